"""The test radio (tests/radio/sources/player), and a bridge that reads it and serves metrics."""

import contextlib
import json
import os
import re
import signal
import subprocess

import harness
import numpy as np
from harness import BUILD, PATIENCE, gfrx, wait_for

RATE = harness.CARRIER["sample_rate"]
SLOT = 1920  # Frames.
CELL = {"carrier": 1, "first_subcarrier": -6, "subcarriers": 12, "antennas": 1, "devices": 16}
CELL |= {"pilot_symbols": 72, "data_symbols": 96}
FOR_EVER = 10**9  # Milliseconds.


def only_the_test_driver(folder):
    """An environment in which SoapySDR finds no other module, so that none searches the network."""
    paths = {"SOAPY_SDR_ROOT": folder, "SOAPY_SDR_PLUGIN_PATH": BUILD / "tests/soapy"}
    return os.environ | {name: str(path) for name, path in paths.items()}


class Radio:
    """A folder with the air that the radio hears, its faults, and the bridge's configuration."""

    def __init__(self, folder, *cells):
        self.folder, self.cells = folder, cells or [CELL]
        self.channels = self.cells[0]["antennas"]
        self.config = folder / "radio.toml"
        self.config.write_text(harness.configuration(self.cells, {}))

    def transmit(self, slots, *options, snr_db=20, seed=1):
        """Makes the air, with a gain and noise for each channel. Returns the packets in it."""
        files = ["-o", "sent.cf32", "--gain", 1, "--sent", "sent.jsonl"]
        traffic = ["--active", 1, "-n", slots, *options]
        gfrx("transmit", "-c", self.config, *files, *traffic, cwd=self.folder)
        sent = np.fromfile(self.folder / "sent.cf32", np.complex64)
        rng = np.random.default_rng(seed)
        gains = np.exp(2j * np.pi * rng.random(self.channels)).astype(np.complex64)
        noise = rng.standard_normal((len(sent), 2 * self.channels), np.float32).view(np.complex64)
        self.air = np.outer(sent, gains) + noise * np.float32(10 ** (-snr_db / 20) / np.sqrt(2))
        lines = map(json.loads, (self.folder / "sent.jsonl").read_text().splitlines())
        return {(line["slot"], line["device"], line["payload"]) for line in lines}

    def describe(self, faults=(), player="", **keys):
        """Writes the files. A fault is (frame, kind, amount), and `keys` are values in TOML."""
        self.air.tofile(self.folder / "air.cf32")
        (self.folder / "faults").write_text("".join("{} {} {}\n".format(*f) for f in faults))
        files = f"file=air.cf32,channels={self.air.shape[1]},script=faults,log=radio.log,{player}"
        keys = {"driver": '"player"', "arguments": f'"{files}"', "frequency": 869.2e6, **keys}
        table = "".join(f"{key} = {value}\n" for key, value in keys.items() if value is not None)
        self.config.write_text(f"{harness.configuration(self.cells, {})}[radio]\n{table}")

    def place_carrier(self, hertz):
        text = self.config.read_text()
        self.config.write_text(text.replace("[[carrier]]", f"[[carrier]]\nfrequency = {hertz}"))

    def log(self):
        path = self.folder / "radio.log"
        return path.read_text().splitlines() if path.exists() else []

    def played(self):
        """The stretches of the air that it has delivered, as pairs of frames."""
        words = [line.split() for line in self.log() if line.startswith("played")]
        return [(int(first), int(end)) for _, first, end in words]


class Bridge(contextlib.AbstractContextManager):
    """A `gfrx bridge` with its metrics on a free loopback port."""

    get = harness.Daemon.get
    metrics = harness.Daemon.metrics

    def __init__(self, config, ingest, *options):
        self.folder = config.parent
        command = ["bridge", "-c", config, "--ingest", ingest, "--http", "127.0.0.1:0", *options]
        with (self.folder / "bridge.log").open("w") as log:
            self.process = subprocess.Popen(
                [BUILD / "gfrx", *map(str, command)],
                cwd=self.folder,
                env=only_the_test_driver(self.folder),
                stdout=log,
                stderr=log,
            )
        wait_for(lambda: "/metrics" in self.log() or self.process.poll() is not None, "the bridge")
        assert "/metrics" in self.log(), self.log()
        self.http = re.search(r"metrics on http://(.+)/metrics", self.log())[1]

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def log(self):
        return (self.folder / "bridge.log").read_text()

    def await_log(self, words):
        wait_for(lambda: words in self.log(), f"{words!r} from the bridge")

    def metric(self, name, **labels):
        return self.metrics()(f"bridge_{name}", **labels)

    def await_rest(self):
        """Returns once the radio has gone, and every slot that was cut has its outcome."""

        def at_rest():
            metric = self.metrics()
            pending = (metric("bridge_pending_slots", stage=s) for s in ("outbox", "daemon"))
            state = re.findall("waiting for the radio|forwarding|opened", self.log())[-1:]
            return state == ["waiting for the radio"] and not any(pending)

        wait_for(lambda: self.metric("samples_total") > 0, "samples")
        # Twice, since the last slots are cut just before the bridge says that it waits.
        wait_for(lambda: at_rest() and at_rest(), "the bridge to come to rest")

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(PATIENCE) == 0, self.log()
        return self.log()


def unaccounted(metric):
    """The slots of the stream that have no outcome and are not pending, by one scrape."""
    ours = sum(metric("bridge_slots_total", outcome=outcome) for outcome in ("lost", "skipped"))
    ours += metric("bridge_pending_slots", stage="search")
    everything = metric("bridge_slots_total") + metric("bridge_pending_slots")
    assert everything - ours == metric("bridge_cut_slots_total")
    return metric("bridge_stream_slots_total") - everything
