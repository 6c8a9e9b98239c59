"""Simulated beacons for the C listener. As a program it prints the table of the manual."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from meter_library import (
    FREQUENCY,
    SAMPLE,
    TOWN,
    Library,
    network_of,
    noise,
    receipts_of,
    through_crystal,
)
from models.beacon import Beacon
from models.carrier import Carrier


@dataclass
class Scene:
    """Each trial has its own time, a crystal that is off by up to `ppm`, and a DC."""

    snr_db: float
    beacon: Beacon = field(default_factory=lambda: TOWN)
    frequency: float = FREQUENCY
    ppm: float = 20
    level: float = 500  # The beacon's RMS magnitude, in steps of the converter.
    dc_db: float = 20  # This and the spurs are relative to the beacon.
    spurs_db: tuple[float, ...] = ()  # Each is somewhere in the beacon's band.
    echo: tuple[float, float] = (0, 0)  # Its magnitude, and its delay in samples.
    lead_slots: float = 2  # The most before the beacon.
    receipt_packets: int = 1


@dataclass
class Score:
    headers: float  # The share that was read, as is the next.
    receipts: float
    microseconds: float  # The RMS error, as are the next two.
    hertz: float
    power_db: float


def run_trials(library: Library, scene: Scene, trials: int, seed: int = 1) -> Score:
    rng, beacon = np.random.default_rng(seed), scene.beacon
    rate, size, slot = beacon.carrier.sample_rate, beacon.carrier.fft_size, beacon.slot_samples
    network = network_of(beacon, scene.frequency)
    tone_hz = beacon.tones[beacon.subcarriers // 2] * rate / size
    rms, errors, read = np.sqrt(beacon.subcarriers / size), [], 0
    for _ in range(trials):
        frame = int(rng.integers(2**28))
        count = scene.receipt_packets * beacon.receipts_a_packet
        receipts = sorted(rng.choice(2**24, count, replace=False).tolist())
        sent = beacon.frame(frame, receipts)[: (2 + scene.receipt_packets) * slot]
        start, ppm = rng.uniform(0, scene.lead_slots * slot), rng.uniform(-1, 1) * scene.ppm
        n = np.arange(int(start + len(sent) * (1 + ppm * 1e-6)))
        x = np.zeros(len(n), complex)
        for magnitude, delay in [(1, 0), scene.echo][: 1 + (scene.echo[0] > 0)]:
            path = through_crystal(sent, rate, start + delay, ppm, len(n), scene.frequency)
            x += magnitude * np.exp(2j * np.pi * rng.random()) * path
        x += noise(rng, len(n), scene.snr_db)
        lines = [(db, rng.uniform(*beacon.tones[[0, -1]]) / size) for db in scene.spurs_db]
        for db, turns in [(scene.dc_db, 0), *lines]:
            x += rms * 10 ** (db / 20) * np.exp(2j * np.pi * (turns * n + rng.random()))
        found = library.listen(network, x * scene.level / rms)
        assert [heard.frame for heard in found] in ([], [frame])
        for heard in found:
            assert set(receipts_of(heard)) <= set(receipts)
            read += heard.receipt_count / max(count, 1)
            offset = -ppm / (1e6 + ppm) * (scene.frequency + tone_hz)
            power_db = heard.power_cdb / 100 - 20 * np.log10(scene.level / 32768)
            late = (heard.start / SAMPLE - start) / rate
            errors.append([late * 1e6, heard.offset_millihz / 1000 - offset, power_db])
    spread = np.sqrt(np.mean(np.square(errors or [[np.inf] * 3]), 0))
    return Score(len(errors) / trials, read / trials, *spread)


def random_beacon(rng: np.random.Generator) -> Beacon:
    """Of any shape whose tile keeps clear of the FFT's edges, where `resample` is poor."""
    while True:
        size, symbols = int(2 ** rng.uniform(3, 9.5)), int(2 ** rng.uniform(2, 7.5))
        subcarriers = int((0.7 * size) ** rng.random())
        fits = symbols * subcarriers <= 2048 and symbols * size < 12000
        if fits and (symbols - symbols // 4) * subcarriers >= 64:
            break
    first = int(rng.integers(-int(0.35 * size), int(0.35 * size) - subcarriers + 2))
    prefixes = tuple(rng.integers(size // 16, size // 4 + 1, rng.integers(1, 4)).tolist())
    carrier = Carrier(size * int(max(2 ** rng.uniform(11, 15), 130e3 / size)), size, prefixes)
    return Beacon(carrier, symbols, 5, 1, first, subcarriers, int(rng.integers(2**24)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        built = Library(Path(folder))
        for snr_db in (-7, -6, -5, -4, -2, 1, 2, 3, 4):
            score = run_trials(built, Scene(snr_db), 1000)
            print(f"{snr_db} dB:", *(f"{key} {value:.3f}" for key, value in vars(score).items()))
