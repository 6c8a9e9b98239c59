"""Clients that come and go, bad batches and reloads, for a long time. It fails on growth, on a
wrong payload and on an uncounted slot."""

import argparse
import collections
import os
import random
import tempfile
import time
from pathlib import Path

import numpy as np
from rig import STANDARD, harness, memory_mb, slots, start

LONG = {"code": "ccsds-512-256", "packet_timeout_ms": 200}
BAD_FIELDS = [{"cell_id": 99}, {"antennas": 3}, {"slot_count": 0}, {"scale": -1}, {"format": 9}]


class Soak:
    def __init__(self, daemon):
        self.daemon = daemon
        self.random = random.Random(1)
        self.traffic = {1: slots.simulate(32), 2: slots.simulate(32, "--code", LONG["code"])}
        self.counts = collections.Counter()
        self.results = daemon.subscriber("slot/", "packet/")
        self.sequences = collections.Counter()

    def visit(self):
        """One client connects, sends a few batches, and may leave without its replies."""
        sender, cell = self.daemon.sender(), self.random.choice([1, 2])
        onlooker = self.daemon.subscriber("")
        fields = {"cell_id": cell, "stream_id": self.random.getrandbits(64)}
        fields["deadline_us"] = self.random.choice([0, 0, 2000])
        first, batches = self.random.randrange(20), self.random.randint(1, 4)
        for number in range(batches):
            sample_format = self.random.choice(list(slots.FORMATS))
            sender.send(
                *self.traffic[cell].batch(
                    first + 3 * number, 3, sample_format=sample_format, **fields
                )
            )
        sender.send(*self.traffic[cell].batch(0, 1, **fields | self.random.choice(BAD_FIELDS)))
        sender.send(*slots.pack(np.full((1, 64, 128), np.nan)))
        self.counts.update(clients=1, slots=3 * batches + 1, bad_batches=1)
        if self.random.random() < 0.2:
            self.reload()
        if self.random.random() < 0.7:
            for _ in range(batches + 2):
                sender.reply()
        harness.wait_for(self.all_counted, "every slot to be counted")
        sender.socket.close()
        onlooker.socket.close()
        self.daemon.sockets.clear()

    def reload(self):
        cells = [self.random.choice([STANDARD, {"devices": 128}, {"devices": 200}]), LONG]
        broken = self.random.random() < 0.3
        assert self.daemon.reload(*cells, text="[[cell]" if broken else None) != broken
        self.counts.update(reloads=1)

    def all_counted(self):
        metric = self.daemon.metrics()
        counted = (metric("slots_total"), metric("batches_refused_total"))
        return counted == (self.counts["slots"], self.counts["bad_batches"])

    def read_results(self, seconds):
        while self.results.socket.poll(1000 * seconds):
            topic, message = self.results.receive()
            assert message.sequence == self.sequences[topic], f"a gap in {topic}"
            self.sequences[topic] += 1
            if topic.startswith("packet/"):
                sent = self.traffic[message.cell_id].sent.get((message.slot, message.device_id))
                assert message.payload == sent, "a wrong payload"
            self.counts.update(["packets" if topic.startswith("packet/") else "slot_results"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--pause", type=float, default=0.3, help="between clients, in seconds")
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        start(STANDARD, LONG, workers=2, state_file=Path(folder) / "state") as daemon,
    ):
        soak, memory, files = Soak(daemon), [], []
        for _ in range(10):
            end, samples = time.monotonic() + 6 * options.minutes, []
            while time.monotonic() < end:
                soak.visit()
                soak.read_results(options.pause)
                samples.append(
                    (memory_mb(daemon), len(os.listdir(f"/proc/{daemon.process.pid}/fd")))
                )
            memory.append(np.median(samples, axis=0)[0])
            files.append(np.min(samples, axis=0)[1])
            print(f"{memory[-1]:.1f} MB, {files[-1]:.0f} files, {dict(soak.counts)}", flush=True)
        soak.read_results(2)
        assert soak.counts["slot_results"] == soak.counts["slots"]
        assert soak.counts["packets"] == daemon.metric("packets_total") > 0
        assert memory[-1] <= 1.05 * max(memory[:5]), "memory grew"
        assert files[-1] <= files[0], "files were left open"
        assert daemon.stop() == 0
    print("no growth, no wrong payload, no uncounted slot")


if __name__ == "__main__":
    main()
