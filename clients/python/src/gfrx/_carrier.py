"""An OFDM carrier: between the symbols of a cell's tiles and samples (docs/carriers.md)."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._checks import in_range

_HEADER_SYMBOLS = 64  # The codeword of ccsds-128-64, in QPSK.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Beacon:
    """The fields and their defaults are those of a [carrier.beacon]."""

    frame_slots: int = 96
    receipt_slots: int = 7
    first_subcarrier: int = 8
    subcarriers: int = 12
    seed: int = 1
    power_reference_dbm: int = -88

    def __post_init__(self) -> None:
        in_range("the beacon's receipt_slots", self.receipt_slots, 0, 15)
        in_range("the beacon's frame_slots", self.frame_slots, self.downlink_slots + 1, 65536)
        in_range("the beacon's seed", self.seed, 0, 2**24 - 1)
        in_range("the beacon's power_reference_dbm", self.power_reference_dbm, -200, 55)

    @property
    def downlink_slots(self) -> int:
        """With which each frame begins."""
        return self.receipt_slots + 3

    def is_uplink(self, slot: int) -> bool:
        return slot % self.frame_slots >= self.downlink_slots

    def tile_symbols(self, ofdm_symbols: int) -> tuple[int, int]:
        """The pilot and the data symbols of its tile, in a slot of this length."""
        if ofdm_symbols < 4:
            raise ValueError(f"a slot has {ofdm_symbols} OFDM symbols, and a beacon needs 4")
        pilots = ofdm_symbols // 4
        data = ofdm_symbols - pilots
        least = -(-_HEADER_SYMBOLS // data)
        in_range("the beacon's subcarriers", self.subcarriers, least, 2048 // ofdm_symbols)
        return pilots * self.subcarriers, data * self.subcarriers


@dataclasses.dataclass(frozen=True, kw_only=True)
class Carrier:
    """The fields are those of a [[carrier]]. The defaults are the 1.4 MHz carrier of LTE."""

    id: int = 1
    sample_rate: float = 1_920_000
    fft_size: int = 128
    cyclic_prefix: int | Sequence[int] = (10, 9, 9, 9, 9, 9, 9)
    frequency: float | None = None
    beacon: Beacon | None = None

    def __post_init__(self) -> None:
        in_range("id", self.id, 0, 2**32 - 1)
        in_range("fft_size", self.fft_size, 1, 65536)
        if not 0 < self.sample_rate < math.inf:
            raise ValueError(f"sample_rate must be a positive number of Hz, not {self.sample_rate}")
        if self.frequency is not None and not 0 < self.frequency < math.inf:
            raise ValueError(f"frequency must be a positive number of Hz, not {self.frequency}")
        given = np.ravel(self.cyclic_prefix).tolist()
        if not given:
            raise ValueError("cyclic_prefix must be a number of samples, or a list of them")
        prefixes = tuple(in_range("cyclic_prefix", prefix, 0, self.fft_size) for prefix in given)
        object.__setattr__(self, "cyclic_prefix", prefixes)
        if self.beacon is not None:
            if not isinstance(self.beacon, Beacon) or self.frequency is None:
                raise ValueError("a beacon is a gfrx.Beacon, and needs the carrier's frequency")
            first, width = self.beacon.first_subcarrier, self.beacon.subcarriers
            _check_band("the beacon's ", first, width, self.fft_size)


def _check_band(owner: str, first: int, width: int, size: int) -> None:
    in_range(f"{owner}subcarriers", width, 1, size)
    in_range(f"{owner}first_subcarrier", first, -(size // 2), (size + 1) // 2 - width)


class Tile:
    """The rectangle of a carrier's grid that one slot of a cell fills."""

    def __init__(self, carrier: Carrier, first_subcarrier: int, subcarriers: int, symbols: int):
        size = self._size = carrier.fft_size
        _check_band("", first_subcarrier, subcarriers, size)
        if symbols % subcarriers:
            raise ValueError(
                f"the tile is not full: {symbols} symbols are no multiple of {subcarriers} "
                "subcarriers"
            )
        self._bins = np.arange(first_subcarrier, first_subcarrier + subcarriers) % size
        self.ofdm_symbols = symbols // subcarriers
        prefixes = np.resize(carrier.cyclic_prefix, self.ofdm_symbols)
        self._bodies = np.cumsum(prefixes + size) - size  # Where each prefix ends.
        self._symbol_of_sample = np.repeat(np.arange(self.ofdm_symbols), prefixes + size)
        self.samples = len(self._symbol_of_sample)

    def modulate(self, slots: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """From slots x symbols to the samples of those slots, one after another."""
        grid = np.zeros((len(slots), self.ofdm_symbols, self._size), complex)
        grid[..., self._bins] = slots.reshape(len(slots), self.ofdm_symbols, len(self._bins))
        place = (np.arange(self.samples) - self._bodies[self._symbol_of_sample]) % self._size
        samples = np.fft.ifft(grid, norm="ortho")[:, self._symbol_of_sample, place]
        return np.asarray(samples, np.complex64).ravel()

    def demodulate(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """From time x antennas to slots x antennas x symbols."""
        slots = samples.reshape(-1, self.samples, samples.shape[1]).transpose(0, 2, 1)
        grid = np.fft.fft(slots[..., self._bodies[:, None] + np.arange(self._size)], norm="ortho")
        return np.asarray(grid[..., self._bins], np.complex64).reshape(*slots.shape[:2], -1)
