"""gfrx send with a recording."""

import numpy as np
import pytest
from sites import SMALL, in_slots, stored, stream


def replay(site, daemon, count, *arguments):
    subscriber = daemon.subscriber("packet/")
    summary = daemon.send("--config", site.config, *arguments)
    assert summary["packets_decoded"] == count
    packets = subscriber.take(count)
    return {(p.slot, p.device_id, p.payload.hex()) for p in packets}, packets, summary


@pytest.mark.parametrize("options", ["", "--batch 3 --format ci8", "--format bfp9 --scale 1e-5"])
def test_a_recording_with_a_gap(site, start_daemon, options):
    sent = site.traffic()
    sent.samples[0] = 0
    data = stored(np.delete(stream(sent.samples), range(200, 210), axis=0), "ci16_le")
    captures = [{"sample_start": 0}, {"sample_start": 200, "global_index": 210}]
    path = site.write_sigmf("iq", data, "ci16_le", captures)
    packets, _, summary = replay(site, start_daemon(site.keys), 18, path, *options.split())
    assert packets == sent.packets - in_slots(sent.packets, [0, 2])
    assert summary["processed"] == 7


def test_the_doctors_options_and_a_limit(make_site, start_daemon):
    site = make_site(**SMALL, code="ccsds-256-128")
    sent = site.traffic()
    path = site.write("iq", sent.samples.conj().tobytes())
    options = [*site.doctor(path)[1], "--slots", 4]
    packets, _, _ = replay(site, start_daemon(site.keys), 6, path, *options)
    assert packets == in_slots(sent.packets, range(4))


def test_a_count_that_begins_again_is_a_new_stream(site, start_daemon):
    data = stream(site.traffic(slots=2).samples).tobytes()
    captures = [{"sample_start": start, "global_index": 0} for start in (0, 184)]
    path = site.write_sigmf("iq", 2 * data, captures=captures)
    _, packets, _ = replay(site, start_daemon(site.keys), 12, path)
    assert len({(p.stream_id, p.slot, p.device_id) for p in packets}) == 12


def test_nan_reaches_the_daemon_in_any_format(site, start_daemon):
    samples = site.traffic().samples
    samples[3, 0, 0] = np.nan
    np.save(path := site.folder / "iq.npy", samples)
    assert replay(site, start_daemon(site.keys), 21, path, "--format", "ci16")[2]["invalid"] == 1


def test_options_of_the_other_mode_are_refused(site):
    nowhere = ["--ingest", "inproc://none"]
    assert "--snr is for simulated" in site.run("send", "iq", "--snr", 3, *nowhere, code=2).stderr
    assert "is for a recording" in site.run("send", "--swap-iq", *nowhere, code=2).stderr
