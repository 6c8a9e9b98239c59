"""What a release leaves with its users: stored files, and the names that their programs rely on.

At a release, copy the last release's folder, add the new keys and calls to its configuration and
programs, and run `python3 tests/compat/release.py FOLDER` to make the rest. Never change it later.
"""

import contextlib
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))

from harness import BUILD, PATIENCE, ROOT, output_of, running, wait_for
from harness import gfrx as run_gfrx

PACKAGE = Path(os.environ.get("GFRX_PYTHON_PACKAGE", ROOT / "clients/python/src"))
sys.path.insert(0, str(PACKAGE))

import gfrx  # noqa: E402

CELLS = (1, 2, 3)


class Site:
    """A copy of a release's folder, with gfrxd running on its configuration as it stands."""

    def __init__(self, folder, log):
        self.folder = folder
        self.ingest, self.results = re.search(r"in on (.+), results out on (.+?), ", log).groups()
        self.http = re.search(r"metrics on (http://.+)/", log)[1]

    def run(self, *arguments, **options):
        return run_gfrx(*arguments, cwd=self.folder, **options).stdout

    def send(self, cell, *options):
        recording = f"cell{cell}.sigmf-meta"
        return self.run("send", "--ingest", self.ingest, "--cell", cell, recording, *options)

    def get(self, route):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.http + route, timeout=PATIENCE) as response:
            return response.read().decode()

    def learned(self):
        """By cell: the slots observed, and by device its activity, gain and packets."""
        found = {}
        with gfrx.Subscriber(self.results, topics="activity/", timeout=PATIENCE) as reports:
            while len(found) < len(CELLS):
                report = reports.receive()
                found[str(report.cell)] = {"slots": report.slots_observed} | {
                    f"{device.device} {name}": getattr(device, name)
                    for device in report.devices
                    for name in ("activity", "gain_db", "packets")
                }
        return found

    def python_program(self):
        command = [sys.executable, "program/program.py", self.ingest, self.results]
        variables = os.environ | {"PYTHONPATH": str(PACKAGE)}
        return subprocess.check_output(command, cwd=self.folder, env=variables, text=True)


@contextlib.contextmanager
def serving(folder):
    log = folder / "gfrxd.log"
    command = [BUILD / "gfrxd", "--config", folder / "gfrx.toml"]
    with log.open("w") as file, subprocess.Popen(command, stderr=file) as daemon:
        try:
            wait_for(lambda: "ready, with" in log.read_text() or daemon.poll() is not None, "gfrxd")
            assert daemon.poll() is None, log.read_text()
            yield Site(folder, log.read_text())
        finally:
            daemon.terminate()


def _json_paths(value, path):
    if isinstance(value, dict):
        return {p for key, item in value.items() for p in _json_paths(item, f"{path} .{key}")}
    if isinstance(value, list):
        return {p for item in value for p in _json_paths(item, path)}
    kind = {bool: "truth", str: "text", int: "number", float: "number"}.get(type(value))
    return {f"{path} is {kind}"} if kind else set()


def _json_fields(site):
    recording = ["--config", "gfrx.toml", "--cell", 1, "cell1.sigmf-meta", "--json"]
    outputs = {
        "decode": site.run("decode", *recording),
        "doctor": site.run("doctor", *recording, code=None),
        "send": site.send(1, "--json"),
        "sim": site.run("sim", "-c", "gfrx.toml", "--cell", 1, "-n", 8, "--json"),
    }
    for topic in ("packet", "slot", "activity"):
        options = ["--results", site.results, "--topic", topic, "--cell", 1, "--json", "-n", 1]
        with running("tail", *options) as tail:
            wait_for(lambda: site.send(1) and tail.poll() is not None, "gfrx tail")
            outputs[f"tail {topic}"] = output_of(tail)
    for command, text in outputs.items():
        first = json.JSONDecoder().raw_decode(text)[0]
        yield from _json_paths(first, f"json {command}")


def _flags(*command):
    text = run_gfrx(*command[1:], "--help", program=command[0]).stdout
    for flags in re.findall(r"^ +(-\w(?:, *--[\w-]+)?|--[\w-]+)", text, re.MULTILINE):
        yield from (f"flag {' '.join(command)} {flag.strip()}" for flag in flags.split(","))
    for name in re.findall(r"^  (\w[\w-]*)  ", text.partition("Subcommands:")[2], re.MULTILINE):
        yield from _flags(*command, name)


def _metrics(site):
    text = site.get("/metrics")
    yield from (f"metric {m}" for m in re.findall(r"^# TYPE (gfrx_.*)", text, re.MULTILINE))
    for name, labels in re.findall(r"^(gfrx_\w+){(.*)}", text, re.MULTILINE):
        for label, value in re.findall(r'(\w+)="([^"]*)"', labels):
            kept = label in ("status", "outcome", "reason", "kind")
            yield f"metric {name} label {label}" + (f"={value}" if kept else "")


def _messages():
    for message in gfrx._wire._CLASSES.values():
        for field in message.DESCRIPTOR.fields:
            kind = f"type {field.type}, label {field.label}"
            yield f"field {field.full_name} = {field.number}, {kind}"
            for value in field.enum_type.values if field.enum_type else ():
                yield f"value {value.name} = {value.number}"


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        by_place = argument.kind is argument.POSITIONAL_OR_KEYWORD
        where = f" in place {place}" if by_place else ""
        yield f"python {name} takes {argument.name}{where}"


def _python_names():
    for name in gfrx.__all__:
        kind = getattr(gfrx, name)
        if inspect.isfunction(kind):
            yield from _arguments(name, kind)
            continue
        members = {*vars(kind), *getattr(kind, "__annotations__", ())}
        yield from (f"python {name} is {base.__name__}" for base in kind.__mro__)
        yield from (f"python {name}.{member}" for member in members if member[0] != "_")
        for method, function in vars(kind).items():
            if inspect.isfunction(function) and (method[0] != "_" or method == "__init__"):
                yield from _arguments(f"{name}.{method}", function)


def public_names(site):
    routes = [route for route in ("/", "/healthz", "/readyz", "/status.json") if site.get(route)]
    return {
        *_json_fields(site),
        *_flags("gfrx"),
        *_flags("gfrxd"),
        *_metrics(site),
        *_messages(),
        *_python_names(),
        *(f"route {route}" for route in routes),
    }


def make(folder):
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(shutil.copytree(folder, Path(scratch) / "site"))
        for stale in [*work.glob("*.sigmf-*"), *work.glob("*.state")]:
            stale.unlink()
        for cell in CELLS:
            traffic = ["-n", 8, "--snr", 20, "--active", 2, "--format", "ci16"]
            options = ["-c", "gfrx.toml", "--cell", cell, *traffic, "--record", f"cell{cell}"]
            run_gfrx("sim", *options, cwd=work)
        with serving(work) as site:
            for cell in CELLS:
                site.send(cell, "--config", "gfrx.toml")
        for file in [*work.glob("cell?.*"), work / "gfrx.state"]:
            shutil.copy(file, folder)
        for file in work.glob("recorded/cell-1-*"):
            shutil.copy(file, folder / f"from_daemon{file.suffix}")
        with serving(work) as site:
            (folder / "learned.json").write_text(json.dumps(site.learned(), indent=1) + "\n")
            (folder / "program/python.txt").write_text(site.python_program())
            names = sorted(public_names(site))
            (folder / "names.txt").write_text("".join(f"{name}\n" for name in names))


if __name__ == "__main__":
    make(Path(sys.argv[1]))
