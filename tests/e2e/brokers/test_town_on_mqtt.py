"""Simulated meters on a real Mosquitto: the tutorial's last steps, and gfrx town --live."""

import base64
import contextlib
import importlib.util
import json
import os
import re
import socket
import subprocess
import sys

import pytest
from harness import BUILD, PATIENCE, ROOT, gfrx, wait_for


@contextlib.contextmanager
def child(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def site(tmp_path, monkeypatch, start_mosquitto, launch):
    """The network of gfrx init --town, on free ports: its daemon's sockets, and the messages."""
    monkeypatch.chdir(tmp_path)
    gfrx("init", "--town", "--antennas", 1)
    gfrx("keygen", "--network", "network")
    config, log = tmp_path / "gfrx.toml", tmp_path / "log"
    config.write_text(re.sub(r"127\.0\.0\.1:\d+", "127.0.0.1:0", config.read_text()))
    with log.open("w") as errors, child(BUILD / "gfrxd", "--config", config, stderr=errors):
        wait_for(lambda: "ready, with" in log.read_text(), "gfrxd")
        ingest, results = re.search(r"in on (.+), results out on (.+?), ", log.read_text()).groups()
        broker = start_mosquitto()
        messages = broker.subscribe()
        options = ("--network-key", "network.key", "--results", results, "--mqtt", broker.url)
        forwarder = launch("forward", *options)
        wait_for(lambda: "receiving packets" in forwarder.log(), "the forwarder")
        yield ingest, results, messages


def test_a_live_town_reaches_the_broker(site):
    ingest, results, messages = site
    live = ("--live", "--network-key", "network.key", "--ingest", ingest, "--results", results)
    traffic = ("--radius", 500, "--rate", 6, "--duration", 1, "--no-receipts")
    summary = json.loads(gfrx("town", "-c", "gfrx.toml", "--json", *live, *traffic).stdout)
    readings = summary["readings"]
    assert readings["delivered"] == readings["taken"] > 2
    wait_for(lambda: len(messages.packets()) == readings["taken"], "the readings")
    for packet in messages.packets():
        assert re.fullmatch(rb"\d{3}\.\d{3}", base64.b64decode(packet["data"]))


@pytest.mark.skipif(not importlib.util.find_spec("gnuradio"), reason="GNU Radio is not installed")
def test_the_tutorials_meter_reaches_the_broker_and_gets_its_receipt(site):
    ingest, results, messages = site
    gfrx("keygen", "--network-key", "network.key", "--device", 7, "meter7")
    subprocess.run(["cmake", "-S", ROOT / "clients/device", "-B", "device"], check=True)
    subprocess.run(["cmake", "--build", "device", "--target", "meter"], check=True)
    subprocess.run(["grcc", ROOT / "deploy/examples/gnuradio/simulated_meter.grc"], check=True)
    os.mkfifo("beacon.pipe")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        sink = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    beacon = ("beacon", "-c", "gfrx.toml", "--results", results, "--format", "ci16", "-o", "-")
    meter = ("device/meter", 7, "meter7.key", "meter7.counter", "21.5 m3")
    pipe = subprocess.PIPE
    with (
        child(BUILD / "gfrx", "bridge", "--config", "gfrx.toml", "--ingest", ingest, sink),
        child(BUILD / "gfrx", *beacon, stdout=pipe) as mast,
        child("tee", "beacon.pipe", stdin=mast.stdout, stdout=pipe) as tee,
        child(*meter, stdin=tee.stdout, stdout=pipe, stderr=pipe) as device,
        child(sys.executable, "simulated_meter.py", "--address", sink, stdin=device.stdout),
    ):
        device.wait(PATIENCE)
        assert b"the receipt came" in device.stderr.read()
    (packet,) = wait_for(messages.packets, "the reading")
    assert (packet["device"], packet["fCnt"], packet["data"]) == (7, 0, "MjEuNSBtMw==")
