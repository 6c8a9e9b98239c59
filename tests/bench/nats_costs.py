#!/usr/bin/python3
"""What a slot costs a replica and the NATS server, and what a cell costs in memory.

These are the figures of docs/scaling.md. All are CPU time or bytes, so other load matters little.
"""

import argparse
import contextlib
import json
import os
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))

from broker import Server
from harness import Daemon, gfrx, wait_for


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def resident_bytes(process):
    pages = Path(f"/proc/{process.pid}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGESIZE")


def send(address, slots, processes, *options):
    """Prints each process's CPU time for a slot of the standard scenario."""
    before = {name: cpu_seconds(process) for name, process in processes.items()}
    traffic = ["--format", "ci16", "--snr", 14, "--no-truth", "-n", slots, *options]
    summary = json.loads(gfrx("send", "--ingest", address, "--json", *traffic).stdout)
    assert summary["processed"] == slots
    for name, process in processes.items():
        print(f"{name}: {1e6 * (cpu_seconds(process) - before[name]) / slots:.0f} us a slot")


def measure_slots(folder, slots, batch):
    with Daemon(folder) as daemon:
        send(daemon.ingest, slots, {"gfrxd on ZeroMQ": daemon.process}, "--batch", batch)
    with (
        contextlib.closing(Server(folder, "-js")) as server,
        Daemon(folder, **{"nats.url": server.url}) as replica,
    ):
        wait_for(lambda: replica.metric("nats_up"))
        idle = resident_bytes(server.process)
        processes = {"gfrxd on NATS": replica.process, "nats-server": server.process}
        send(server.url, slots, processes, "--batch", batch)
        state = server.client().jetstream("STREAM.INFO.GFRX_PACKETS")["state"]
        packets, memory = state["messages"], resident_bytes(server.process) - idle
        print(f"{packets / slots:.1f} packets a slot, each {state['bytes'] / packets:.0f} bytes")
        print(f"nats-server: {memory / packets:.0f} bytes of memory a packet in the window")


def measure_memory(folder, cells, workers):
    with Daemon(folder, *[{}] * cells, workers=workers) as daemon:
        for cell in range(1, cells + 1):
            daemon.send("--cell", cell, "-n", 2 * workers)
        print(f"{cells} cells, {workers} workers: {resident_bytes(daemon.process) / 1e6:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=6000)
    parser.add_argument("--batch", type=int, default=4)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure_slots(Path(scratch), arguments.slots, arguments.batch)
        for shape in [(1, 1), (20, 1), (20, 4)]:
            measure_memory(Path(scratch), *shape)
