"""gfrx doctor tells each cause from those that look like it, and names no other beside it."""

import json
import re

import numpy as np
import pytest
from carrier_cases import SLOT, air, delayed, fsk, oscillator, save, sparks, turn
from harness import gfrx
from models.air import Cell, gaussian
from models.carrier import Carrier


@pytest.fixture
def examine(tmp_path):
    """From antennas x time to the explanations of the findings, by their faults."""

    def findings(y, config=None):
        path = save(tmp_path / "r.cf32", y)
        if config:
            (tmp_path / "gfrx.toml").write_text(config)
        done = gfrx("doctor", "--json", "-c", tmp_path / "gfrx.toml", path, code=None)
        return {f["fault"]: f["explanation"] for f in json.loads(done.stdout)["findings"]}

    return findings


def short(antennas=1, active=1):
    return air(antennas, active, seed=7)[0][:, : 100 * SLOT]


def only(findings, fault):
    assert findings.keys() == {fault}
    return findings[fault]


def number_before(unit, words):
    return float(re.search(rf"([-+\d.]+) {unit}", words)[1])


@pytest.mark.parametrize(("hertz", "db"), [(-30e3, 0), (70e3, 30)])
def test_a_spur(examine, hertz, db):
    y = short(4)
    words = only(examine(y + 10 ** (db / 20) * turn(hertz, y.shape[1])), "spur")
    assert number_before("kHz", words) == pytest.approx(hertz / 1e3, abs=0.2)
    assert "was removed" in words


@pytest.mark.parametrize(("hertz", "db", "share"), [(-500e3, 30, 1), (250e3, 45, 0.2)])
def test_a_neighbour(examine, hertz, db, share):
    y = short()
    on = np.arange(y.shape[1]) % 50_000 < share * 50_000
    words = only(examine(y + on * fsk(y.shape[1], hertz, db)), "neighbour")
    assert number_before("kHz", words) == pytest.approx(hertz / 1e3, abs=30)


def test_a_neighbours_own_lines_are_no_spurs(examine):
    y = short(2)
    only(examine(y + fsk(y.shape[1], 170e3, 40)), "neighbour")


def test_clipping_is_no_frozen_converter(examine):
    y = short(2)
    only(examine(np.clip(y.real, -0.3, 0.3) + 1j * np.clip(y.imag, -0.3, 0.3)), "clipping")


def test_the_antenna_with_impulses_is_named(examine):
    y = short(3)
    y[1] += sparks(y.shape[1], 0.01, 40)
    assert "of antenna 1." in only(examine(y), "impulses")


@pytest.mark.parametrize(
    ("samples", "value", "fault", "words"),
    [
        (slice(50_000, 52_000), 9 - 9j, "frozen-samples", "of antenna 2."),
        (slice(None), 0, "dead-antenna", "from 0: 2."),
        (slice(None), 0.3, "dead-antenna", "from 0: 2."),
        (slice(50_000, 50_010), np.nan, "not-finite", "10 of"),
    ],
)
def test_a_channel_that_stops(examine, samples, value, fault, words):
    y = short(3)
    y[2, samples] = value
    assert words in only(examine(y), fault)


@pytest.mark.parametrize(
    ("lags", "words"),
    [
        ((0, 0, 0, -8), "antenna 3 began 8 samples later than"),
        ((0, 0, 700, 700), "antennas 2 to 3 began 700 samples earlier than"),
        ((0, -20_011), "antenna 1 began 20011 samples later than"),
    ],
)
def test_channels_that_are_apart(examine, lags, words):
    y = short(len(lags), len(lags) // 2)
    assert words in only(examine(delayed(y, lags)), "misaligned-radios")


@pytest.mark.parametrize(("line_width", "antennas", "active"), [(60, 1, 1), (200, 8, 4)])
def test_phase_noise(examine, line_width, antennas, active):
    y = short(antennas, active)
    words = only(examine(y * oscillator(y.shape[1], line_width)), "phase-noise")
    assert 0.6 * line_width < number_before("Hz", words) < 1.2 * line_width


def test_motion_is_no_phase_noise(tmp_path):
    options = "--field --doppler 400 --antennas 2 --active 1 --snr 45 -n 60 --record-carrier"
    gfrx("sim", *options.split(), tmp_path / "r")
    done = gfrx("doctor", "-c", tmp_path / "r.cell.toml", tmp_path / "r.sigmf-meta", code=None)
    assert int(re.search(r"(\d+) packets decode", done.stdout)[1]) > 40
    assert "Phase noise" not in done.stdout


def test_a_gain_control_on_a_carrier(examine):
    y = short(4, 2)
    gain = np.where(np.arange(y.shape[1]) // 2500 % 2, 4, 1)
    assert "about 12 dB" in only(examine(y * gain), "gain-steps")


def free_running(antennas, hertz, samples, slots_apart):
    """Eight devices, each off by up to so much. The first of them sends half of the packets."""
    rng, packets = np.random.default_rng(8), 60
    cell = Cell(np.arange(8), np.ones(8), np.ones(8), antennas, 72, 96)
    offsets, delays = rng.uniform(-hertz, hertz, 8), rng.integers(samples + 1, size=8)
    y = 0.1 * gaussian(rng, antennas, (packets * slots_apart + 2) * SLOT)
    for index in range(packets):
        device = rng.integers(8) * rng.integers(2)
        tile = np.r_[cell.pilots[device], cell.symbols(device, rng.bytes(5))].reshape(14, 12)
        x = Carrier().modulate(tile, np.arange(-6, 6)) * turn(offsets[device], SLOT)
        start = index * slots_apart * SLOT + delays[device]
        y[:, start : start + SLOT] += np.exp(2j * np.pi * rng.random((antennas, 1))) * x
    return y


@pytest.mark.parametrize(
    ("antennas", "hertz", "samples", "slots_apart"),
    [(1, 17e3, 0, 2), (2, 2e3, 0, 2), (1, 0, SLOT, 3), (4, 17e3, SLOT, 1)],
)
def test_devices_that_run_free(examine, antennas, hertz, samples, slots_apart):
    words = only(examine(free_running(antennas, hertz, samples, slots_apart)), "unsynchronised")
    assert ("their frequencies" in words) == (hertz > 0)
    assert ("different places" in words) == (samples > 0)


def test_dropped_samples_move_all_devices_together(examine):
    dropped = np.add.outer(np.arange(50_000, 380_000, 60_000), np.arange(333))
    only(examine(np.delete(air(2)[0], dropped.ravel(), axis=1)), "slot-boundary")


@pytest.mark.parametrize(
    ("symbols", "degrees", "walk", "fault"),
    [
        (127, 0, 0, "unsynchronised"),
        (3, 0, 0, "unsynchronised"),
        (0, 3000, 0, "unsynchronised"),
        (0, 0, 0.1, "phase-noise"),
    ],
)
def test_without_a_carrier(examine, symbols, degrees, walk, fault):
    rng, cell = np.random.default_rng(9), Cell(np.arange(32), np.ones(32), np.ones(32), 16)
    delays, offsets = rng.integers(symbols + 1, size=32), rng.uniform(-degrees, degrees, 32)
    y = 0.2 * gaussian(rng, 16, 128 * 25)
    for slot in range(24):
        for device in rng.choice(32, 4, replace=False):
            x = np.r_[cell.pilots[device], cell.symbols(device, rng.bytes(5))]
            x *= np.exp(1j * np.radians(offsets[device]) * np.arange(128) / 128)
            y[:, 128 * slot + delays[device] :][:, :128] += gaussian(rng, 16, 1) * x
    y *= np.exp(1j * np.cumsum(rng.normal(0, walk, y.shape[1])))
    only(examine(y, "[[cell]]\nid = 1\ndevices = 32\nantennas = 16\n"), fault)


def test_a_carriers_slot_number_beyond_the_search(tmp_path):
    cell = "--subcarriers 12 --pilot-symbols 72 --data-symbols 96 --antennas 1 --pilots hopping"
    traffic = "--active 1 --snr 45 -n 100"
    gfrx("sim", *cell.split(), *traffic.split(), "--record-carrier", tmp_path / "r")
    files = ("-c", tmp_path / "r.cell.toml", tmp_path / "r.sigmf-meta")
    report = json.loads(gfrx("doctor", "--json", *files, "--first-slot", 10**9, code=1).stdout)
    assert [finding["fault"] for finding in report["findings"]] == ["slot-number"]
