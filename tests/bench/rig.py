"""What the daemon's benchmarks share. They use the end-to-end tests' harness."""

import contextlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))

import harness
import slots

__all__ = ["STANDARD", "finish", "harness", "memory_mb", "slots", "start", "start_load"]

STANDARD = {"devices": harness.ROOT / "deploy/examples/devices.csv"}


@contextlib.contextmanager
def start(*cells, **service):
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.Daemon(folder, *cells, **service) as daemon,
    ):
        yield daemon


def start_load(daemon, rate, seconds, *options):
    command = [harness.BUILD / "gfrx", "load", "--config", daemon.config, "--ingest", daemon.ingest]
    command += ["--json", "--rate", rate, "--duration", seconds, *options]
    return subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE)


def finish(load):
    summary = json.loads(load.communicate()[0])
    assert load.returncode == 0, summary
    return summary


def memory_mb(daemon, kind="VmRSS"):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(status.split(f"{kind}:")[1].split()[0]) * 1024 / 1e6
