"""A cell's air interface: what its devices send (docs/air-interface.md)."""

import dataclasses
import functools
import operator
import os
from pathlib import Path
from typing import Literal, Self

import numpy as np
import tomllib
from numpy.typing import NDArray

from ._codes import BUILT_IN, Code, load_code
from ._text import read_text

_PILOT_STREAM, _SCRAMBLING_STREAM, _CODEBOOK_STREAM, _HOPPING_STREAM = range(4)
_MASK = 2**64 - 1
_CRC_BITS = 24


def _crc24(data: bytes) -> bytes:
    crc = 0xB704CE
    for byte in data:
        crc ^= byte << 16
        for _ in range(8):
            crc = crc << 1 ^ (0x1864CFB if crc & 0x800000 else 0)
    return crc.to_bytes(3, "big")


def _qpsk(bits: NDArray[np.uint8]) -> NDArray[np.complex64]:
    return ((1 - 2 * bits.astype(np.float32)) * np.float32(0.5**0.5)).view(np.complex64)


def _in_range(name: str, value: int, low: int, high: int) -> int:
    """As a Python int, since numpy's would overflow in what follows."""
    if not low <= operator.index(value) <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value}")
    return operator.index(value)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Cell:
    """The fields and their defaults are those of a [[cell]] in the daemon's configuration."""

    id: int = 1
    antennas: int = 64
    pilot_symbols: int = 60
    data_symbols: int = 68
    seed: int = 1
    code: str = "ccsds-128-64"
    pilots: Literal["fixed", "hopping"] = "fixed"

    def __post_init__(self) -> None:
        _in_range("id", self.id, 0, 2**32 - 1)
        _in_range("antennas", self.antennas, 1, 256)
        _in_range("pilot_symbols", self.pilot_symbols, 1, 2047)
        _in_range("data_symbols", self.data_symbols, 1, 2048 - self.pilot_symbols)
        _in_range("seed", self.seed, 0, 2**24 - 1)
        if self.pilots not in ("fixed", "hopping"):
            raise ValueError(f'pilots must be "fixed" or "hopping", not {self.pilots!r}')
        if self.code != "none" and self.payload_bytes < 1:
            raise ValueError(f"the code {self.code!r} leaves no room for a payload")

    @classmethod
    def from_config(cls, path: str | os.PathLike[str], cell: int | None = None) -> Self:
        """The cell with this id in the daemon's configuration file, or else its only one."""
        file = Path(path)
        tables = tomllib.loads(read_text(file)).get("cell", [])
        if not isinstance(tables, list) or not tables:
            raise ValueError(f"{file} has no [[cell]]")
        chosen = [table for table in tables if cell in (None, table.get("id"))]
        if len(chosen) != 1:
            ids = [table.get("id") for table in tables]
            raise ValueError(f"{file} has the cells {ids}; choose one of them with cell=")
        keys = {f.name: chosen[0].get(f.name, f.default) for f in dataclasses.fields(cls)}
        name = keys["code"].lower()
        keys["code"] = name if name in (*BUILT_IN, "none") else str(file.parent / keys["code"])
        keys["pilots"] = keys["pilots"].lower()
        return cls(**keys)

    @property
    def symbols(self) -> int:
        """In a slot, pilots included."""
        return self.pilot_symbols + self.data_symbols

    @property
    def payload_bytes(self) -> int:
        return (self._code.message_bits - _CRC_BITS) // 8

    @property
    def slots_per_packet(self) -> int:
        return -(-self._code.length // (2 * self.data_symbols))

    def pilot_sequence(self, device: int, slot: int = 0) -> NDArray[np.complex64]:
        """The symbols with which a device begins a slot. `slot` matters only where pilots hop."""
        length = self.pilot_symbols
        if self.pilots == "fixed":
            return _qpsk(self._bits(_PILOT_STREAM, device, 2 * length))
        entry = self._word(_HOPPING_STREAM, device, _in_range("slot", slot, 0, _MASK)) % length
        turn = np.exp(2j * np.pi * entry * np.arange(length) / length)
        return np.asarray(_qpsk(self._bits(_CODEBOOK_STREAM, 0, 2 * length)) * turn, np.complex64)

    def waveform(self, device: int, payload: bytes, first_slot: int = 0) -> NDArray[np.complex64]:
        """One packet at unit power, in the shape (slots_per_packet, symbols)."""
        slots = self.slots_per_packet
        if len(payload) != self.payload_bytes:
            raise ValueError(f"a payload has {self.payload_bytes} bytes here, not {len(payload)}")
        if first_slot % slots:
            raise ValueError(f"a packet begins at a multiple of {slots}, not at slot {first_slot}")
        scrambling = self._bits(_SCRAMBLING_STREAM, device, 2 * self.data_symbols * slots)
        message = bytes(payload) + _crc24(int(device).to_bytes(4, "big") + bytes(payload))
        codeword = self._code.encode(np.unpackbits(np.frombuffer(message, np.uint8)).tolist())
        data = _qpsk(np.resize(np.array(codeword, np.uint8), scrambling.size) ^ scrambling)
        pilots = [self.pilot_sequence(device, first_slot + slot) for slot in range(slots)]
        return np.hstack([np.array(pilots), data.reshape(slots, -1)])

    @functools.cached_property
    def _code(self) -> Code:
        if self.code == "none":
            raise ValueError('a cell whose code is "none" has no packets')
        return load_code(self.code)

    def _word(self, stream: int, device: int, index: int) -> int:
        """Of SplitMix64."""
        start = int(self.seed) << 40 | stream << 32 | _in_range("device", device, 0, 2**32 - 1)
        z = (start + (index + 1) * 0x9E3779B97F4A7C15) & _MASK
        z = ((z ^ z >> 30) * 0xBF58476D1CE4E5B9) & _MASK
        z = ((z ^ z >> 27) * 0x94D049BB133111EB) & _MASK
        return z ^ z >> 31

    def _bits(self, stream: int, device: int, count: int) -> NDArray[np.uint8]:
        words = [self._word(stream, device, index) for index in range(-(-count // 64))]
        return np.unpackbits(np.array(words, "<u8").view(np.uint8), count=count, bitorder="little")
