"""A live run from the test radio, with foreign bursts, overflows, a lost radio and a restart of the
daemon. It fails unless the bridge's metrics account for every slot.

    /usr/bin/python3 tests/e2e/radio/live_run.py --seconds 600
"""

import argparse
import collections
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from harness import Daemon, wait_for
from radios import CELL, FOR_EVER, RATE, SLOT, Bridge, Radio, unaccounted

LOOP_SLOTS = 1000
SENT_EVERY = 10
SHORTEST_RUN = 20  # Seconds, so that the faults stay apart.
OUTCOMES = ("processed", "late", "invalid", "refused", "unanswered", "dropped", "lost", "skipped")


def add_foreign_bursts(air, rng):
    """Four of FSK in each loop, 3 ms long, in the cell and 20 dB over its devices."""
    length, symbol = 3 * SLOT, 96
    power = np.mean(np.abs(air[:SLOT]) ** 2)
    for first in rng.integers(20 * SLOT, len(air) - length, 4):
        hertz = np.repeat(rng.choice([-25e3, 25e3], length // symbol), symbol)
        burst = 10 * np.sqrt(power) * np.exp(2j * np.pi * np.cumsum(hertz) / RATE)
        gains = np.exp(2j * np.pi * rng.random(air.shape[1]))
        air[first : first + length] += np.outer(burst, gains)


def plan_faults(seconds, rng):
    """An overflow of up to 50 ms every five seconds, and three losses of the radio."""
    faults = [
        (at, "overflow", rng.integers(100, 50 * SLOT)) for at in np.arange(1.5, seconds - 1, 5)
    ]
    faults += [(0.22 * seconds, "unplug", 500), (0.42 * seconds, "mute", 0)]
    faults += [(seconds, "unplug", FOR_EVER)]
    return sorted((int(at * RATE), kind, amount) for at, kind, amount in faults)


class Witness:
    """What the daemons say that they did, by their own sequence numbers."""

    def __init__(self, daemon, sent):
        self.subscriber = daemon.subscriber("slot/", rcvhwm=0)
        self.sent = {packet[1:] for packet in sent}
        self.slots_by_epoch = {}
        self.wrong_payloads = 0

    def listen(self):
        while self.subscriber.socket.poll(0):
            result = self.subscriber.receive()[1]
            self.slots_by_epoch[result.epoch] = result.sequence + 1
            packets = {(d.device_id, d.payload.hex()) for d in result.devices if d.payload}
            self.wrong_payloads += len(packets - self.sent)
        return sum(self.slots_by_epoch.values())


def watch(bridge, witness, until):
    while time.monotonic() < until:
        time.sleep(0.5)
        witness.listen()
        unaccounted(bridge.metrics())  # Each scrape must add up by itself.


def check(radio, metric, witness):
    """Returns the figures."""
    slots = {outcome: int(metric("bridge_slots_total", outcome=outcome)) for outcome in OUTCOMES}
    done = collections.Counter(line.split()[0] for line in radio.log())
    played = sum(end - first for first, end in radio.played())
    overflowed = sum(int(line.split()[1]) for line in radio.log() if line.startswith("overflow"))
    figures = {
        "slots_on_the_air": radio.played()[-1][1] // SLOT,
        "slots_in_the_stream": int(metric("bridge_stream_slots_total")),
        "slots": slots,
        "searching": int(metric("bridge_pending_slots", stage="search")),
        "unaccounted": int(unaccounted(metric)),
        "packets_played": played // (SLOT * SENT_EVERY),
        "wrong_payloads": witness.wrong_payloads,
    }
    for name in ("packets", "overflows", "source_losses", "boundary_moves", "resent_slots"):
        figures[name] = int(metric(f"bridge_{name}_total"))
    figures["dropped_samples"] = int(metric("bridge_dropped_samples_total"))
    figures["cpu_seconds"] = round(metric("bridge_cpu_seconds_total"), 1)
    figures["resident_mb"] = round(metric("bridge_resident_memory_bytes") / 1e6)
    print(json.dumps(figures, indent=2))

    # Against the radio's own log.
    assert metric("bridge_samples_total") == played * radio.channels
    assert metric("bridge_overflows_total", length="known") == done["overflow"] > 0
    assert metric("bridge_overflows_total", length="unknown") == 0
    assert figures["source_losses"] == done["unplug"] + done["mute"] == done["open"] == 3
    assert (played + overflowed) // SLOT <= figures["slots_in_the_stream"]
    assert figures["slots_in_the_stream"] <= figures["slots_on_the_air"]
    # The stream ends inside a slot, and a move of the boundary makes one slot longer or shorter.
    assert abs(figures["unaccounted"]) <= 1 + figures["boundary_moves"]
    # Against the daemons.
    assert len(witness.slots_by_epoch) == 2
    assert sum(witness.slots_by_epoch.values()) == slots["processed"]
    assert not any(slots[outcome] for outcome in ("late", "invalid", "refused", "unanswered"))
    assert witness.wrong_payloads == 0
    assert figures["packets"] >= 0.9 * slots["processed"] / SENT_EVERY > 0
    return figures


def run(folder, seconds, seed=1):
    rng = np.random.default_rng(seed)
    radio = Radio(folder, CELL | {"antennas": 2})
    sent = radio.transmit(LOOP_SLOTS, "--every", SENT_EVERY, seed=seed)
    add_foreign_bursts(radio.air, rng)
    radio.describe(plan_faults(seconds, rng), "stamps=double,short=1")
    with Daemon(folder, *radio.cells) as daemon:
        witness = Witness(daemon, sent)
        with Bridge(radio.config, daemon.ingest) as bridge:
            begun = time.monotonic()
            watch(bridge, witness, begun + 0.75 * seconds)
            assert daemon.stop() == 0
            watch(bridge, witness, time.monotonic() + 1)
            daemon.start()
            watch(bridge, witness, begun + seconds)
            wait_for(lambda: f"unplug {FOR_EVER}" in radio.log(), "the end of the air")
            bridge.await_rest()
            metric = bridge.metrics()
            processed = metric("bridge_slots_total", outcome="processed")
            wait_for(lambda: witness.listen() >= processed, "the daemon's last results")
            figures = check(radio, metric, witness)
            bridge.stop()
            return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n\n")[0])
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="an empty folder for the logs")
    options = parser.parse_args()
    if options.seconds < SHORTEST_RUN:
        parser.error(f"the faults need at least {SHORTEST_RUN} seconds")
    with tempfile.TemporaryDirectory() as folder:
        run((options.keep or Path(folder)).resolve(), options.seconds, options.seed)
    print("every slot is accounted for")


if __name__ == "__main__":
    main()
