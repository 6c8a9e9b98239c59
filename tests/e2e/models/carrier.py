"""The transmitter side of docs/carriers.md, and a channel in the time domain."""

from dataclasses import dataclass

import numpy as np

from models.air import Cell, gaussian, transmit

PATHS = 12


@dataclass
class Carrier:
    """The defaults are the 1.4 MHz carrier of LTE."""

    sample_rate: float = 1.92e6
    fft_size: int = 128
    cyclic_prefix: tuple[int, ...] = (10, 9, 9, 9, 9, 9, 9)

    def prefixes(self, symbols: int) -> np.ndarray:
        return np.resize(self.cyclic_prefix, symbols)

    def starts(self, symbols: int) -> np.ndarray:
        """The first sample of each OFDM symbol, and the end of the last."""
        return np.r_[0, np.cumsum(self.prefixes(symbols) + self.fft_size)]

    def modulate(self, tile: np.ndarray, subcarriers: np.ndarray, delay: float = 0) -> np.ndarray:
        """`tile` is OFDM symbols x subcarriers. `delay`, in seconds, need not be whole samples."""
        starts = self.starts(len(tile))
        time = np.arange(starts[-1]) - delay * self.sample_rate
        symbol = np.clip(np.searchsorted(starts, time, "right") - 1, 0, len(tile) - 1)
        ramp = np.exp(-2j * np.pi * subcarriers * delay * self.sample_rate / self.fft_size)
        grid = np.zeros((len(tile), self.fft_size), complex)
        grid[:, subcarriers] = tile * ramp
        place = np.arange(starts[-1]) - (starts[:-1] + self.prefixes(len(tile)))[symbol]
        return np.fft.ifft(grid, norm="ortho")[symbol, place % self.fft_size] * (time >= 0)

    def demodulate(self, samples: np.ndarray, symbols: int, subcarriers: np.ndarray) -> np.ndarray:
        """From antennas x time to the cell's antennas x symbols."""
        first = self.starts(symbols)[:-1] + self.prefixes(symbols)
        grid = np.fft.fft(samples[:, first[:, None] + np.arange(self.fft_size)], norm="ortho")
        return grid[:, :, subcarriers].reshape(len(samples), -1)


@dataclass
class Propagation:
    """The defaults are the field scenario's. Each device draws its own values for each packet."""

    max_delay: float = 3e-6
    delay_spread: float = 300e-9
    max_offset_hz: float = 90
    doppler_hz: float = 5


def receive_slot(
    cell: Cell,
    carrier: Carrier,
    subcarriers: np.ndarray,
    world: Propagation,
    rng: np.random.Generator,
    noise_variance: float,
) -> tuple[np.ndarray, dict[int, bytes]]:
    """One slot at the antennas (antennas x time), and its payloads by row of the device table."""
    sent = transmit(cell, rng, 0)
    symbols = (cell.pilot_symbols + cell.data_symbols) // len(subcarriers)
    time = np.arange(carrier.starts(symbols)[-1]) / carrier.sample_rate
    samples = np.sqrt(noise_variance) * gaussian(rng, cell.antennas, len(time))
    for row, data in zip(sent.payloads, sent.data, strict=True):
        tile = np.r_[cell.pilots[row], data].reshape(symbols, -1)
        delays = rng.uniform(0, world.max_delay) + rng.exponential(world.delay_spread, PATHS)
        shifts = world.doppler_hz * np.cos(2 * np.pi * rng.random(PATHS))
        shifts += rng.uniform(-world.max_offset_hz, world.max_offset_hz)
        paths = np.array([carrier.modulate(tile, subcarriers, delay) for delay in delays])
        gains = gaussian(rng, cell.antennas, PATHS) * np.sqrt(cell.gain[row] / PATHS)
        samples += gains @ (paths * np.exp(2j * np.pi * shifts[:, None] * time))
    return samples, sent.payloads
