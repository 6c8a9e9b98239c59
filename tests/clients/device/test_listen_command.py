"""gfrx listen, on the beacons of the Python model."""

import json

import numpy as np
import pytest
from harness import gfrx
from meter_library import LIBRARY, noise, resample, through_crystal
from models.beacon import Beacon
from models.carrier import Carrier

BEACON = Beacon(Carrier(240e3, 64, (8,)), frame_slots=12)
FRAME = 12 * BEACON.slot_samples
START, PPM = 321.4, -18
RECEIPTS = [[], [0xAB, 0xFEDCBA], list(range(63))]


@pytest.fixture
def config(tmp_path):
    text = (LIBRARY / "example/meter/gfrx.toml").read_text().replace("antennas = 1", "antennas = 8")
    (tmp_path / "gfrx.toml").write_text(text.replace("frame_slots = 96", "frame_slots = 12"))
    return tmp_path / "gfrx.toml"


@pytest.fixture(scope="module")
def air():
    sent = np.concatenate([BEACON.frame(50 + n, each) for n, each in enumerate(RECEIPTS)])
    x = through_crystal(sent, 240e3, START, PPM, len(sent))
    return x + noise(np.random.default_rng(1), len(x), 8)


def written(path, x):
    x.astype(np.complex64).tofile(path)
    return path


def check(done, ratio=1):
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line["frame"] for line in lines] == [50, 51, 52]
    for n, line in enumerate(lines):
        assert line["start"] / ratio == pytest.approx(START + n * FRAME * (1 + PPM / 1e6), abs=0.15)
        assert line["offset_hz"] == pytest.approx(-PPM / 1e6 * (869.525e6 + 52500), abs=3)
        assert line["receipts"] == [f"{receipt:06x}" for receipt in RECEIPTS[n]]
        assert line["snr_db"] == pytest.approx(8, abs=1)
    return lines


@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
def test_any_scale_under_a_strong_dc(config, air, tmp_path, scale):
    file = written(tmp_path / "a.cf32", scale * (air + 1000))
    for line in check(gfrx("listen", "-c", config, "--json", file)):
        assert line["power_db"] == pytest.approx(10 * np.log10(12 / 64 * scale**2), abs=0.5)


def test_a_large_range_and_values_that_are_not_numbers(config, air, tmp_path):
    x = air * np.array([1e4, 1e-6, 1])[np.arange(len(air)) // FRAME]
    x[FRAME + 4000], x[2 * FRAME + 4000] = np.nan, np.inf
    done = gfrx("listen", "-c", config, "--json", written(tmp_path / "a.cf32", x))
    check(done)
    assert "2 samples are NaN" in done.stderr


def test_integers_from_a_pipe(config, air, tmp_path):
    np.round(3 * air.view(float)).astype(np.int16).tofile(tmp_path / "a")
    with (tmp_path / "a").open("rb") as samples:
        check(gfrx("listen", "-c", config, "--json", "--sample-type", "ci16", "-", stdin=samples))


def test_a_recording_says_its_antennas_rate_and_tuning(config, air, tmp_path):
    n = np.arange(len(air) * 5 // 2)
    x = resample(air, n * 0.4) * np.exp(2j * np.pi * n * 100e3 / 600e3)
    written(tmp_path / "a.sigmf-data", np.c_[0 * x, x])
    fields = {"datatype": "cf32_le", "version": "1.0.0", "sample_rate": 600e3, "num_channels": 2}
    meta = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": [{"core:sample_start": 0, "core:frequency": 869.425e6}],
        "annotations": [],
    }
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(meta))
    check(gfrx("listen", "-c", config, "--json", "--antenna", 1, tmp_path / "a.sigmf-meta"), 2.5)
    told = ["--sample-rate", 600e3, "--tune", 1e5, "--swap-iq"]
    check(
        gfrx("listen", "-c", config, "--json", *told, written(tmp_path / "b", 1j * x.conj())), 2.5
    )


def test_the_shaped_beacon_of_gfrx(config, tmp_path):
    gfrx("beacon", "-c", config, "--first-frame", 9, "--frames", 3, "-o", tmp_path / "b.ci16")
    done = gfrx("listen", "-c", config, "--json", tmp_path / "b.ci16")
    heard = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line["frame"] for line in heard] == [9, 10, 11]
    assert [line["start"] for line in heard] == pytest.approx([0, FRAME, 2 * FRAME], abs=0.03)
    assert [line["offset_hz"] for line in heard] == pytest.approx([0, 0, 0], abs=0.3)


def test_the_readable_form(config, air, tmp_path):
    done = gfrx("listen", "-c", config, written(tmp_path / "a.cf32", air))
    assert done.stdout.splitlines()[2].split()[::4] == ["51", "0000ab"]
    assert "3 beacons, 65 receipts" in done.stderr


@pytest.mark.parametrize("level", [0, 1])
def test_it_says_that_it_heard_nothing(config, tmp_path, level):
    file = written(tmp_path / "a.cf32", level * noise(np.random.default_rng(2), FRAME, 0))
    done = gfrx("listen", "-c", config, "--json", file)
    assert done.stdout == ""
    assert "no beacon heard" in done.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-c", LIBRARY / "example/gfrx.toml"], "[carrier.beacon]"),
        (["--sample-rate", 100e3], "from 30000 to 71250 Hz"),
        (["--antenna", 1], "has 1 antenna"),
        (["--tiles"], "samples in time"),
    ],
)
def test_refusals_name_the_cause(config, air, tmp_path, options, cause):
    file = written(tmp_path / "a.cf32", air)
    options = options if "-c" in options else ["-c", config, *options]
    assert cause in gfrx("listen", *options, file, code=2).stderr
