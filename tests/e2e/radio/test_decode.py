"""gfrx decode on raw and .npy files, and what it prints."""

import os
import subprocess
import sys

import numpy as np
import pytest
from harness import BUILD
from sites import SMALL, in_slots, stored, stream


def test_json_holds_only_packets_in_slot_order(site):
    sent = site.traffic()
    decoded = site.decode(site.write("iq.bin", stream(sent.samples).tobytes()))
    assert decoded.packets == sent.packets
    assert decoded.stderr == ""
    slots = [line["slot"] for line in decoded.lines]
    assert slots == sorted(slots)
    assert np.median([line["snr_db"] for line in decoded.lines]) == pytest.approx(12, abs=1.5)


def test_the_table_has_a_row_for_each_packet(site):
    sent = site.traffic()
    done = site.run("decode", "-c", site.config, site.write("iq", stream(sent.samples).tobytes()))
    rows = [line.split() for line in done.stdout.splitlines()[1:]]
    assert {(int(row[0]), int(row[1]), row[3]) for row in rows} == sent.packets
    assert "8 slots, 24 packets" in done.stderr


NPY_FORMS = {
    "antenna-major": lambda x: x,
    "symbol-major": lambda x: x.transpose(0, 2, 1).copy(),
    "double": lambda x: x.astype(np.complex128),
    "big-endian": lambda x: x.astype(">c8"),
    "fortran": np.asfortranarray,
    "time-by-antennas": stream,
    "antennas-by-time": lambda x: stream(x).T.copy(),
    "transposed-view": lambda x: stream(x).T,
    "flat": lambda x: stream(x).ravel(),
    "int16-pairs": lambda x: (np.stack([x.real, x.imag], -1) * 3000).astype(np.int16),
}


@pytest.mark.parametrize("form", NPY_FORMS)
def test_npy(site, form):
    sent = site.traffic()
    np.save(site.folder / "iq.npy", NPY_FORMS[form](sent.samples))
    assert site.decode("iq.npy").packets == sent.packets


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.zeros((2, 5, 92), np.complex64), ["(2, 5, 92)", "16 antennas"]),
        (np.zeros((2, 16, 92)), ["f8", "complex64"]),
        (np.array([None]), ["|O"]),
        (np.zeros((0, 16, 92), np.complex64), ["empty"]),
    ],
)
def test_an_unfit_npy_is_refused(site, array, words):
    np.save(site.folder / "iq.npy", array)
    message = site.refusal("iq.npy")
    assert all(word in message for word in words), message


def test_raw_types_by_option_or_by_extension(site):
    sent = site.traffic()
    data = stored(stream(sent.samples), "ci16_le")
    assert site.decode(site.write("iq.cs16", data)).packets == sent.packets
    assert site.decode(site.write("iq", data), "--sample-type", "ci16").packets == sent.packets


def test_standard_input(site):
    sent = site.traffic()
    with site.write("iq", stream(sent.samples).tobytes()).open("rb") as file:
        assert site.decode("-", stdin=file).packets == sent.packets


@pytest.mark.parametrize("form", ["raw", "sigmf", "npy"])
@pytest.mark.parametrize("missing_bytes", [3, 8, 5000])
def test_a_recording_that_ends_in_mid_slot(site, form, missing_bytes):
    sent = site.traffic()
    data = stream(sent.samples).tobytes()[:-missing_bytes]
    if form == "npy":
        np.save(path := site.folder / "iq.npy", sent.samples)
        os.truncate(path, path.stat().st_size - missing_bytes)
    else:
        path = site.write("iq", data) if form == "raw" else site.write_sigmf("iq", data)
    decoded = site.decode(path)
    assert decoded.packets == in_slots(sent.packets, range(7))
    assert "warning" in decoded.stderr
    assert "mid-slot" in decoded.stderr


def test_missing_and_empty_files(site):
    assert "nowhere.npy: cannot be read" in site.refusal("nowhere.npy")
    assert "no whole slot" in site.decode(site.write("empty", b"")).stderr


def test_a_slot_with_nan_spoils_no_other(site):
    sent = site.traffic()
    sent.samples[2, 3, 4] = np.nan
    np.save(site.folder / "iq.npy", sent.samples)
    decoded = site.decode("iq.npy")
    assert decoded.packets == sent.packets - in_slots(sent.packets, [2])
    assert "NaN" in decoded.stderr


@pytest.mark.parametrize("code", ["ccsds-512-256", "regular-256-128", "irregular-1648-824"])
def test_packets_of_several_slots(make_site, code):
    site = make_site(**SMALL, code=code, seed=2026, ids=[0, 77, 100000, 2**32 - 1])
    sent = site.traffic(slots=2 * site.cell.slots_per_packet)
    np.save(site.folder / "iq.npy", sent.samples)
    assert site.decode("iq.npy").packets == sent.packets


@pytest.mark.parametrize("keys", [{}, {"code": "ccsds-512-256"}, {"pilots": "hopping"}])
def test_a_recording_that_begins_anywhere(make_site, keys):
    site = make_site(**SMALL, **keys)
    sent = site.traffic(slots=40, active=2)
    values = stream(sent.samples).ravel()
    whole = site.decode(site.write("whole", values.tobytes())).packets
    path = site.write("late", values[sent.samples[0].size * 5 + 523 :].tobytes())
    found = {packet[1:] for packet in site.decode(path, "--slot-offset", "auto").packets}
    assert {packet[1:] for packet in in_slots(whole, range(8, 40))} <= found
    assert found <= {packet[1:] for packet in sent.packets}
    assert len(found) >= len(sent.packets) * 0.7


# A child of pytest itself would inherit its peak.
MEASURE = """import os, sys
print(os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)[2].ru_maxrss)"""


def test_memory_does_not_grow_with_the_recording(make_site):
    site = make_site(antennas=64, pilot_symbols=8, data_symbols=120)

    def peak_kib(slots):
        os.truncate(site.write("zeros", b""), slots * 64 * 128 * 8)
        command = [
            sys.executable,
            "-Sc",
            MEASURE,
            BUILD / "gfrx",
            "decode",
            "-c",
            site.config,
            "zeros",
        ]
        done = subprocess.run(command, cwd=site.folder, capture_output=True, text=True, check=True)
        assert f"{slots} slots" in done.stderr
        return int(done.stdout)

    assert peak_kib(1024) < peak_kib(16) + 8192  # The file has 65,536 KiB.


def test_a_full_disk_is_an_error(site):
    site.write("iq", stream(site.traffic().samples).tobytes())
    with open("/dev/full", "wb") as full:
        command = [BUILD / "gfrx", "decode", "-c", site.config, "--json", site.folder / "iq"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 1
    assert "error" in done.stderr


def test_the_order_and_the_packets_do_not_depend_on_the_threads(site):
    """So weak that what has been learned decides some packets."""
    recording = site.write("iq", stream(site.traffic(150, 5, snr_db=-9).samples).tobytes())
    runs = [site.decode(recording, "--threads", count).lines for count in (1, 2, 5)]
    assert 0 < len(runs[0]) < 150 * 5
    assert runs[0] == runs[1] == runs[2]
    assert [line["slot"] for line in runs[0]] == sorted(line["slot"] for line in runs[0])


def test_one_slot_is_counted_in_the_singular(site):
    recording = site.write("iq", stream(site.traffic(1, 1).samples).tobytes())
    assert "1 slot, 1 packet, 0 CRC" in site.run("decode", "-c", site.config, recording).stderr


def test_slot_numbers_do_not_wrap(site):
    recording = site.write("iq", stream(site.traffic(4).samples).tobytes())
    decoded = site.decode(recording, "--first-slot", 2**64 - 2, code=2)
    assert {line["slot"] for line in decoded.lines} == {2**64 - 2, 2**64 - 1}
    assert "lower --first-slot" in decoded.stderr


def summary_of(site, samples):
    recording = site.write("iq", stream(samples).astype(np.complex64).tobytes())
    return site.run("decode", "-c", site.config, recording).stderr


def test_noise_in_a_large_cell_is_not_counted_as_failed_packets(make_site):
    site = make_site(ids=range(20_000), antennas=2, pilot_symbols=60, data_symbols=68)
    silence = site.traffic(slots=150, active=0, seed=2).samples
    said = summary_of(site, np.concatenate([silence, site.traffic(slots=2, active=1).samples]))
    assert "152 slots, 2 packets, 0 CRC failures" in said
    assert "faint signals that may be noise" in said
    assert "warning" not in said


def test_packets_that_are_heard_and_lost_are_failures(site):
    samples = site.traffic(slots=20, active=1, snr_db=-3).samples
    data = slice(site.cell.pilot_symbols, None)
    samples[2:, :, data] = samples[2:, :, data][..., ::-1]
    said = summary_of(site, samples)
    assert "20 slots, 2 packets, 18 CRC failures" in said
    assert "little decoded" in said


def test_noise_does_not_borrow_the_gain_of_a_known_device(make_site):
    site = make_site(ids=range(128), antennas=1, pilot_symbols=60, data_symbols=68)
    rng = np.random.default_rng(1)
    samples = site.traffic(slots=1500, active=0, snr_db=6).samples
    for slot in samples[::5]:
        slot[:] += site.cell.waveform(int(rng.integers(128)), rng.bytes(site.cell.payload_bytes), 0)
    assert "1500 slots, 300 packets, 0 CRC failures" in summary_of(site, samples)
