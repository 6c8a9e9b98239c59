"""The transmitter side of docs/air-interface.md, and the standard scenario."""

from dataclasses import dataclass, field

import numpy as np

MASK64 = (1 << 64) - 1

# Circulant shifts of the CCSDS telecommand codes; a pair is the sum of two circulants.
CCSDS_SHIFTS = {
    "ccsds-128-64": [
        [(0, 7), 2, 14, 6, None, 0, 13, 0],
        [6, (0, 15), 0, 1, 0, None, 0, 7],
        [4, 1, (0, 15), 14, 11, 0, None, 3],
        [0, 1, 9, (0, 13), 14, 1, 0, None],
    ],
    "ccsds-256-128": [
        [(0, 31), 15, 25, 0, None, 20, 12, 0],
        [28, (0, 30), 29, 24, 0, None, 1, 20],
        [8, 0, (0, 28), 1, 29, 0, None, 21],
        [18, 30, 0, (0, 30), 25, 26, 0, None],
    ],
    "ccsds-512-256": [
        [(0, 63), 30, 50, 25, None, 43, 62, 0],
        [56, (0, 61), 50, 23, 0, None, 37, 26],
        [16, 0, (0, 55), 27, 56, 0, None, 43],
        [35, 56, 62, (0, 11), 58, 3, 0, None],
    ],
}


def device_bits(seed: int, stream: int, device: int, count: int) -> np.ndarray:
    """Stream 0 gives a device's pilots and stream 1 its scrambling."""
    state = seed << 40 | stream << 32 | device
    bits: list[int] = []
    while len(bits) < count:
        state = (state + 0x9E3779B97F4A7C15) & MASK64
        z = ((state ^ state >> 30) * 0xBF58476D1CE4E5B9) & MASK64
        z = ((z ^ z >> 27) * 0x94D049BB133111EB) & MASK64
        z ^= z >> 31
        bits += [z >> i & 1 for i in range(64)]
    return np.array(bits[:count], np.uint8)


def qpsk(bits: np.ndarray) -> np.ndarray:
    signs = 1.0 - 2.0 * bits
    return (signs[..., 0::2] + 1j * signs[..., 1::2]) / np.sqrt(2)


def crc24(data: bytes) -> int:
    crc = 0xB704CE
    for byte in data:
        crc ^= byte << 16
        for _ in range(8):
            crc = crc << 1 ^ (0x1864CFB if crc & 0x800000 else 0)
    return crc


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


class Code:
    """A systematic CCSDS code: k message bits, then the parity bits."""

    def __init__(self, name: str) -> None:
        self.n, self.k = map(int, name.split("-")[1:])
        size = self.n // 8
        self.checks = np.zeros((self.n - self.k, self.n), np.uint8)
        for i, row in enumerate(CCSDS_SHIFTS[name]):
            for j, shifts in enumerate(row):
                block = self.checks[i * size : (i + 1) * size, j * size : (j + 1) * size]
                for shift in () if shifts is None else np.atleast_1d(shifts):
                    block ^= np.roll(np.eye(size, dtype=np.uint8), shift, axis=1)
        reduced = self.checks.copy()
        for row, column in enumerate(range(self.k, self.n)):
            pivot = row + reduced[row:, column].argmax()
            reduced[[row, pivot]] = reduced[[pivot, row]]
            others = reduced[:, column].astype(bool) & (np.arange(len(reduced)) != row)
            reduced[others] ^= reduced[row]
        self.parity = reduced[:, : self.k].astype(int)

    def encode(self, message: np.ndarray) -> np.ndarray:
        return np.r_[message, self.parity @ message % 2].astype(np.uint8)


@dataclass
class Cell:
    ids: np.ndarray
    gain: np.ndarray
    activity: np.ndarray
    antennas: int = 64
    pilot_symbols: int = 60
    data_symbols: int = 68
    seed: int = 1
    code: Code = field(default_factory=lambda: Code("ccsds-128-64"))

    def __post_init__(self) -> None:
        self.slots_per_packet = -(-self.code.n // (2 * self.data_symbols))
        self.payload_bytes = (self.code.k - 24) // 8
        air_bits = 2 * self.data_symbols * self.slots_per_packet
        self.repetition = np.arange(air_bits) % self.code.n
        self.pilots = qpsk(self._bits(0, 2 * self.pilot_symbols))
        self.scrambling = self._bits(1, air_bits)

    def _bits(self, stream: int, count: int) -> np.ndarray:
        return np.array([device_bits(self.seed, stream, int(i), count) for i in self.ids])

    def message(self, index: int, payload: bytes) -> np.ndarray:
        crc = crc24(int(self.ids[index]).to_bytes(4, "big") + payload)
        return np.unpackbits(np.frombuffer(payload + crc.to_bytes(3, "big"), np.uint8))

    def symbols(self, index: int, payload: bytes) -> np.ndarray:
        """The data symbols of one packet, over all of its slots."""
        codeword = self.code.encode(self.message(index, payload))
        return qpsk(codeword[self.repetition] ^ self.scrambling[index])

    def noise_variance(self, snr_db: float) -> float:
        return float(self.gain.sum() / 10 ** (snr_db / 10))


def standard_cell(devices: int = 128, mean_activity: float = 1 / 3, **shape) -> Cell:
    """Gains uniform in [0.1, 0.3]; activity Beta(4, 8), scaled to the exact mean asked for."""
    rng = np.random.default_rng(1)
    activity = rng.beta(4, 8, devices)
    activity = np.minimum(activity * mean_activity / activity.mean(), 0.95)
    return Cell(np.arange(devices), rng.uniform(0.1, 0.3, devices), activity, **shape)


@dataclass
class Transmission:
    samples: np.ndarray  # slots x antennas x symbols
    payloads: dict[int, bytes]  # by row of the device table
    channels: np.ndarray  # slots x antennas x active devices
    data: np.ndarray  # active devices x data symbols


def transmit(
    cell: Cell,
    rng: np.random.Generator,
    noise_variance: float,
    channels: np.ndarray | None = None,
    max_rotation: float = 0.0,
) -> Transmission:
    """One packet period. `channels` (devices x antennas) replaces Rayleigh fading;
    `max_rotation` bounds each device's carrier offset, in degrees per slot."""
    active = np.flatnonzero(rng.random(len(cell.ids)) < cell.activity)
    payloads = {int(i): rng.bytes(cell.payload_bytes) for i in active}
    length = cell.pilot_symbols + cell.data_symbols
    data = np.array([cell.symbols(i, p) for i, p in payloads.items()])
    data = data.reshape(len(active), cell.slots_per_packet * cell.data_symbols)
    offset = np.radians(rng.uniform(-max_rotation, max_rotation, (len(active), 1)))
    samples, used = [], []
    for part in np.split(data, cell.slots_per_packet, axis=1):
        if channels is None:
            h = gaussian(rng, cell.antennas, len(active)) * np.sqrt(cell.gain[active])
        else:
            h = channels[active].T * np.exp(2j * np.pi * rng.random(len(active)))
        sent = np.c_[cell.pilots[active], part] * np.exp(1j * offset * np.arange(length) / length)
        samples.append(h @ sent + np.sqrt(noise_variance) * gaussian(rng, cell.antennas, length))
        used.append(h)
    return Transmission(np.array(samples), payloads, np.array(used), data)
