"""The folder meter/ of the C library, through ctypes, and the air between it and the models."""

import collections
import ctypes as c
import re
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from harness import ROOT
from models.beacon import Beacon
from models.carrier import Carrier

LIBRARY = ROOT / "clients/device"
SOURCES = sorted([*LIBRARY.glob("*.c"), *LIBRARY.glob("meter/*.c")])
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror"]
TOWN = Beacon(Carrier(240e3, 64, (8,)))
FREQUENCY = 869.525e6
SAMPLE = 2**16

Encrypt = c.CFUNCTYPE(c.c_int, c.c_void_p, c.POINTER(c.c_uint8 * 16))
Store = c.CFUNCTYPE(c.c_int, c.c_void_p, c.c_uint32)


def struct(*groups: tuple[Any, str]) -> Any:
    fields = [(name, kind) for kind, names in groups for name in names.split()]
    return type("Struct", (c.Structure,), {"_fields_": fields})


Network = struct(
    (c.c_uint64, "frequency"),
    (c.c_uint32, "sample_rate"),
    (c.c_uint16, "fft_size"),
    (c.POINTER(c.c_uint16), "cyclic_prefix"),
    (c.c_size_t, "cyclic_prefixes"),
    (c.c_uint16, "ofdm_symbols"),
    (c.c_uint32, "frame_slots"),
    (c.c_uint16, "receipt_slots"),
    (c.c_int16, "first_subcarrier"),
    (c.c_uint16, "subcarriers"),
    (c.c_uint32, "seed"),
    (c.c_uint16, "crystal_ppm"),
)
CellKeys = struct(
    (c.c_uint32, "seed pilots"),
    (c.c_uint16, "pilot_symbols data_symbols"),
    (c.c_void_p, "code"),
    (c.c_uint16, "payload_bytes slots_per_packet"),
)
Uplink = struct((CellKeys, "cell"), (c.c_int16, "first_subcarrier"), (c.c_uint16, "subcarriers"))
Heard = struct(
    (c.c_uint32, "frame"),
    (c.c_int64, "start"),
    (c.c_int32, "offset_millihz clock_ppb"),
    (c.c_int16, "power_cdb snr_cdb power_reference_dbm"),
    (c.c_uint8, "receipt_packets unread_packets"),
    (c.c_uint16, "receipt_count"),
    (c.c_uint32 * 135, "receipts"),
)
Burst = struct(
    (c.c_uint64, "slot"),
    (c.c_int64, "start"),
    (c.c_int32, "offset_millihz clock_ppb"),
    (c.c_int16, "power_cdbm"),
)
Packet = struct((c.c_uint16, "slots"), (c.c_uint32 * 2, "_"), (c.c_void_p * 50, "rest"))
Settings = struct(
    (c.POINTER(Network), "network"),
    (c.POINTER(Uplink), "uplinks"),
    (c.c_size_t, "uplink_count"),
    (c.c_uint32, "id"),
    (c.c_int16, "least_power_cdbm most_power_cdbm"),
    (c.c_uint8, "wants_receipts"),
    (c.c_uint16, "most_tries"),
    (Encrypt, "encrypt"),
    (Store, "store_counter"),
    (c.c_uint16, "counters_a_store"),
    (c.c_void_p, "context"),
)
Meter = struct(
    (c.c_int, "state outcome"),
    (c.c_uint16, "tries wait_frames"),
    (c.POINTER(Uplink), "uplink"),
    (Burst, "burst"),
    (Packet, "packet"),
    (c.c_uint16, "payload_bytes"),
    (c.c_uint8 * 256, "payload"),
    (c.c_uint64 * 8, "rest"),
)
Modulator = struct((c.c_int64, "first_sample"), (c.c_uint16, "rms"), (c.c_uint64 * 16, "rest"))


def network_of(beacon: Beacon, frequency: float = FREQUENCY, **changes: Any) -> Any:
    prefixes = beacon.carrier.cyclic_prefix
    keys = ["frame_slots", "receipt_slots", "first_subcarrier", "subcarriers", "seed"]
    fields = {key: getattr(beacon, key) for key in keys} | {
        "frequency": int(frequency),
        "sample_rate": int(beacon.carrier.sample_rate),
        "fft_size": beacon.carrier.fft_size,
        "cyclic_prefix": (c.c_uint16 * len(prefixes))(*prefixes),
        "cyclic_prefixes": len(prefixes),
        "ofdm_symbols": beacon.symbols,
    }
    return Network(**fields | changes)


def aes(key: bytes) -> Any:
    def encrypt(_: Any, block: Any) -> int:
        cipher = Cipher(algorithms.AES(key), modes.ECB()).encryptor()
        block.contents[:] = cipher.update(bytes(block.contents))
        return 0

    return Encrypt(encrypt)


class Library:
    """Built so that undefined behaviour ends the process."""

    def __init__(self, folder: Path) -> None:
        checks = ["-fsanitize=undefined,bounds-strict", "-fno-sanitize-recover=all"]
        file = folder / "libdevice.so"
        command = ["gcc", "-std=c99", *checks, "-Og", "-shared", "-fPIC", *SOURCES, "-o", file]
        subprocess.run(command, check=True)
        self.c = c.CDLL(str(file))
        self.c.gfrx_status_text.restype = c.c_char_p
        self.c.gfrx_listen.restype = self.c.gfrx_finish_listening.restype = c.POINTER(Heard)
        self.c.gfrx_listener_bytes.restype = self.c.gfrx_modulate.restype = c.c_size_t

    def call(self, name: str, *arguments: Any) -> None:
        """Of a function that returns a status. Structures are passed by their address."""
        passed = [c.byref(a) if isinstance(a, c.Structure) else a for a in arguments]
        if status := getattr(self.c, f"gfrx_{name}")(*passed):
            raise ValueError(self.c.gfrx_status_text(status).decode())

    def uplink(self, keys: dict[str, Any], first_subcarrier: int, subcarriers: int) -> Any:
        code = c.c_char.in_dll(self.c, "gfrx_" + keys["code"].replace("-", "_"))
        pilots = ["fixed", "hopping", "open"].index(keys["pilots"])
        cell = CellKeys(**keys | {"code": c.addressof(code), "pilots": pilots})
        return Uplink(cell, first_subcarrier, subcarriers)

    def listen(self, network: Any, x: np.ndarray, block: int = 2**30) -> list[Any]:
        """The beacons in complex samples, which are rounded and clipped to 16 bits."""
        samples = np.clip(np.round(x.astype(complex).view(float)), -32768, 32767).astype(np.int16)
        size = self.c.gfrx_listener_bytes(c.byref(network))
        workspace = np.full(size + 64, 0xA5, np.uint8)
        listener, taken, place, heard = c.c_void_p(), c.c_size_t(), 0, []
        self.call("start_listener", c.byref(listener), network, workspace.ctypes, c.c_size_t(size))
        while place < len(x):
            count = c.c_size_t(min(block, len(x) - place))
            rest = samples[2 * place :].ctypes
            if found := self.c.gfrx_listen(listener, rest, count, c.byref(taken)):
                heard.append(Heard.from_buffer_copy(found.contents))
            place += taken.value
        if found := self.c.gfrx_finish_listening(listener):
            heard.append(Heard.from_buffer_copy(found.contents))
        assert (workspace[size:] == 0xA5).all()
        return heard


def receipts_of(heard: Any) -> list[int]:
    return heard.receipts[: heard.receipt_count]


def resample(x: np.ndarray, times: np.ndarray) -> np.ndarray:
    """By a windowed sinc. Outside its samples, x is zero."""
    whole, taps = np.floor(times).astype(int), np.arange(-7, 9)
    distance = np.linspace(0, 1, 1025)[:, None] - taps
    kernels = np.sinc(distance) * np.cos(np.pi * distance / 16) ** 2
    padded = np.r_[np.zeros(32), x, np.zeros(32)]
    windows = np.lib.stride_tricks.sliding_window_view(padded, 16)
    near = windows[np.clip(whole + 25, 0, len(windows) - 1)]
    return np.einsum("ij,ij->i", near, kernels[np.round((times - whole) * 1024).astype(int)])


def through_crystal(
    x: np.ndarray, rate: float, start: float, ppm: float, count: int, frequency: float = FREQUENCY
) -> np.ndarray:
    """What a device takes of x, from its sample `start`, if its crystal is fast by so much."""
    times = (np.arange(count) - start) / (1 + ppm * 1e-6)
    return resample(x, times) * np.exp(-2j * np.pi * ppm * 1e-6 * frequency * times / rate)


def noise(rng: np.random.Generator, count: int, snr_db: float) -> np.ndarray:
    """For a beacon of the model's level to have this SNR in its band."""
    return rng.standard_normal(2 * count).view(complex) * 10 ** (-snr_db / 20) / np.sqrt(2)


def deepest_stack(folder: Path) -> int:
    """In bytes, along the longest chain of calls that the compiler's call graphs allow."""
    text = "".join(file.read_text() for file in folder.glob("*.ci"))
    assert "dynamic" not in text
    frames = {n: int(size) for n, size in re.findall(r'title: "([^"]+)".*?\\n(\d+) bytes', text)}
    calls = collections.defaultdict(set)
    for caller, callee in re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', text):
        calls[caller].add(callee)
    # A pointer leads to a function that nothing calls by name.
    named = set().union(*calls.values())
    calls["__indirect_call"] = {name for name in frames if ":" in name and name not in named}
    frames["__indirect_call"] = 0
    assert calls["__indirect_call"]

    def depth(function: str) -> int:
        unseen = 128  # More than any of the compiler's routines for division and shifts takes.
        return frames.get(function, unseen) + max(map(depth, calls[function]), default=0)

    return depth("run_board")
