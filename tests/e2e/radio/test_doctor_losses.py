"""gfrx doctor compares what is heard with what decodes, and names the cause of the difference."""

import json

import numpy as np
import pytest
from sites import SMALL, gaussian, stream


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def examine(site, samples):
    """The explanations of the findings, by their faults."""
    values = stream(samples) if samples.ndim == 3 else samples
    path = site.write("iq", values.astype(np.complex64).tobytes())
    report = json.loads(site.run("doctor", "-c", site.config, "--json", path, code=None).stdout)
    return {finding["fault"]: finding["explanation"] for finding in report["findings"]}


def busy(site, snr_db=-2):
    return site.traffic(slots=16, active=7, snr_db=snr_db).samples * 1.0


def spoil_data(site, samples, rng):
    """Adds to each slot a device whose pilots are right, and whose data is no packet."""
    for slot in samples:
        sent = site.cell.waveform(site.ids[-1], bytes(site.cell.payload_bytes), 0)[0]
        rng.shuffle(sent[site.cell.pilot_symbols :])
        slot[:] += gaussian(rng, len(slot), 1) * sent
    return samples


@pytest.mark.parametrize(("length", "size"), [(1, 300), (5, 30), (30, 10)])
def test_impulses(site, rng, length, size):
    samples = busy(site, 10)
    for slot in samples:
        first = rng.integers(1, 92 - length)
        slot[:, first : first + length] += size * gaussian(rng, 16, length)
    findings = examine(site, samples)
    assert findings.keys() == {"impulses"}
    assert length > 5 or f"about {length} of" in findings["impulses"]


@pytest.mark.parametrize("factor", [4, 1 / 4])
def test_gain_steps(site, rng, factor):
    samples = busy(site, 10)
    for slot in samples:
        slot[:, rng.integers(8, 84) :] *= factor
    findings = examine(site, samples)
    assert findings.keys() == {"gain-steps"}
    assert "about 12 dB" in findings["gain-steps"]


def test_a_near_device(make_site, rng):
    samples = busy(make_site(**SMALL), 10)
    site = make_site(**SMALL, ids=range(100, 113))
    for slot in samples:
        sent = site.cell.waveform(112, rng.bytes(site.cell.payload_bytes), 0)[0]
        slot[:] += 100 * gaussian(rng, 16, 1) * (sent + 0.1 * gaussian(rng, 92))
    findings = examine(site, samples)
    assert findings.keys() == {"near-device"}
    assert "device 112" in findings["near-device"]


@pytest.mark.parametrize("degrees", [-1000, 2500])
def test_a_common_offset(site, degrees):
    values = stream(busy(site, 10))
    turn = np.exp(1j * np.radians(degrees) * np.arange(len(values)) / 92)
    findings = examine(site, values * turn[:, None])
    assert findings.keys() == {"common-offset"}
    assert int(findings["common-offset"].split()[-4]) == pytest.approx(degrees, abs=10)


@pytest.mark.parametrize(("lag", "words"), [(3, "3 samples later"), (-100, "100 samples earlier")])
def test_misaligned_radios(site, lag, words):
    values = stream(busy(site, 10))
    values[:, 8:] = np.roll(values[:, 8:], -lag, axis=0)
    findings = examine(site, values)
    assert findings.keys() == {"misaligned-radios"}
    assert f"antennas 8 to 15 began {words}" in findings["misaligned-radios"]


def test_devices_that_are_too_weak(site):
    assert examine(site, busy(site, -9)).keys() == {"too-weak"}


def test_too_many_devices(make_site):
    site = make_site(**SMALL, ids=range(60))
    samples = site.traffic(slots=8, active=34, snr_db=15).samples
    assert examine(site, samples).keys() == {"too-many"}


def test_an_imbalance_of_i_and_q_is_no_overload(make_site):
    site = make_site(ids=range(128))
    samples = site.traffic(slots=6, active=42, snr_db=-4).samples
    assert examine(site, samples + 0.55 * samples.conj()).keys() == {"extra-signals"}


@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ({"seed": 7}, "seed = 7"),
        ({"pilots": "hopping"}, 'pilots = "hopping"'),
        ({"code": "ccsds-256-128"}, 'code = "ccsds-256-128"'),
    ],
)
def test_the_setting_that_would_work_is_named(make_site, keys, line):
    samples = make_site(**SMALL, **keys).traffic(slots=16).samples
    [explanation] = examine(make_site(**SMALL), samples).values()
    assert line in explanation


def test_a_few_weak_devices_that_the_table_of_a_full_cell_lacks(make_site):
    samples = make_site(ids=range(128)).traffic(slots=6, active=43, snr_db=-5).samples
    assert examine(make_site(ids=range(116)), samples).keys() == {"unheard"}


def test_devices_that_the_table_lacks(make_site):
    samples = busy(make_site(**SMALL), 10)
    assert examine(make_site(**SMALL, ids=range(100, 109)), samples).keys() == {"unheard"}


@pytest.mark.parametrize("good_slots", [0, 200])
def test_a_loss_without_a_known_cause_is_still_a_finding(make_site, rng, good_slots):
    samples = make_site(**SMALL).traffic(slots=good_slots + 16).samples
    site = make_site(**SMALL, ids=range(100, 113))
    spoil_data(site, samples[good_slots:], rng)
    [explanation] = examine(site, samples).values()
    assert f"16 of {3 * good_slots + 64} packets fail their CRC, and no cause" in explanation


def test_samples_that_are_dropped_late_in_a_recording(site):
    values = np.delete(stream(site.traffic(slots=240).samples), range(18000, 18017), axis=0)
    path = site.write("iq", values.tobytes())
    assert site.doctor(path) == ({"slot-boundary"}, ["--slot-offset", "auto"])


@pytest.mark.parametrize(
    ("keys", "active", "snr_db"),
    [
        ({**SMALL, "antennas": 1}, 1, 35),
        ({**SMALL, "antennas": 4}, 2, 20),
        ({"antennas": 128}, 8, 0),
        (SMALL, 8, 60),
        ({**SMALL, "code": "ccsds-512-256"}, 3, 12),
    ],
)
def test_a_good_recording_has_no_symptom(make_site, rng, keys, active, snr_db):
    site = make_site(**keys)
    samples = site.traffic(slots=40, active=active, snr_db=snr_db).samples
    unequal_gains = 10 ** rng.uniform(-0.3, 0.3, (site.cell.antennas, 1))
    assert examine(site, (samples + 0.5) * unequal_gains) == {}


def test_a_loss_that_fading_explains_is_no_fault(make_site):
    site = make_site(antennas=1, pilot_symbols=60, data_symbols=68)
    samples = site.traffic(slots=1000, active=1, snr_db=17).samples
    path = site.write("iq", stream(samples).tobytes())
    report = json.loads(site.run("doctor", "-c", site.config, "--json", path, code=None).stdout)
    assert report["packets"] < 0.99 * report["packets_heard"]
    assert report["findings"] == []
    assert examine(site, site.traffic(slots=300, active=1, snr_db=7).samples).keys() == {"too-weak"}


def test_a_slot_number_beyond_the_search(make_site, rng):
    site = make_site(pilots="hopping")
    samples = site.traffic(slots=40, active=0).samples
    for number, slot in enumerate(samples, 10**9):
        payload = rng.bytes(site.cell.payload_bytes)
        sent = site.cell.waveform(int(rng.choice(site.ids)), payload, number)
        slot[:] += gaussian(rng, len(slot), 1) * sent
    assert "was not found" in examine(site, samples)["slot-number"]
