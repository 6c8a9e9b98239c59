"""A small network with a beacon, and a `gfrx beacon` that runs."""

import contextlib
import re
import signal
import subprocess

import harness
import numpy as np
import radios
from harness import BUILD, PATIENCE, wait_for
from models.beacon import Beacon, listen
from models.carrier import Carrier

RATE, SLOT, FREQUENCY = 240000, 2592, 869.525e6
TOWN = {"id": 1, "sample_rate": RATE, "fft_size": 64, "cyclic_prefix": 8, "frequency": FREQUENCY}
TOWN |= {"beacon.frame_slots": 96, "beacon.receipt_slots": 7}
SHORT = TOWN | {"beacon.frame_slots": 24, "beacon.receipt_slots": 1}
FRAME = 24 * SLOT
CELL = {"carrier": 1, "first_subcarrier": -12, "subcarriers": 12, "antennas": 1, "devices": 4}
CELL |= {"pilot_symbols": 72, "data_symbols": 360, "receipts": True}
TOWN_MODEL = Beacon(Carrier(RATE, 64, (8,)))
MODEL = Beacon(Carrier(RATE, 64, (8,)), frame_slots=24, receipt_slots=1)


def write_config(folder, carrier=SHORT, cells=(CELL,), tables=""):
    path = folder / "beacon.toml"
    path.write_text(harness.configuration(cells, {}, carrier) + tables)
    return path


def player(folder, arguments="duplex=full", faults=(), table="transmitter"):
    """A table for the test radio, which hears only silence unless its file is written again."""
    np.zeros(0 if "grows" in arguments else SLOT, np.complex64).tofile(folder / "air.cf32")
    (folder / "faults").write_text("".join("{} {} {}\n".format(*fault) for fault in faults))
    files = "file=air.cf32,sent=sent.cf32,script=faults,log=radio.log"
    return f'[{table}]\ndriver = "player"\narguments = "{files},{arguments}"\n'


def radio_log(folder):
    path = folder / "radio.log"
    return path.read_text().split("\n")[:-1] if path.exists() else []


def bursts(folder):
    """The times of those that the test radio has sent."""
    return [int(line.split()[1]) for line in radio_log(folder) if line.startswith("burst")]


def sent(folder, first, count):
    samples = np.fromfile(folder / "sent.cf32", np.complex64, count, offset=8 * first)
    return np.pad(samples, (0, count - len(samples)))


def advance(folder, time):
    """Sets the clock of a test radio whose file grows."""
    with (folder / "air.cf32").open("r+b") as air:
        air.truncate(8 * time)


def hear(samples, model=MODEL):
    """What the model's device makes of a frame, in a little noise."""
    part = samples[: (model.downlink_slots + 8) * model.slot_samples]
    noise = np.random.default_rng(1).standard_normal(2 * len(part)).view(complex)
    return listen(model, part + 1e-3 * noise)


class Running(contextlib.AbstractContextManager):
    """With its metrics on a free loopback port."""

    get = harness.Daemon.get
    metrics = harness.Daemon.metrics

    def __init__(self, config, *options):
        self.folder = config.parent
        command = ["beacon", "-c", config, "--http", "127.0.0.1:0", *options]
        with (self.folder / "beacon.log").open("w") as log:
            self.process = subprocess.Popen(
                [BUILD / "gfrx", *map(str, command)],
                cwd=self.folder,
                env=radios.only_the_test_driver(self.folder),
                stdout=subprocess.PIPE,
                stderr=log,
            )
        self.http = self.await_log(r"metrics on http://(.+)/metrics")[1]

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def log(self):
        return (self.folder / "beacon.log").read_text()

    def await_log(self, pattern):
        wait_for(lambda: re.search(pattern, self.log()) or self.process.poll() is not None, pattern)
        found = re.search(pattern, self.log())
        assert found, self.log()
        return found

    def metric(self, name, **labels):
        return self.metrics()(f"beacon_{name}", **labels)

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(PATIENCE) == 0, self.log()
        return self.log()

    def next_frame(self):
        """Lets the time of a test radio go on until a frame is due, and hears that."""
        before = wait_for(lambda: bursts(self.folder), "the first burst")
        advance(self.folder, before[-1] + FRAME - FRAME // 4)
        after = wait_for(lambda: bursts(self.folder)[len(before) :], "a burst")
        assert after == [before[-1] + FRAME]
        return hear(sent(self.folder, after[0], FRAME))
