"""A folder with a cell's configuration, and traffic for it from the Python transmitter."""

import dataclasses
import json

import gfrx
import harness
import numpy as np

SMALL = {"antennas": 16, "pilot_symbols": 24, "data_symbols": 68}
IDS = range(100, 112)


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def stream(samples):
    """(slots, antennas, symbols) as (time, antennas), the order of SigMF and GNU Radio."""
    return np.ascontiguousarray(samples.transpose(0, 2, 1)).reshape(-1, samples.shape[1])


def stored(values, datatype, peak=0.9):
    """The bytes of complex values as a SigMF datatype; integers reach `peak` of full scale."""
    name, _, order = datatype.partition("_")
    kind, bits = name[1], int(name[2:])
    pairs = np.stack([values.real, values.imag], axis=-1).astype(np.float64)
    if kind != "f":
        full = 2 ** (bits - 1)
        pairs = np.clip(np.rint(pairs * peak * full / np.abs(pairs).max()), -full, full - 1)
        pairs += full if kind == "u" else 0
    return pairs.astype(f"{'>' if order == 'be' else '<'}{kind}{bits // 8}").tobytes()


def in_slots(packets, slots, shift=0):
    return {(slot + shift, *rest) for slot, *rest in packets if slot in slots}


@dataclasses.dataclass
class Traffic:
    samples: np.ndarray  # slots x antennas x symbols
    packets: set  # of (slot, device, payload in hex)


@dataclasses.dataclass
class Decoded:
    packets: set
    stderr: str
    lines: list


class Site:
    def __init__(self, folder, ids=IDS, **keys):
        self.folder = folder
        self.ids = list(ids)
        self.cell = gfrx.Cell(**keys)
        self.keys = {**dataclasses.asdict(self.cell), "devices": self.ids}
        self.config = folder / "cell.toml"
        self.config.write_text(harness.configuration([self.keys], {}))

    def traffic(self, slots=8, active=3, snr_db=12, seed=1):
        """Rayleigh fading; `snr_db` is one device's, per antenna and symbol."""
        cell, rng = self.cell, np.random.default_rng(seed)
        period = cell.slots_per_packet
        samples = gaussian(rng, slots, cell.antennas, cell.symbols) * 10 ** (-snr_db / 20)
        packets = set()
        for first in range(0, slots, period):
            for device in rng.choice(self.ids, active, replace=False).tolist():
                payload = rng.bytes(cell.payload_bytes)
                sent = cell.waveform(device, payload, first)[:, None, :]
                samples[first : first + period] += gaussian(rng, period, cell.antennas, 1) * sent
                packets.add((first + period - 1, device, payload.hex()))
        return Traffic(samples.astype(np.complex64), packets)

    def write(self, name, data):
        (self.folder / name).write_bytes(data)
        return self.folder / name

    def write_sigmf(self, name, data, datatype="cf32_le", captures=(), **fields):
        fields = {"datatype": datatype, "num_channels": self.cell.antennas, **fields}
        metadata = {
            "global": {f"core:{key}": value for key, value in fields.items()}
            | {"core:version": "1.2.0", "other:key": [{"core:datatype": 1}]},
            "captures": [{f"core:{key}": value for key, value in c.items()} for c in captures],
            "annotations": [],
        }
        self.write(fields.get("dataset", f"{name}.sigmf-data"), data)
        return self.write(f"{name}.sigmf-meta", json.dumps(metadata).encode())

    def run(self, *arguments, **keywords):
        return harness.gfrx(*arguments, cwd=self.folder, **keywords)

    def decode(self, recording, *options, **keywords):
        done = self.run(
            "decode", "--config", self.config, "--json", recording, *options, **keywords
        )
        lines = [json.loads(line) for line in done.stdout.splitlines()]
        packets = {(line["slot"], line["device"], line["payload"]) for line in lines}
        assert len(packets) == len(lines)
        return Decoded(packets, done.stderr, lines)

    def refusal(self, recording, *options):
        refused = self.decode(recording, *options, code=2)
        assert not refused.packets
        return refused.stderr

    def doctor(self, recording, *options):
        done = self.run("doctor", "-c", self.config, "--json", recording, *options, code=None)
        assert done.stdout, done.stderr
        report = json.loads(done.stdout)
        assert done.returncode == (1 if report["findings"] else 0)
        return {finding["fault"] for finding in report["findings"]}, report["options"].split()
