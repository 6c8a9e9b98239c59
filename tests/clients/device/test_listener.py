"""The C listener, on the beacons of the Python model."""

import ctypes
import json

import numpy as np
import pytest
from harness import ROOT
from listener_trials import Scene, random_beacon, run_trials
from meter_library import SAMPLE, TOWN, network_of, noise, receipts_of, through_crystal
from models.beacon import Beacon, Header
from models.carrier import Carrier

KNOWN = json.loads((ROOT / "tests/data/vectors-beacon.json").read_text())["beacons"]
SLOT = TOWN.slot_samples


def shaped(rate=240e3, size=64, prefixes=(8,), symbols=36, first=8, subcarriers=12, receipts=7):
    return Beacon(
        Carrier(rate, size, prefixes), symbols, receipts + 4, receipts, first, subcarriers
    )


SHORT = shaped()
LTE = shaped(1.92e6, 128, (10, 9, 9, 9, 9, 9, 9), 14, -6)


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["name"])
def test_known_beacons_are_read_back(library, known):
    carrier = Carrier(known["sample_rate"], known["fft_size"], tuple(known["cyclic_prefix"]))
    keys = ["first_subcarrier", "subcarriers", "seed", "power_reference_dbm"]
    beacon = Beacon(carrier, known["ofdm_symbols"], **{key: known[key] for key in keys})
    receipts = [int(receipt, 16) for receipt in known["receipts"]]
    x = beacon.frame(known["frame"], receipts)
    for n, value in known["samples"].items():
        assert x[int(n)] == pytest.approx(complex(*value), abs=1e-4)
    (heard,) = library.listen(network_of(beacon), 8000 * x)
    header = Header(heard.frame, heard.receipt_packets, heard.power_reference_dbm)
    assert header.payload().hex() == known["header"]
    assert receipts_of(heard) == sorted(set(receipts))
    assert abs(heard.start / SAMPLE) < 0.03


def test_headers_at_minus_2_db(library):
    score = run_trials(library, Scene(-2, SHORT, receipt_packets=0), 200)
    assert score.headers >= 0.99
    assert score.microseconds < 0.6
    assert score.hertz < 2.1
    assert score.power_db < 0.5


def test_headers_at_minus_5_db(library):
    assert run_trials(library, Scene(-5, SHORT, receipt_packets=0), 200).headers > 0.85


@pytest.mark.parametrize(("snr_db", "share"), [(4, 0.99), (2, 0.93)])
def test_receipts(library, snr_db, share):
    assert run_trials(library, Scene(snr_db, SHORT, receipt_packets=7), 20).receipts >= share


@pytest.mark.parametrize(
    ("scene", "microseconds", "hertz"),
    [
        pytest.param(Scene(4, SHORT, level=1.5, dc_db=80), 0.35, 1.3, id="faint under a DC"),
        pytest.param(Scene(20, SHORT, level=1e6, dc_db=-20), 0.2, 0.6, id="clipped"),
        pytest.param(Scene(4, SHORT, spurs_db=(25,)), 0.35, 1.3, id="a strong spur"),
        pytest.param(Scene(6, SHORT, spurs_db=(0, 0)), 0.3, 1.3, id="two spurs"),
        pytest.param(Scene(9, SHORT, echo=(0.6, 3)), 4, 0.9, id="an echo"),
        pytest.param(Scene(4, SHORT, lead_slots=0), 0.45, 1.3, id="the first samples"),
        pytest.param(Scene(4, SHORT, frequency=2.44e9), 0.35, 1.4, id="2.4 GHz"),
        pytest.param(Scene(5, LTE), 0.13, 25, id="LTE"),
        pytest.param(Scene(5, LTE, ppm=0.1, lead_slots=0), 0.13, 25, id="a tone under the DC"),
        pytest.param(Scene(4, shaped(225e3, 60, (7,), first=-20)), 0.35, 1.6, id="an FFT of 60"),
        pytest.param(Scene(4, shaped(prefixes=(0,))), 0.4, 1.6, id="no prefix"),
        pytest.param(Scene(6, shaped(symbols=88, subcarriers=1)), 20, 1, id="one subcarrier"),
        pytest.param(Scene(9, shaped(symbols=4, subcarriers=22)), 0.3, 22, id="four symbols"),
        pytest.param(Scene(4, shaped(receipts=15), receipt_packets=15), 0.35, 1.3, id="15 slots"),
        pytest.param(Scene(0, shaped(7.68e6, 512, (40, 36), 14, -99, 144)), 0.01, 11, id="wide"),
    ],
)
def test_faults_and_shapes(library, scene, microseconds, hertz):
    score = run_trials(library, scene, 8 if scene.receipt_packets > 1 else 20)
    assert score.receipts >= 0.9
    assert score.microseconds < microseconds
    assert score.hertz < hertz


def test_any_shape(library):
    rng = np.random.default_rng(1)
    for number in range(80):
        beacon = random_beacon(rng)
        assert run_trials(library, Scene(10, beacon), 1, number).receipts == 1, beacon


def test_noise_and_another_seed_give_no_beacon(library):
    rng = np.random.default_rng(1)
    assert library.listen(network_of(TOWN), 300 * noise(rng, 1_000_000, 0) + 900) == []
    x = np.concatenate([SHORT.frame(n, [n])[: 4 * SLOT] for n in range(30)])
    x = 1000 * (x + noise(rng, len(x), 10))
    assert library.listen(network_of(SHORT, seed=2), x) == []
    assert [heard.frame for heard in library.listen(network_of(SHORT), x)] == list(range(30))


def test_a_neighbour_that_sends_just_before_the_tone_does_no_harm(library):
    rng = np.random.default_rng(2)
    for lead in range(SLOT, 2 * SLOT, 200):
        x = np.r_[noise(rng, lead, -45), SHORT.frame(5, [])[: 3 * SLOT]]
        (heard,) = library.listen(network_of(SHORT), 40 * (x + noise(rng, len(x), 2)))
        assert heard.start / SAMPLE == pytest.approx(lead, abs=0.3)


def test_blocks_make_no_difference(library):
    x = through_crystal(SHORT.frame(7, [1, 2]), 240e3, 777.7, -13, 4 * SLOT)
    x = 1000 * (x + noise(np.random.default_rng(3), len(x), 5))
    heard = [library.listen(network_of(SHORT), x, block)[0] for block in (1, 7, 1000, 10**6)]
    assert len({bytes(each)[:40] for each in heard}) == 1


@pytest.mark.parametrize(
    ("samples", "unread"),
    [(2 * SLOT - 100, None), (2 * SLOT - 10, 2), (3 * SLOT + 900, 1), (4 * SLOT, 0)],
)
def test_a_stream_may_end_in_a_beacon(library, samples, unread):
    x = 1000 * SHORT.frame(7, list(range(18)))[:samples] + 5000
    found = [(h.unread_packets, receipts_of(h)) for h in library.listen(network_of(SHORT), x)]
    assert found == ([] if unread is None else [(unread, list(range(18 - 9 * unread)))])


@pytest.mark.parametrize("beacon", [SHORT, LTE, shaped(60e3, 15, (7, 0), 9, -7, 15)])
def test_extreme_samples_overflow_nothing(library, beacon):
    rng, n = np.random.default_rng(4), np.arange(3 * beacon.slot_samples)
    sent = beacon.frame(1, [1])[: len(n)]
    signs = np.sign(noise(rng, len(n), 0).view(float)).view(complex)
    tone = np.exp(2j * np.pi * beacon.tones[beacon.subcarriers // 2] * n / beacon.carrier.fft_size)
    parts = [1e9 * x for x in (-1 - 1j + 0 * n, 1 + 1j + 0 * n, (-1.0) ** n, signs, tone, -tone)]
    parts += [0 * n, np.r_[10 * sent[: len(n) // 2], 1e9 * signs], 1e9 * sent, 1e9 * (n == 99)]
    x = np.concatenate([parts[i] for i in rng.integers(len(parts), size=60)])
    assert {heard.frame for heard in library.listen(network_of(beacon), x)} == {1}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"cyclic_prefixes": 0}, "list of prefixes"),
        ({"fft_size": 8194}, "at most 8192"),
        ({"fft_size": 14}, "at most half"),
        ({"frequency": 869}, "over half of sample_rate"),
        ({"crystal_ppm": 501}, "at most 500"),
        ({"first_subcarrier": 21}, "lies in the FFT"),
        ({"subcarriers": 2}, "64 data symbols"),
        ({"receipt_slots": 16}, "up to 15"),
        ({"frame_slots": 10}, "a packet"),
        ({"seed": 2**24}, "seed"),
    ],
)
def test_refusals_name_the_cause(library, keys, cause):
    with pytest.raises(ValueError, match=cause):
        library.listen(network_of(TOWN, **keys), np.zeros(1))


def test_a_workspace_that_is_short_or_not_aligned_is_refused(library):
    network, listener = network_of(TOWN), ctypes.byref(ctypes.c_void_p())
    size = library.c.gfrx_listener_bytes(ctypes.byref(network))
    room = np.zeros(size + 1, np.uint8)
    for part in (room[: size - 1], room[1:]):
        with pytest.raises(ValueError, match="workspace"):
            library.call(
                "start_listener", listener, network, part.ctypes, ctypes.c_size_t(len(part))
            )
