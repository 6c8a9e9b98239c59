"""Tests with real brokers: nats-server and Mosquitto."""

import contextlib
import shutil
import subprocess

import pytest
import zmq
from broker import CELL, NATS_SERVERS, Server, await_ready
from harness import BUILD, gfrx
from mqtt import MOSQUITTO, Mosquitto
from stand_in import Results


@pytest.fixture(params=NATS_SERVERS)
def start_server(request, tmp_path_factory):
    if not (program := NATS_SERVERS[request.param]):
        pytest.skip(f"{request.param} nats-server is not installed")
    if "libnats" in gfrx("tail", "--results", "nats://:", code=2).stderr:
        pytest.skip("this build has no NATS")
    with contextlib.ExitStack() as servers:
        yield lambda *options: servers.enter_context(
            contextlib.closing(Server(tmp_path_factory.mktemp("nats"), *options, program=program))
        )


@pytest.fixture
def server(start_server):
    return start_server("-js")


@pytest.fixture
def start_replica(start_daemon):
    def start(url, cell=CELL, ready=True, **keys):
        nats = {f"nats.{key}": value for key, value in {"url": url, **keys}.items()}
        replica = start_daemon(cell, **nats)
        if ready:
            await_ready(replica)
        return replica

    return start


@pytest.fixture
def start_mosquitto(tmp_path_factory):
    if not (MOSQUITTO and shutil.which("mosquitto_sub")):
        pytest.skip("mosquitto and mosquitto-clients are not installed")
    with contextlib.ExitStack() as brokers:
        yield lambda *lines: brokers.enter_context(
            contextlib.closing(Mosquitto(tmp_path_factory.mktemp("mosquitto"), *lines))
        )


@pytest.fixture
def mosquitto(start_mosquitto):
    return start_mosquitto()


@pytest.fixture
def launch(tmp_path_factory):
    """Starts a gfrx command, which ends with the test. Its `log()` is its standard error."""
    with contextlib.ExitStack() as commands:

        def start(*arguments):
            command = [BUILD / "gfrx", *map(str, arguments), "--json"]
            log = tmp_path_factory.mktemp("gfrx") / "stderr"
            with log.open("w") as stderr:
                process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr)
            commands.enter_context(process)
            commands.callback(process.kill)
            process.log = log.read_text
            return process

        yield start


@pytest.fixture
def results(launch):
    with zmq.Context() as context:
        results = Results(context, launch)
        with results.socket:
            yield results
