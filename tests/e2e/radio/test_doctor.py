"""gfrx doctor names each planted fault, and the options that it names mend it."""

import numpy as np
import pytest
from sites import SMALL, gaussian, in_slots, stored, stream


def swapped(samples):
    return (1j * samples.conj()).astype(np.complex64)


def late(samples, values):
    """After `values` samples of the slot before."""
    flat = stream(samples).ravel()
    return np.r_[flat[-values:], flat]


MENDABLE = {
    "swapped": (lambda x: stream(swapped(x)).tobytes(), {"swapped-iq"}),
    "inverted": (lambda x: stream(x.conj()).tobytes(), {"swapped-iq"}),
    "layout": (lambda x: x.tobytes(), {"layout"}),
    "ci16": (lambda x: stored(stream(x), "ci16_le"), {"sample-type"}),
    "cu8": (lambda x: stored(stream(x), "cu8"), {"sample-type"}),
    "cf64": (lambda x: stored(stream(x), "cf64_le"), {"sample-type"}),
    "big-endian": (lambda x: stored(stream(x), "cf32_be"), {"byte-order"}),
    "one-symbol-late": (lambda x: late(x, x.shape[1]).tobytes(), {"slot-boundary"}),
    "37-symbols-late": (lambda x: late(x, 37 * x.shape[1]).tobytes(), {"slot-boundary"}),
    "antennas-off": (lambda x: late(x, 9 * x.shape[1] + 7).tobytes(), {"slot-boundary"}),
    "all-at-once": (
        lambda x: stored(late(swapped(x), 5 * x.shape[1]), "ci16_be"),
        {"swapped-iq", "sample-type", "byte-order", "slot-boundary"},
    ),
}


@pytest.mark.parametrize("case", MENDABLE)
def test_a_wrong_reading_is_named_and_mended(site, case):
    plant, faults = MENDABLE[case]
    sent = site.traffic(slots=16)
    path = site.write("iq", plant(sent.samples))
    found, options = site.doctor(path)
    assert found == faults
    assert site.decode(path, *options).packets == sent.packets
    assert site.doctor(path, *options) == (set(), [])


@pytest.mark.parametrize(
    ("real", "said", "fault"),
    [
        ("ci16_be", "ci16_le", "byte-order"),
        ("cf32_le", "cf32_be", "byte-order"),
        ("cf32_le", "ci16_le", "sample-type"),
        ("cf32_le", "ci32_le", "sample-type"),
        ("cu8", "ci8", "sample-type"),
        ("ci16_le", "cu16_le", "sample-type"),
        ("ci16_le", "ci8", "sample-type"),
    ],
)
def test_metadata_that_lies(site, real, said, fault):
    sent = site.traffic(slots=16)
    path = site.write_sigmf("iq", stored(stream(sent.samples), real), said)
    found, options = site.doctor(path)
    assert found == {fault}
    assert site.decode(path, *options).packets == sent.packets


def test_an_array_of_slots_that_is_shifted_in_time(site):
    sent = site.traffic(slots=16)
    shifted = np.roll(stream(sent.samples), 11, axis=0).reshape(16, -1, site.cell.antennas)
    np.save(site.folder / "iq.npy", shifted.transpose(0, 2, 1).copy())
    assert site.doctor("iq.npy") == ({"slot-boundary"}, ["--slot-offset", "11"])
    assert site.decode("iq.npy", "--slot-offset", 11).packets == in_slots(sent.packets, range(15))


def test_a_recording_that_begins_inside_a_packet(make_site):
    site = make_site(**SMALL, code="ccsds-512-256")
    sent = site.traffic(slots=32)
    path = site.write("iq", stream(sent.samples[1:]).tobytes())
    assert site.doctor(path) == ({"slot-number"}, ["--first-slot", "1"])
    assert site.decode(path, "--first-slot", 1).packets >= in_slots(sent.packets, range(4, 32))


def without_antenna(samples):
    return samples * (np.arange(samples.shape[1]) != 5)[:, None]


IN_THE_RADIO = {
    "few-bits": (lambda x: stored(stream(x), "ci16_le", peak=4 / 32768), "too-few-bits"),
    "clipped": (lambda x: stored(stream(x), "ci16_le", peak=5), "clipping"),
    "zeros": (lambda x: bytes(4 * x.size), "no-signal"),
    "noise": (lambda x: stored(gaussian(np.random.default_rng(2), x.size), "ci16_le"), "no-signal"),
    "dead-antenna": (lambda x: stored(stream(without_antenna(x)), "ci16_le"), "dead-antenna"),
    "short": (lambda x: stored(stream(x)[:50], "ci16_le"), "too-short"),
}


@pytest.mark.parametrize("case", IN_THE_RADIO)
def test_a_fault_that_no_option_mends(site, case):
    plant, fault = IN_THE_RADIO[case]
    path = site.write_sigmf("iq", plant(site.traffic(slots=16).samples), "ci16_le")
    assert site.doctor(path) == ({fault}, [])


@pytest.mark.parametrize(
    ("keys", "fault"), [({"seed": 2}, "no-signal"), ({"code": "regular-256-128"}, "packets-fail")]
)
def test_another_cells_configuration(make_site, keys, fault):
    samples = make_site(**SMALL).traffic(slots=16).samples
    site = make_site(**SMALL, **keys)
    assert site.doctor(site.write("iq", stream(samples).tobytes())) == ({fault}, [])


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le", "ci8"])
@pytest.mark.parametrize("quiet_slots", [0, 200])
def test_no_fault_in_a_good_recording(site, datatype, quiet_slots):
    quiet = site.traffic(slots=quiet_slots, active=0).samples
    samples = np.concatenate([quiet, site.traffic(slots=16).samples])
    path = site.write_sigmf("iq", stored(stream(samples), datatype), datatype)
    assert site.doctor(path) == (set(), [])


def test_the_standard_cell_in_words(make_site):
    site = make_site(ids=range(128))
    samples = site.traffic(slots=6, active=43, snr_db=-5).samples
    good = site.run("doctor", "-c", site.config, site.write("good", stream(samples).tobytes()))
    assert "No fault found" in good.stdout
    path = site.write("bad", late(swapped(samples), 64 * 20).tobytes())
    assert "gfrx doctor" in site.decode(path).stderr
    words = site.run("doctor", "-c", site.config, path, code=1).stdout
    assert "I and Q are swapped" in words
    assert "--swap-iq --slot-offset 20" in words
