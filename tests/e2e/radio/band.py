"""Recordings of a shared band: a cell's packets, and what else a radio hears or does to them.

Only numpy and the Python transmitter make them. A packet has unit power on each antenna, and the
level of everything else is in dB above that.
"""

import dataclasses
import json
import subprocess

import gfrx
import numpy as np
from scipy.signal import resample_poly

RATE = 1_920_000
SHAPES = {12: (72, 96), 4: (60, 68), 1: (60, 68)}
OPEN_SHAPE = (64, 104)


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] / 2**0.5


@dataclasses.dataclass(frozen=True)
class Scene:
    antennas: int = 1
    active: int = 1
    snr_db: float = 20  # In the cell's band.
    subcarriers: int = 12
    pilots: str = "fixed"
    slots: int = 200
    every: int = 2  # One slot in so many has packets.
    offset_hz: float = 7300
    rate: int = RATE
    near_db: float = 0  # Of the first device of each slot.
    repeats: bool = False  # All packets and channels are the same.

    def record(self, seed):
        rng = np.random.default_rng(seed)
        pilots, data = OPEN_SHAPE if self.pilots == "open" else SHAPES[self.subcarriers]
        keys = {
            "antennas": self.antennas,
            "pilots": self.pilots,
            "pilot_symbols": pilots,
            "data_symbols": data,
            "first_subcarrier": -(self.subcarriers // 2),
            "subcarriers": self.subcarriers,
        }
        prefixes = [10] + 6 * [9]
        carrier = gfrx.Carrier(sample_rate=RATE, fft_size=128, cyclic_prefix=prefixes)
        cell = gfrx.Cell(carrier=carrier, **keys)
        length, sent = cell.samples_per_slot, []
        y = np.zeros((self.antennas, (self.slots + 1) * length), np.complex64)
        for slot in range(0, self.slots, self.every):
            draw = np.random.default_rng(seed) if self.repeats else rng
            for index, device in enumerate(draw.choice(128, self.active, replace=False).tolist()):
                payload, h = draw.bytes(cell.payload_bytes), gaussian(draw, self.antennas, 1)
                x = cell.baseband(device, payload, slot).ravel()
                gain = 10 ** (self.near_db / 20 * (index == 0)) / np.sqrt(np.mean(abs(h) ** 2))
                start = 777 + slot * length + draw.integers(5)
                y[:, start : start + length] += h * (gain / np.sqrt(np.mean(abs(x) ** 2))) * x
                sent.append((device, payload.hex()))
        if self.rate != RATE:
            y = resample_poly(y, self.rate, RATE, axis=1)
        noise = self.rate / (15e3 * self.subcarriers) / 10 ** (self.snr_db / 10)
        band = Band(rng, self.rate, y, sent)
        band.y = y * band.turn(self.offset_hz) + noise**0.5 * gaussian(rng, *y.shape)
        band.config = (
            f"[[carrier]]\nid = 1\nsample_rate = {RATE}\nfft_size = 128\n"
            f"cyclic_prefix = {prefixes}\n[[cell]]\nid = 1\ncarrier = 1\n"
            + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
            + ("" if self.pilots == "open" else "devices = 128\n")
        )
        return band


@dataclasses.dataclass
class Band:
    rng: np.random.Generator
    rate: int
    y: np.ndarray  # antennas x time
    sent: list
    config: str = ""

    @property
    def time(self):
        return np.arange(self.y.shape[1]) / self.rate

    def turn(self, hertz):
        """`hertz` is one number, or one for each sample."""
        return np.exp(2j * np.pi * np.cumsum(hertz + 0 * self.time) / self.rate)

    def add(self, signal, db, antenna=None):
        """From one direction, or on one antenna."""
        direction = np.exp(2j * np.pi * self.rng.random((len(self.y), 1)))
        if antenna is not None:
            direction *= np.arange(len(self.y))[:, None] == antenna
        self.y = self.y + 10 ** (db / 20) * direction * signal
        return self

    def gate(self, on_s, period_s):
        """Bursts with edges of 50 us."""
        on = np.clip(np.minimum(self.time % period_s, on_s - self.time % period_s) / 50e-6, 0, 1)
        return np.sin(np.pi / 2 * on) ** 2

    def fsk(self, hertz):
        """10 kbit/s and +-20 kHz, smoothed."""
        bit, count = self.rate // 10_000, self.y.shape[1]
        bits = self.rng.choice([-1, 1], count // bit + 1).repeat(bit)[:count]
        return self.turn(hertz + 20e3 * np.convolve(bits, np.hanning(bit + 1) * 2 / bit, "same"))

    def noise(self, hertz, width_hz):
        spectrum = gaussian(self.rng, self.y.shape[1])
        spectrum *= abs(np.fft.fftfreq(len(spectrum), 1 / self.rate) - hertz) < width_hz / 2
        x = np.fft.ifft(spectrum)
        return x / x.std()

    def sparks(self, share, length):
        starts = self.rng.random(self.y.shape[1]) < share / length
        return np.convolve(starts, np.ones(length), "same") * gaussian(self.rng, len(starts))

    def change(self, function):
        function(self.y, self.time)
        return self

    def decode(self, program, folder):
        """The packets that the program recovers, and the wrong ones."""
        (folder / "gfrx.toml").write_text(self.config)
        np.ascontiguousarray(self.y.T, np.complex64).tofile(folder / "band.cf32")
        command = [program, "decode", "--json", "--sample-rate", str(self.rate), "band.cf32"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        got = [(p["device"], p["payload"]) for p in map(json.loads, done.stdout.splitlines())]
        wrong = sum(packet not in self.sent for packet in got)
        return sum(min(got.count(p), self.sent.count(p)) for p in set(self.sent)), wrong


def freeze(y, time):
    y[-1, time % 0.01 < 0.0015] = 30 + 70j


def saturate(y, time):
    hit = time % 0.002 < 0.0002
    y[-1, hit] = 100 * (np.sign(y[-1, hit].real) + 1j * np.sign(y[-1, hit].imag))


def unequal(y, _time):
    y *= np.logspace(-3, 3, len(y))[:, None]


def dc_step(y, time):
    y += np.where(time < 0.1003, 20 - 5j, -10 + 9j)


def spoil(y, _time):
    y[:, ::1501] = np.nan


ONE = Scene()
BUSY = Scene(every=1, slots=100)
ARRAY = Scene(antennas=3, snr_db=10)
CROWD = Scene(antennas=8, active=5, snr_db=8, slots=60)
NARROW = Scene(subcarriers=1, slots=60)
OPEN = Scene(pilots="open")
SPARSE = Scene(pilots="open", slots=1000, every=125)

# What happens to a scene, by name.
BANDS = {
    "neighbour, 70 dB at 400 kHz": (ONE, lambda b: b.add(b.fsk(400e3), 70)),
    "neighbour, 45 dB at -160 kHz": (ONE, lambda b: b.add(b.fsk(-160e3), 45)),
    "neighbour, 30 dB at 145 kHz": (BUSY, lambda b: b.add(b.fsk(145e3), 30)),
    "neighbour, 200 kHz wide, 50 dB": (ONE, lambda b: b.add(b.noise(250e3, 200e3), 50)),
    "neighbour, 600 kHz wide, 40 dB": (OPEN, lambda b: b.add(b.noise(-450e3, 600e3), 40)),
    "neighbours on both sides": (CROWD, lambda b: b.add(b.fsk(2e5), 45).add(b.fsk(-3e5), 55)),
    "neighbour in bursts": (ONE, lambda b: b.add(b.fsk(300e3) * b.gate(0.003, 0.0071), 50)),
    "neighbour on one antenna": (ARRAY, lambda b: b.add(b.fsk(250e3), 60, antenna=0)),
    "neighbour of one subcarrier": (NARROW, lambda b: b.add(b.fsk(120e3), 50)),
    "neighbour, at 2.4 MS/s": (Scene(rate=2_400_000), lambda b: b.add(b.fsk(1.1e6), 60)),
    "neighbour that would alias": (Scene(rate=8_000_000), lambda b: b.add(b.fsk(1.93e6), 60)),
    "spur, 0 dB": (BUSY, lambda b: b.add(b.turn(-33e3), 0)),
    "spur, -6 dB": (Scene(snr_db=8), lambda b: b.add(b.turn(52e3), -6)),
    "spur, 50 dB": (ONE, lambda b: b.add(b.turn(12_345), 50)),
    "spur at the edge": (OPEN, lambda b: b.add(b.turn(101e3), 30)),
    "spur 400 Hz from DC": (ONE, lambda b: b.add(b.turn(400), 15).add(1, 15)),
    "spur 90 Hz from DC": (ONE, lambda b: b.add(b.turn(-90), 15).add(1, 5)),
    "spur that wobbles": (ONE, lambda b: b.add(b.turn(41e3 + 20 * np.sin(314 * b.time)), 10)),
    "five spurs": (ONE, lambda b: b.add(sum(b.turn(f * 1e3) for f in (-70, -22, 9, 15, 63)), 10)),
    "spur that drifts 5 kHz/s": (ONE, lambda b: b.add(b.turn(41e3 + 5e3 * b.time), 20)),
    "spur that begins": (ONE, lambda b: b.add(b.turn(41e3) * (b.time > 0.1), 20)),
    "spur on one antenna": (ARRAY, lambda b: b.add(b.turn(-5e3), 40, antenna=1)),
    "spur on an array": (CROWD, lambda b: b.add(b.turn(-5e3), 30)),
    "spur in one subcarrier": (NARROW, lambda b: b.add(b.turn(9e3), 10)),
    "spur, at 1.024 MS/s": (Scene(rate=1_024_000), lambda b: b.add(b.turn(41e3), 20)),
    "DC, 60 dB": (ONE, lambda b: b.add(1, 60)),
    "DC that steps": (ONE, lambda b: b.change(dc_step)),
    "impulses, 1% at 40 dB": (ONE, lambda b: b.add(b.sparks(0.01, 1), 40)),
    "impulses, 5% at 60 dB": (ONE, lambda b: b.add(b.sparks(0.05, 20), 60)),
    "impulses on an array": (CROWD, lambda b: b.add(b.sparks(0.02, 8), 50)),
    "impulses and a spur": (ONE, lambda b: b.add(b.sparks(0.03, 4), 50).add(b.turn(41e3), 10)),
    "impulses and a neighbour": (ONE, lambda b: b.add(b.sparks(0.01, 4), 50).add(b.fsk(3e5), 30)),
    "sparks on one antenna": (ARRAY, lambda b: b.add(b.sparks(0.3, 16), 50, antenna=0)),
    "one antenna freezes": (ARRAY, lambda b: b.change(freeze)),
    "one antenna saturates": (ARRAY, lambda b: b.change(saturate)),
    "NaN in every slot": (ONE, lambda b: b.change(spoil)),
    "noise of 50 dB on one antenna": (ARRAY, lambda b: b.add(b.noise(0, RATE), 50, antenna=0)),
    "FSK in the cell on one antenna": (ARRAY, lambda b: b.add(b.fsk(20e3), 40, antenna=0)),
    "FSK in the cell on an array": (CROWD, lambda b: b.add(b.fsk(20e3), 30)),
    "FSK in the cell, 10 dB": (ONE, lambda b: b.add(b.fsk(20e3), 10)),
    "gains 120 dB apart": (ARRAY, lambda b: b.change(unequal)),
    "FSK bursts between": (
        SPARSE,
        lambda b: b.add(np.roll(b.fsk(0) * b.gate(2e-3, 5e-3), 4500), 10),
    ),
    "wide bursts between": (
        SPARSE,
        lambda b: b.add(np.roll(b.noise(0, 200e3) * b.gate(1e-3, 5e-3), 5000), 10),
    ),
    "clean, weak": (Scene(snr_db=3.5, slots=600), lambda b: b),
    "clean, weak array": (Scene(antennas=16, snr_db=-7, every=5), lambda b: b),
    "clean, a device 45 dB up": (dataclasses.replace(CROWD, near_db=45), lambda b: b),
    "clean, one packet repeated": (Scene(every=1, snr_db=6, repeats=True), lambda b: b),
    "clean, one subcarrier repeated": (
        Scene(subcarriers=1, slots=40, every=1, snr_db=6, repeats=True),
        lambda b: b,
    ),
    "clean, no noise": (Scene(subcarriers=1, slots=20, snr_db=300, offset_hz=0), lambda b: b),
    "clean, open on one subcarrier": (dataclasses.replace(NARROW, pilots="open"), lambda b: b),
    "clean, hopping on four": (Scene(subcarriers=4, pilots="hopping", slots=60), lambda b: b),
}
# The limits that docs/carriers.md states.
BEYOND_REACH = ("FSK in the cell, 10 dB", "spur 90 Hz from DC")


def make(name, seed):
    scene, happen = BANDS[name]
    return happen(scene.record(seed))
