"""The cost of gfrx forward --network-key: sealed packets at a steady rate, to a real Mosquitto.

Usage: sealed_forward.py [DEVICES [PACKETS_A_SECOND [SECONDS]]]
The file of counters begins with all the devices. It is made in TMPDIR, which should be on a disk.
"""

import json
import os
import struct
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

E2E = Path(__file__).resolve().parents[1] / "e2e"
sys.path[:0] = [str(E2E), str(E2E / "brokers")]

import zmq  # noqa: E402
from harness import BUILD, wait_for  # noqa: E402
from models import sealing  # noqa: E402
from mqtt import Mosquitto  # noqa: E402
from stand_in import Results  # noqa: E402

KEY = bytes(range(16))
BURSTS_A_SECOND = 100


def counters_block(devices: int) -> bytes:
    records = b"".join(struct.pack(">cI3x", b"C", device) for device in range(devices))
    head = struct.pack(">QI", len(records), zlib.crc32(records))
    return head + struct.pack(">I", zlib.crc32(head)) + records


def measure(folder: Path, broker: Mosquitto, devices: int, rate: int, seconds: int) -> None:
    def launch(*arguments: object) -> subprocess.Popen[bytes]:
        command = [str(word) for word in (BUILD / "gfrx", *arguments, "--json")]
        return subprocess.Popen(command, stdout=subprocess.PIPE)

    packets = [(n % devices, 1 + n // devices) for n in range(rate * seconds)]
    payloads = [sealing.seal(sealing.device_key(KEY, d), d, c, bytes(30), 40) for d, c in packets]
    key, counters = folder / "key", folder / "key.counters"
    key.write_text(KEY.hex())
    source = Results(zmq.Context(), launch)
    with source.forward(broker.url, "--network-key", key) as first:
        wait_for(counters.exists)
        first.kill()
    with counters.open("ab") as file:
        file.write(counters_block(devices))

    forwarder = source.forward(broker.url, "--network-key", key, "--stats-interval", 30)
    begun = time.monotonic()
    for n, payload in enumerate(payloads):
        if n % max(rate // BURSTS_A_SECOND, 1) == 0:
            time.sleep(max(begun + n / rate - time.monotonic(), 0))
        source.publish([n], device_id=packets[n][0], payload=payload)
    sent = time.monotonic() - begun
    time.sleep(1)
    status = Path(f"/proc/{forwarder.pid}/status").read_text()
    forwarder.terminate()
    usage = os.wait4(forwarder.pid, 0)[2]
    print(json.loads(forwarder.communicate()[0]))
    print(f"sent in {sent:.1f} s, ended after {time.monotonic() - begun:.1f} s")
    print(f"{(usage.ru_utime + usage.ru_stime) / sent:.1%} of a core")
    print(f"{int(status.split('VmHWM:')[1].split()[0]) / 1024:.0f} MiB at most")
    print(f"{counters.stat().st_size / 2**20:.1f} MiB on disk")
    source.socket.close()


def main(devices: int = 1_000_000, rate: int = 4600, seconds: int = 40) -> None:
    with tempfile.TemporaryDirectory() as name:
        broker = Mosquitto(Path(name))
        try:
            measure(Path(name), broker, devices, rate, seconds)
        finally:
            broker.close()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
