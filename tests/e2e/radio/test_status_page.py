"""What the status page shows of sparse traffic, and of the radio."""

import json
import re
import time

import gfrx
import harness
import numpy as np
import pytest
import zmq
from browser import status_page, table
from harness import PATIENCE, pb, wait_for
from radios import CELL, FOR_EVER, SLOT, Bridge, Radio
from sites import gaussian
from slots import pack

CARRIER = {"id": 1, "sample_rate": 240000, "fft_size": 64, "cyclic_prefix": 8}
BEACON = {"frequency": 869.525e6, "beacon.frame_slots": 96}
SHAPE = {"antennas": 8, "pilots": "open", "pilot_symbols": 64, "data_symbols": 368}
SHAPE |= {"code": "nr-ldpc", "payload_bytes": 40}
PLACE = {"carrier": 1, "subcarriers": 12, "devices": None, "max_delay_us": 20}
CELLS = [SHAPE | PLACE | {"first_subcarrier": first} for first in (-12, 0)]
FIRST_SLOT = (2**28 - 2) * 96 + 10
PAYLOAD = b"<b>a secret reading</b>".ljust(40)


def status(daemon):
    return json.loads(daemon.get("/status.json")[1])


def send_lone_packets(daemon, packets, **fields):
    """Each is a cell, a device and a delay, at 10 dB. Three empty slots follow it. Returns the
    SNR of each in the results."""
    cell, rng, sender = gfrx.Cell(**SHAPE), np.random.default_rng(1), daemon.sender()
    snrs = []
    for index, (cell_id, device, delay_us) in enumerate(packets):
        samples = gaussian(rng, 4, 8, 432) / np.sqrt(10)
        late = np.exp(-2j * np.pi * 3750 * (np.arange(432) % 12) * delay_us * 1e-6)
        gains = np.exp(2j * np.pi * rng.random((8, 1)))
        samples[0] += gains * late * cell.waveform(device, PAYLOAD)[0]
        batch = pack(samples, cell_id=cell_id, first_slot=FIRST_SLOT + 4 * index, **fields)
        snrs.append(sender.request(*batch).results[0].devices[0].snr_db)
    return snrs


@pytest.fixture
def town(start_daemon, monkeypatch):
    monkeypatch.setattr(harness, "CARRIER", CARRIER | BEACON)
    return start_daemon(*CELLS)


def test_sparse_traffic_fills_the_page(town, tmp_path):
    radio = {"state": "RADIO_STATE_LOCKED", "beacon_frame": 7, "beacon_snr_db": 31, "beacons": 5}
    far = 4_000_000_000
    sent = [(1, 7, 4), (2, far, 13.3), (1, 8, -2), (1, 7, 8)]
    snrs = send_lone_packets(town, sent, radio=radio)

    shown = status(town)
    assert shown["cells"][0]["active_devices"] == 0
    assert shown["cells"][0]["recent"]["active_devices"] == 0.25
    packets = shown["recent_packets"]
    assert [(p["cell"], p["device"]) for p in packets] == [(1, 7), (1, 8), (2, far), (1, 7)]
    assert packets[-1]["slot"] == FIRST_SLOT
    assert packets[0]["time"] + packets[0]["age_s"] == pytest.approx(time.time(), abs=PATIENCE)
    assert [p["snr_db"] for p in packets] == snrs[::-1]
    heard = shown["last_heard"]
    assert [(d["device"], d["packets"]) for d in heard] == [(7, 2), (8, 1), (far, 1)]
    assert [d["range_m"] for d in heard] == pytest.approx([1199, 0, 1994], abs=40)
    assert heard[1]["range_m"] == 0
    points = shown["detail"]["constellation"] + shown["detail"]["earlier_constellation"]
    assert len(points) == 3 * 368
    assert np.std(np.abs(points) - 0.707) < 0.09

    page = status_page(town, tmp_path)
    assert [[row[0], row[3], row[5]] for row in table(page, "heard")] == [
        ["7", "2", "1.2 km"],
        ["8", "1", "0.0 km"],
        [str(far), "1", "2.0 km"],
    ]
    assert [row[2] for row in table(page, "packets")] == ["7", "8", str(far), "7"]
    assert [row[8] for row in table(page, "cells")] == ["2 heard", "1 heard"]
    assert page.count('r="0.012"') == 3 * 368
    # On a busy machine the report may have aged by now.
    assert re.search(r">locked<.*frame 7, beacon at 31 dB|no report for .*said: locked", page)
    everything = page + json.dumps(shown)
    assert "secret" not in everything
    assert PAYLOAD.hex()[:16] not in everything


def test_without_a_beacon_a_delay_is_no_range(start_daemon, monkeypatch):
    monkeypatch.setattr(harness, "CARRIER", CARRIER)
    daemon = start_daemon(*CELLS)
    send_lone_packets(daemon, [(2, 7, 8)])
    (device,) = status(daemon)["last_heard"]
    assert (device["delay_us"], device["range_m"]) == (pytest.approx(8, abs=0.3), None)


def test_each_second_has_its_rate(town):
    send_lone_packets(town, [(1, 7, 4)])
    wait_for(lambda: any(status(town)["detail"]["packet_rates"]), "a second with a packet")
    first, second = (cell["recent"] for cell in status(town)["cells"])
    assert first["slots_processed"] == 4 * first["packets"]
    assert first["packets"] * first["window_s"] == pytest.approx(1)
    assert second["packets"] == 0


def test_a_report_without_slots_is_refused_and_noted(town):
    sender = town.sender()
    assert status(town)["radios"][0]["report"] is None
    radio = pb.RadioReport(state=pb.RADIO_STATE_SEARCHING, clock_error_ppm=float("nan"))
    reply = sender.request(pb.SlotBatch(batch_id=3, cell_id=2, radio=radio), b"")
    assert (reply.batch_id, reply.status, reply.radio_noted) == (3, pb.BATCH_STATUS_MALFORMED, True)
    (shown,) = status(town)["radios"]
    assert (shown["cells"], shown["last_slot_age_s"]) == ([1, 2], None)
    assert (shown["report"]["state"], shown["report"]["clock_error_ppm"]) == ("searching", None)
    assert town.metric("batches_refused_total") == 0
    assert "refused" not in town.log()

    sender.request(pb.SlotBatch(cell_id=1, radio={"state": 99}), b"")
    assert status(town)["radios"][0]["report"]["state"] == "unknown"
    for header in (pb.SlotBatch(cell_id=9, radio=radio), pb.SlotBatch(cell_id=1)):
        reply = sender.request(header, b"")
        assert (reply.status, reply.radio_noted) == (pb.BATCH_STATUS_MALFORMED, False)
    assert town.metric("batches_refused_total") == 2


def radio_state(daemon):
    return (status(daemon)["radios"][0]["report"] or {}).get("state")


def test_a_bridge_that_has_no_slots_says_that_it_searches(tmp_path, start_daemon):
    radio = Radio(tmp_path)
    radio.air = gaussian(np.random.default_rng(1), 50 * SLOT, 1).astype(np.complex64)
    radio.describe()
    daemon = start_daemon(CELL)
    with Bridge(radio.config, daemon.ingest) as bridge:
        wait_for(lambda: radio_state(daemon) == "searching", "a report")
        assert "warning: a sender" not in bridge.stop()
    assert status(daemon)["radios"][0]["last_slot_age_s"] is None
    assert daemon.metric("batches_refused_total") == 0


def test_a_bridge_says_that_its_radio_has_gone(tmp_path, start_daemon):
    radio = Radio(tmp_path)
    radio.transmit(100, "--every", 10)
    radio.describe([(200 * SLOT, "unplug", FOR_EVER)])
    daemon = start_daemon(CELL)
    with Bridge(radio.config, daemon.ingest):
        wait_for(lambda: daemon.metric("packets_total") > 0, "packets")
        wait_for(lambda: radio_state(daemon) == "absent", "a report")
    assert status(daemon)["radios"][0]["report"]["samples"] == pytest.approx(200 * SLOT, rel=0.05)


def test_a_daemon_that_takes_no_reports_alone_is_sent_only_one(tmp_path):
    radio = Radio(tmp_path)
    radio.air = np.zeros((SLOT, 1), np.complex64)
    radio.describe([(0, "unplug", FOR_EVER)])
    with zmq.Context() as context, context.socket(zmq.ROUTER) as old:
        old.linger, old.rcvtimeo = 0, 1000 * PATIENCE
        port = old.bind_to_random_port("tcp://127.0.0.1")
        with Bridge(radio.config, f"tcp://127.0.0.1:{port}") as bridge:
            client, header, _ = old.recv_multipart()
            batch_id = pb.SlotBatch.FromString(header).batch_id
            refusal = pb.BatchReply(batch_id=batch_id, status=pb.BATCH_STATUS_MALFORMED)
            old.send_multipart([client, refusal.SerializeToString()])
            assert not old.poll(2000)
            assert bridge.metric("slots_total") == 0
            bridge.stop()


def test_a_replay_reports_its_lock(tmp_path, start_daemon):
    radio = Radio(tmp_path)
    radio.transmit(20)
    radio.describe()
    daemon = start_daemon(CELL)
    daemon.send("-c", daemon.config, tmp_path / "air.cf32")
    report = status(daemon)["radios"][0]["report"]
    assert (report["state"], report["frequency_offset_hz"]) == ("locked", pytest.approx(0, abs=20))


@pytest.mark.parametrize("antennas", [1, 8])
def test_an_idle_cell_has_no_symbol_errors(start_daemon, monkeypatch, antennas):
    monkeypatch.setattr(harness, "CARRIER", CARRIER | BEACON)
    daemon = start_daemon(CELLS[0] | {"antennas": antennas})
    noise = gaussian(np.random.default_rng(1), 300, antennas, 432).astype(np.complex64)
    header = pb.SlotBatch(cell_id=1, slot_count=300, antennas=antennas, symbols=432, deadline_us=0)
    header.format, header.layout = pb.SAMPLE_FORMAT_CF32_LE, pb.SAMPLE_LAYOUT_ANTENNA_MAJOR
    assert daemon.sender().request(header, noise.tobytes()).slots_processed == 300
    assert daemon.metric("estimated_symbol_errors_total") == 0
    assert status(daemon)["cells"][0]["recent"]["active_devices"] == 0
