"""The files of gfrx beacon, against the model and the known samples."""

import json
import time

import numpy as np
import pytest
from beacons import CELL, FRAME, FREQUENCY, MODEL, RATE, SLOT, TOWN, TOWN_MODEL, hear, write_config
from harness import ROOT, gfrx

KNOWN = json.loads((ROOT / "tests/data/vectors-beacon.json").read_text())["beacons"]
FULL = [0x010203 * number for number in range(1, 64)]


def listed(receipts):
    return ["--receipts", ",".join(f"{receipt:06x}" for receipt in receipts)]


def make(config, *options, frames=1, first=7):
    path = config.parent / "out.cf32"
    gfrx("beacon", "-c", config, "--first-frame", first, "--frames", frames, "-o", path, *options)
    return np.fromfile(path, np.complex64)


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["name"])
def test_the_unshaped_samples_are_the_known_ones(tmp_path, known):
    carrier = TOWN | {key: known[key] for key in ("sample_rate", "fft_size", "cyclic_prefix")}
    for key in ("first_subcarrier", "subcarriers", "seed", "power_reference_dbm"):
        carrier[f"beacon.{key}"] = known[key]
    cell = CELL | {"data_symbols": 12 * known["ofdm_symbols"] - 72}
    options = ["--unshaped", "--gain", 1, "--receipts", ",".join(known["receipts"])]
    samples = make(write_config(tmp_path, carrier, [cell]), *options, first=known["frame"])
    for place, value in known["samples"].items():
        assert abs(samples[int(place)] - complex(*value)) < 1e-5


def test_the_models_device_reads_each_frame_across_the_wrap(tmp_path):
    config = write_config(tmp_path, TOWN)
    frames = make(config, *listed(FULL), frames=3, first=2**28 - 2).reshape(3, 96 * SLOT)
    assert not frames[:, 9 * SLOT + 72 :].any()
    for number, frame in zip([2**28 - 2, 2**28 - 1, 0], frames, strict=True):
        wanted = TOWN_MODEL.frame(number, FULL)
        assert abs(np.vdot(wanted, frame)) > 0.99 * np.linalg.norm(wanted) * np.linalg.norm(frame)
        heard = hear(frame * np.exp(2j * np.pi * 17e3 * np.arange(len(frame)) / RATE), TOWN_MODEL)
        assert (heard.header.frame, heard.header.power_reference_dbm) == (number, -88)
        assert heard.receipts == FULL
        assert abs(heard.start) < 0.04 and abs(heard.offset_hz - 17e3) < 2


def test_the_gain_is_the_same_whatever_the_receipts(tmp_path):
    config = write_config(tmp_path, TOWN)
    empty, full = make(config), make(config, *listed(FULL))
    assert np.allclose(empty[: SLOT - 64], full[: SLOT - 64], atol=1e-6)
    assert 0.4 < abs(full.view(np.float32)).max() < 0.7
    assert np.allclose(make(config, "--peak", 0.35), empty / 2, atol=1e-6)


def leakage(samples, rate):
    """In dB of the whole: beyond 10 and 35 kHz from the tile, and in the alarm bands."""
    power = abs(np.fft.fft(samples)) ** 2
    hertz = np.fft.fftfreq(len(samples), 1 / rate)
    beyond = abs(hertz - 13.5 * 3750) - 6 * 3750
    below, above = (abs(FREQUENCY + hertz - c) < w for c, w in ((869.3e6, 1e5), (869.675e6, 25e3)))
    places = (beyond > 10e3, beyond > 35e3, below, above)
    return [10 * np.log10(power[place].sum() / power.sum()) for place in places]


def test_shaping_keeps_the_power_out_of_the_alarm_bands(tmp_path):
    """Plain OFDM is made at the higher rate, where nothing cuts off its spectrum."""
    wide = TOWN | {"sample_rate": 4 * RATE, "fft_size": 256, "cyclic_prefix": 32}
    plain = make(write_config(tmp_path, wide), "--unshaped", *listed(FULL))
    shaped = make(write_config(tmp_path, TOWN), "--sample-rate", 4 * RATE, *listed(FULL))
    before, after = (leakage(x[: 40 * SLOT].astype(complex), 4 * RATE) for x in (plain, shaped))
    print(np.round([before, after], 1))
    assert min(before) > -40
    assert np.all(np.less(after, [-26, -105, -135, -135]))


def test_frames_keep_their_time_and_phase_at_any_rate(tmp_path):
    config, rate, tune = write_config(tmp_path), 333333, -20001
    samples = make(config, "--sample-rate", rate, "--tune", tune, "--gain", 1, frames=3)
    assert len(samples) == round(3 * FRAME * rate / RATE)
    for number in range(3):
        start = number * FRAME * rate / RATE
        n = np.arange(round(start) + 500, round(start) + 3000)
        turns = 14 / 64 * (n - start) * RATE / rate + tune * n / rate
        assert np.allclose(samples[n], np.sqrt(12 / 64) * np.exp(2j * np.pi * turns), atol=2e-3)
        assert not samples[round(start + 4 * SLOT * rate / RATE) :][: 20 * SLOT].any()


def test_sigmf_in_integers_and_the_frame_of_the_present(tmp_path):
    began = time.time()
    options = ["--frames", 1, "-o", tmp_path / "b", "--format", "ci16"]
    told = gfrx("beacon", "-c", write_config(tmp_path), *options).stderr
    assert "for 8.3% of the time, of at most 12.5%" in told and "frame_slots = 30 would" in told
    meta = json.loads((tmp_path / "b.sigmf-meta").read_text())
    assert meta["global"]["core:sample_rate"] == RATE
    assert meta["captures"][0]["core:frequency"] == FREQUENCY
    samples = np.fromfile(tmp_path / "b.sigmf-data", np.int16).astype(float).view(complex) / 2**15
    assert len(samples) == FRAME
    earliest = int(began * RATE / FRAME)
    assert (hear(samples, MODEL).header.frame - earliest) % 2**28 <= (time.time() - began) * 4 + 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--first-frame", 2**28], "268435455"),
        (["--receipts", "12345"], "six hexadecimal digits"),
        (listed(range(10)), "lists 10, and a frame holds at most 9"),
        (["--sample-rate", 100000], "the beacon would lie from 30000 to 71250 Hz"),
        (["--peak", 0.5, "--gain", 1], "choose one of --peak and --gain"),
        (["--radio"], "choose one of --output and --radio"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, options, words):
    output = ["--frames", 1, "-o", tmp_path / "b.cf32"]
    assert words in gfrx("beacon", "-c", write_config(tmp_path), *output, *options, code=2).stderr
    assert not (tmp_path / "b.cf32").exists()


def test_a_carrier_without_a_beacon_is_refused(tmp_path):
    carrier = {key: value for key, value in TOWN.items() if "beacon" not in key}
    config = write_config(tmp_path, carrier, [CELL | {"receipts": None}])
    assert "add [carrier.beacon]" in gfrx("beacon", "-c", config, "-o", "-", code=2).stderr
