"""The front end and the doctor on the model's beacon, with the model's devices."""

import json

import numpy as np
import pytest
from harness import gfrx
from models.air import Cell, Code, gaussian
from models.beacon import Beacon
from models.town import CARRIER
from scipy.signal import resample

CONFIG = """
[[carrier]]
id = 1
sample_rate = 240000
fft_size = 64
cyclic_prefix = 8
frequency = 869.525e6

[carrier.beacon]
frame_slots = 18
receipt_slots = 2

[[cell]]
id = 1
carrier = 1
first_subcarrier = -14
subcarriers = 12
antennas = 4
pilot_symbols = 72
data_symbols = 144
code = "ccsds-256-128"
devices = 16
max_delay_us = 20
max_offset_hz = 25
"""
FIRST_FRAME, FRAMES, DELAY_US = 2**28 - 100, 5, 9


def air(silent=(), seed=1, devices=True, lags=(0, 0, 0, 0)):
    """A beacon of 80 dB, clipped at 40 dB, and a crystal that is 19 ppm off."""
    rng = np.random.default_rng(7)
    beacon = Beacon(CARRIER, 18, frame_slots=18, receipt_slots=2, seed=seed)
    cell = Cell(np.arange(16), np.ones(16), np.ones(16), 4, 72, 144, 1, Code("ccsds-256-128"))
    frames, sent = [], set()
    for index in range(FRAMES):
        number = FIRST_FRAME + index
        y = 1e4 * (index not in silent) * gaussian(rng, 4, 1) * beacon.frame(number, [1, 2, 3])
        for slot in range(5, 18 * devices):
            device, payload = int(rng.integers(16)), rng.bytes(13)
            tile = np.r_[cell.pilots[device], cell.symbols(device, payload)].reshape(18, 12)
            signal = CARRIER.modulate(tile, np.arange(-14, -2), DELAY_US * 1e-6)
            y[:, slot * len(signal) : (slot + 1) * len(signal)] += 5 * gaussian(rng, 4, 1) * signal
            sent.add((number * 18 + slot, device, payload.hex()))
        frames.append(y)
    y = np.pad(np.concatenate(frames, 1), ((0, 0), (700, 700)))
    y = np.array([np.roll(row, lag) for row, lag in zip(y, lags, strict=True)])
    error = 2 / y.shape[1]
    y = resample(y, y.shape[1] + 2, axis=1)
    y *= np.exp(-2j * np.pi * error * 869.525e6 / 240e3 * np.arange(y.shape[1]))
    y += gaussian(rng, *y.shape)
    return (np.clip(y.real, -100, 100) + 1j * np.clip(y.imag, -100, 100)).T, sent


@pytest.fixture
def run(tmp_path):
    def run(command, y, *options, code=None):
        (tmp_path / "gfrx.toml").write_text(CONFIG)
        y.astype(np.complex64).tofile(tmp_path / "air.cf32")
        return gfrx(command, "--json", "air.cf32", *options, code=code, cwd=tmp_path)

    return run


def packets_of(result):
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    return {(line["slot"], line["device"], line["payload"]) for line in lines}, lines


def faults_of(result):
    return [finding["fault"] for finding in json.loads(result.stdout)["findings"]]


@pytest.mark.parametrize("lags", [(0, 0, 0, 0), (0, 25, -40, 600)])
def test_packets_carry_the_beacons_slots_and_their_round_trip(run, lags):
    y, sent = air(lags=lags)
    result = run("decode", y)
    packets, lines = packets_of(result)
    assert packets == sent
    assert max(abs(line["delay_us"] - DELAY_US) for line in lines) < 0.7
    assert result.stderr.count("brought into step") == 3 * any(lags)
    assert faults_of(run("doctor", y)) == []


def test_missed_beacons_are_told(run):
    y, sent = air(silent=(2, 3))
    result = run("decode", y)
    assert packets_of(result)[0] == sent
    assert "2 of 5 beacons were not heard" in result.stderr
    assert faults_of(run("doctor", y)) == ["missed-beacons"]


def test_another_seed_is_no_beacon(run):
    y, _ = air(seed=2)
    result = run("decode", y)
    assert (result.stdout, "no beacon was heard" in result.stderr) == ("", True)
    assert faults_of(run("doctor", y))[0] == "no-beacon"


def test_pilots_serve_where_the_beacon_is_off(run):
    y, sent = air(silent=range(FRAMES))
    assert json.loads(run("doctor", y).stdout)["options"] == "--no-beacon"
    packets, _ = packets_of(run("decode", y, "--no-beacon"))
    assert {packet[1:] for packet in packets} == {packet[1:] for packet in sent}


def test_the_doctor_needs_no_device_to_find_a_swap(run):
    y, _ = air(devices=False)
    assert faults_of(run("doctor", y.conj())) == ["swapped-iq", "no-signal"]


def test_the_beacon_alone_numbers_the_slots(run):
    assert "--no-beacon" in run("decode", np.zeros((9, 4)), "--first-slot", "5", code=2).stderr
