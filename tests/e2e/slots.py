"""Simulated slots as numpy arrays, and their packing for the wire."""

import functools
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness import gfrx, pb

FORMATS = {"cf32": 1, "ci16": 2, "ci8": 3, "bfp9": 4}
LAYOUTS = {"antenna-major": 1, "symbol-major": 2}


def _block_float(values):
    """One slot's I and Q values, on the scale of int16."""
    blocks = np.pad(values, (0, -len(values) % 24)).reshape(-1, 24)
    exponents = np.maximum(np.frexp(np.maximum(blocks, ~blocks).max(axis=1))[1] - 8, 0)
    bits = (blocks >> exponents[:, None])[..., None] >> np.arange(8, -1, -1) & 1
    mantissas = np.packbits(bits.reshape(len(blocks), -1), axis=1)
    return np.c_[exponents.astype(np.uint8), mantissas].tobytes()


def pack(samples, sample_format="cf32", layout="antenna-major", **fields):
    """The header and the bytes of a batch, from slots x antennas x symbols."""
    count, antennas, symbols = samples.shape
    header = {
        "cell_id": 1,
        "slot_count": count,
        "antennas": antennas,
        "symbols": symbols,
        "format": FORMATS[sample_format],
        "layout": LAYOUTS[layout],
        "want_results": True,
    }
    ordered = samples if layout == "antenna-major" else samples.transpose(0, 2, 1)
    values = np.ascontiguousarray(ordered, np.complex64).view(np.float32).reshape(count, -1)
    if sample_format != "cf32":
        header["scale"] = 1.01 * np.abs(values).max()
        full_scale, kind = (128, np.int8) if sample_format == "ci8" else (32768, np.int16)
        values = np.round(values * (full_scale / header["scale"])).astype(kind)
    data = b"".join(map(_block_float, values)) if sample_format == "bfp9" else values.tobytes()
    return pb.SlotBatch(**header | fields), data


@dataclass
class Slots:
    samples: np.ndarray  # slots x antennas x symbols
    sent: dict  # Payloads, by the packet's last slot and the device.

    def batch(self, first=0, count=None, **options):
        end = None if count is None else first + count
        return pack(self.samples[first:end], **{"first_slot": first, **options})

    def sent_in(self, *slots):
        return {key: payload for key, payload in self.sent.items() if key[0] in slots}


@functools.cache
def simulate(count=8, *options, snr=20):
    """Of the standard shape; `options` are those of `gfrx sim`."""
    with tempfile.TemporaryDirectory() as folder:
        base = Path(folder) / "slots"
        gfrx("sim", "-d", "joint", "-j", 1, "-n", count, "--snr", snr, "--record", base, *options)
        samples = np.fromfile(f"{base}.sigmf-data", np.complex64).reshape(count, 128, 64)
        packets = map(json.loads, Path(f"{base}.sent.jsonl").read_text().splitlines())
    sent = {(p["slot"], p["device"]): bytes.fromhex(p["payload"]) for p in packets}
    return Slots(samples.transpose(0, 2, 1), sent)


def payloads(results):
    """Of SlotResults, keyed like Slots.sent."""
    return {
        (result.slot, device.device_id): device.payload
        for result in results
        for device in result.devices
        if device.HasField("payload")
    }


def published(packets):
    """Of Packets, keyed like Slots.sent. None may come twice."""
    found = {(packet.slot, packet.device_id): packet.payload for packet in packets}
    assert len(found) == len(packets)
    return found


def noise(*shape, seed=1):
    return np.random.default_rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0]
