"""Runs the built programs, and talks to the daemon as any outside client would."""

import contextlib
import functools
import importlib.util
import json
import os
import re
import signal
import subprocess
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

import zmq

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GFRX_BUILD", ROOT / "build")).resolve()
SHARED = ROOT.parent / "shared"
CARRIER = {"id": 1, "sample_rate": 1920000, "fft_size": 128, "cyclic_prefix": [10] + 6 * [9]}
PATIENCE = 60  # Seconds; only a failing test waits this long.


def _compile_messages():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            ["protoc", f"--python_out={folder}", f"-I{ROOT / 'proto'}", "receiver.proto"],
            check=True,
        )
        spec = importlib.util.spec_from_file_location("receiver_pb2", f"{folder}/receiver_pb2.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module


pb = _compile_messages()


def wait_for(condition, what="the condition"):
    """Returns the condition's first true value."""
    give_up = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < give_up, f"timed out waiting for {what}"
        time.sleep(0.01)
    return value


def gfrx(*arguments, code=0, program="gfrx", **options):
    """Runs a command to its end, and checks its exit code unless `code` is None."""
    options.setdefault("timeout", 5 * PATIENCE)
    command = [BUILD / program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert code in (None, done.returncode), f"exit code {done.returncode}: {done.stderr}"
    return done


@contextlib.contextmanager
def running(*arguments):
    command = [BUILD / "gfrx", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def output_of(process):
    return process.communicate(timeout=PATIENCE)[0]


def configuration(cells, service, carrier=None):
    def table(title, keys):
        given = {key: value for key, value in keys.items() if value is not None}
        lines = (f"{key} = {json.dumps(value, default=str)}\n" for key, value in given.items())
        return f"{title}\n{''.join(lines)}\n"

    on_carrier = any("carrier" in cell for cell in cells)
    carriers = [table("[[carrier]]", carrier or CARRIER)] if on_carrier else []
    tables = (
        table("[[cell]]", {"id": number, "devices": 128, **cell})
        for number, cell in enumerate(cells, 1)
    )
    return "".join([table("[service]", service), *carriers, *tables])


class Daemon:
    """A gfrxd on free loopback ports. Each cell is a dict of keys; ids count from 1, and a cell
    has 128 unknown devices unless it says otherwise. A key with None is left out, and carrier 1
    is CARRIER. Keyword arguments go to [service]."""

    def __init__(self, folder, *cells, build=BUILD, **service):
        self.program = build / "gfrxd"
        self.folder = Path(folder)
        self.config = self.folder / "gfrx.toml"
        self.service = {
            "ingest": "tcp://127.0.0.1:0",
            "results": "tcp://127.0.0.1:0",
            "http": "127.0.0.1:0",
            "workers": 1,
            **service,
        }
        self.cells = cells or [{}]
        self.context = zmq.Context()
        self.sockets = []
        self.start()

    def start(self):
        """After `stop`, it starts again on the same ports."""
        self.config.write_text(configuration(self.cells, self.service))
        with (self.folder / "gfrxd.log").open("w") as log:
            self.process = subprocess.Popen([self.program, "--config", self.config], stderr=log)
        wait_for(lambda: "ready, with" in self.log() or self.process.poll() is not None, "gfrxd")
        assert self.process.poll() is None, self.log()
        self.ingest, self.results = re.search(
            r"in on (.+), results out on (.+?), ", self.log()
        ).groups()
        self.http = re.search(r"metrics on http://(.+)/", self.log())[1]
        self.service.update(ingest=self.ingest, results=self.results, http=self.http)

    def stop(self, how=signal.SIGTERM):
        """Returns the exit code."""
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def close(self):
        self.context.destroy(linger=0)
        self.stop(signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def log(self):
        return (self.folder / "gfrxd.log").read_text()

    def reload(self, *cells, text=None):
        """Rewrites the configuration and sends SIGHUP. Says whether the daemon took it."""
        before = self.metric("reloads_total")
        self.config.write_text(text or configuration(cells or self.cells, self.service))
        self.process.send_signal(signal.SIGHUP)
        wait_for(lambda: self.metric("reloads_total") > before, "the reload")
        return self.metric("last_reload_successful") == 1

    def get(self, path):
        """The HTTP status and body."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"http://{self.http}{path}", timeout=PATIENCE) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def metrics(self):
        """One scrape, as a function like `metric`."""
        return functools.partial(_sum_series, self.get("/metrics")[1])

    def metric(self, name, **labels):
        """The sum of the series of gfrx_NAME that have these labels."""
        return self.metrics()(name, **labels)

    def connect(self, kind, address, **options):
        """`options` are pyzmq's socket attributes."""
        socket = self.context.socket(kind)
        self.sockets.append(socket)
        socket.rcvtimeo = socket.sndtimeo = 1000 * PATIENCE
        socket.linger = 0
        for name, value in options.items():
            setattr(socket, name, value)
        socket.connect(address)
        return socket

    def sender(self, kind=zmq.DEALER, **options):
        return Sender(self.connect(kind, self.ingest, **options))

    def subscriber(self, *topics, **options):
        """Returns once the daemon has the subscriptions."""
        before = self.metric("subscriptions_total")
        socket = self.connect(zmq.SUB, self.results, **options)
        for topic in topics:
            socket.subscribe(topic)
        self.await_subscriptions(before + len(topics))
        return Subscriber(socket)

    def await_subscriptions(self, count):
        wait_for(lambda: self.metric("subscriptions_total") >= count, "a subscription")

    def send(self, *arguments, code=0):
        """Runs `gfrx send`, and returns its summary."""
        done = gfrx("send", "--ingest", self.ingest, "--json", *arguments, code=code)
        return json.loads(done.stdout)


def _sum_series(text, name, **labels):
    values = [
        float(value)
        for found, value in re.findall(rf"^gfrx_{name}({{.*}})? (\S+)$", text, re.MULTILINE)
        if all(f'{key}="{label}"' in found for key, label in labels.items())
    ]
    assert values, f"no series gfrx_{name} with {labels}"
    return sum(values)


class Sender:
    def __init__(self, socket):
        self.socket = socket

    def send(self, header, samples):
        self.socket.send_multipart([header.SerializeToString(), samples])

    def reply(self):
        return pb.BatchReply.FromString(self.socket.recv())

    def request(self, header, samples):
        self.send(header, samples)
        return self.reply()


class Subscriber:
    def __init__(self, socket):
        self.socket = socket

    def receive(self):
        """The next topic and its message."""
        topic, body = self.socket.recv_multipart()
        kinds = {b"slot": pb.SlotResult, b"packet": pb.Packet, b"activity": pb.ActivityReport}
        return topic.decode(), kinds[topic.split(b"/")[0]].FromString(body)

    def take(self, count):
        return [self.receive()[1] for _ in range(count)]
