"""Error rates of gfrx decode from a cold start, with ids only and no noise variance.

The signals come from numpy and the Python transmitter, so they share no code with the receiver.
"""

import functools

import gfrx
import numpy as np
import pytest
from harness import ROOT
from sites import gaussian, stored, stream

SLOTS = 100
_, GAINS_DB, ACTIVITIES = np.loadtxt(
    ROOT / "deploy/examples/devices.csv", delimiter=",", skiprows=1, unpack=True
)
GAINS = 10 ** (GAINS_DB / 10)


@functools.cache
def transmissions(active=None):
    """For each slot its devices and their waveforms, and all the packets."""
    rng, cell, slots, packets = np.random.default_rng(5), gfrx.Cell(), [], set()
    for slot in range(SLOTS):
        by_chance = np.flatnonzero(rng.random(128) < ACTIVITIES)
        payloads = {
            device: rng.bytes(5)
            for device in (rng.choice(128, active, replace=False) if active else by_chance).tolist()
        }
        slots.append((list(payloads), np.vstack([cell.waveform(*p) for p in payloads.items()])))
        packets |= {(slot, device, payload.hex()) for device, payload in payloads.items()}
    return slots, packets


def receive(snr_db, channels=None, active=None, offset_degrees=0):
    """Samples and their noise variance. `channels` (devices x antennas) replaces fading."""
    rng, samples, gains, antennas = np.random.default_rng(6), [], GAINS, 64
    if channels is not None:
        gains, antennas = np.mean(abs(channels) ** 2, axis=1), channels.shape[1]
    for devices, waveforms in transmissions(active)[0]:
        if channels is None:
            h = gaussian(rng, antennas, len(devices)) * np.sqrt(gains[devices])
        else:
            h = channels[devices].T * np.exp(2j * np.pi * rng.random(len(devices)))
        offsets = np.radians(rng.uniform(-offset_degrees, offset_degrees, (len(devices), 1)))
        samples.append(h @ (waveforms * np.exp(1j * offsets * np.arange(128) / 128)))
    variance = gains.sum() / 10 ** (snr_db / 10)
    return samples + np.sqrt(variance) * gaussian(rng, SLOTS, antennas, 128), variance


@pytest.fixture
def error_rate(make_site):
    def measure(samples, active=None, datatype="cf32_le"):
        site = make_site(ids=range(128), antennas=samples.shape[1])
        path = site.write_sigmf("iq", stored(stream(samples), datatype), datatype)
        decoded, sent = site.decode(path).packets, transmissions(active)[1]
        assert decoded <= sent
        print(f"lost {len(sent - decoded)} of {len(sent)}")
        return len(sent - decoded) / len(sent)

    return measure


def test_cold_start_at_12_db(error_rate):
    assert error_rate(receive(12)[0]) <= 2e-2


def test_tiny_samples(error_rate):
    assert error_rate(receive(16)[0] * 1e-5) <= 1e-2


def test_eight_bits(error_rate):
    assert error_rate(receive(16)[0], datatype="ci8") <= 1e-2


def test_a_gain_step(error_rate):
    samples, _ = receive(16)
    samples[50:] *= 30
    assert error_rate(samples) <= 1e-2


def test_carrier_offsets(error_rate):
    assert error_rate(receive(16, offset_degrees=90)[0]) <= 1e-2


def test_dc(error_rate):
    samples, _ = receive(16)
    phases = np.exp(2j * np.pi * np.random.default_rng(7).random((64, 1)))
    assert error_rate(samples + phases * np.sqrt(10**0.5 * np.mean(abs(samples) ** 2))) <= 1e-2


def test_faulty_antennas(error_rate):
    samples, variance = receive(16)
    samples[:, 3] = 0
    samples[:, 40] = samples[:, 17]
    samples[:, 29] = np.sqrt(1000 * variance) * gaussian(np.random.default_rng(7), SLOTS, 128)
    assert error_rate(samples) <= 1e-2


def test_measured_channels(error_rate, shared_file):
    channels = np.load(shared_file("channels/techtile128.npy"))
    assert error_rate(receive(20, channels=channels, active=24)[0], active=24) <= 1e-2


@pytest.mark.parametrize("antennas", [32, 48])
def test_another_array_with_30_db_between_devices(error_rate, antennas):
    """Fixed channels to a line of antennas, and noise 5 dB above the weakest device."""
    rng = np.random.default_rng(8)
    sight = np.exp(1j * np.pi * rng.uniform(-1, 1, (128, 1)) * np.arange(antennas))
    gains = 10 ** (rng.permutation(np.linspace(0, 30, 128)) / 10)
    channels = np.sqrt(gains / 2)[:, None] * (sight + gaussian(rng, 128, antennas))
    samples, _ = receive(10 * np.log10(gains.sum()) - 5, channels=channels, active=24)
    assert error_rate(samples, active=24) <= 1e-2
