"""With a beacon, slot numbers are beyond 2^32 and jump over each downlink. That is no loss."""

import json

import gfrx
import harness
import numpy as np
import pytest
from sites import gaussian
from slots import pack, published

FRAME_SLOTS, DOWNLINK_SLOTS = 23, 5
FRAMES = range(2**28 - 12, 2**28)
UPLINK = [f * FRAME_SLOTS + i for f in FRAMES for i in range(DOWNLINK_SLOTS, FRAME_SLOTS)]
BEACON = {"frequency": 869.525e6, "beacon.frame_slots": FRAME_SLOTS, "beacon.receipt_slots": 2}
SHAPE = {"antennas": 4, "pilot_symbols": 72, "data_symbols": 360}
PLACE = {"carrier": 1, "first_subcarrier": -6, "subcarriers": 12, "devices": 4}
LONG = {"code": "nr-ldpc", "payload_bytes": 60, "slots_per_packet": 3, "pilots": "hopping"}


def uplink_traffic(cell):
    """The samples of each uplink slot, and a packet in each period that lies within them."""
    rng, length = np.random.default_rng(1), cell.slots_per_packet
    samples = {slot: gaussian(rng, cell.antennas, cell.symbols) / 3 for slot in UPLINK}
    sent = {}
    for first in UPLINK:
        period = range(first, first + length)
        if first % length == 0 and all(slot in samples for slot in period):
            sent[period[-1], 3] = payload = rng.bytes(cell.payload_bytes)
            gains = np.exp(2j * np.pi * rng.random((cell.antennas, 1)))
            for slot, symbols in zip(period, cell.waveform(3, payload, first), strict=True):
                samples[slot] += gains * symbols
    return samples, sent


@pytest.mark.parametrize("packets", [{}, LONG], ids=["short", "long"])
def test_frames_are_decoded_recorded_and_replayed(packets, start_daemon, tmp_path, monkeypatch):
    monkeypatch.setattr(harness, "CARRIER", harness.CARRIER | BEACON)
    samples, sent = uplink_traffic(gfrx.Cell(**SHAPE, **packets))
    files = {"record_directory": tmp_path / "records", "state_file": tmp_path / "state"}
    daemon = start_daemon(SHAPE | PLACE | packets, **files)
    sender, subscriber = daemon.sender(), daemon.subscriber("packet/")
    for slot in UPLINK:
        sender.send(*pack(samples[slot][None], first_slot=slot, stream_id=7))
    assert sum(sender.reply().slots_processed for _ in UPLINK) == len(UPLINK)
    assert published(subscriber.take(len(sent))) == sent
    # A reload to another shape gives up on all the periods that are unfinished.
    assert daemon.reload(SHAPE | PLACE | packets | {"antennas": 2})
    assert daemon.metric("packet_timeouts_total") == 0
    assert daemon.stop() == 0
    assert "warning" not in daemon.log().replace("warning: changes in [service]", "")

    (recording,) = (tmp_path / "records").glob("*.sigmf-meta")
    daemon.start()
    decoded = harness.gfrx("decode", "-c", daemon.config, "--json", recording)
    lines = map(json.loads, decoded.stdout.splitlines())
    assert {(p["slot"], p["device"]): bytes.fromhex(p["payload"]) for p in lines} == sent
    assert "warning" not in decoded.stderr
    activity = daemon.subscriber("activity/").receive()[1]
    assert activity.devices[3].last_active_slot == max(sent)[0]

    subscriber = daemon.subscriber("packet/")
    replay = harness.gfrx("send", "-c", daemon.config, "--ingest", daemon.ingest, recording)
    assert "warning" not in replay.stderr
    replayed = subscriber.take(len(sent))
    assert published(replayed) == sent
    assert len({packet.stream_id for packet in replayed}) == 1


def test_of_a_gap_in_a_recording_only_the_uplink_is_lost(start_daemon, tmp_path, monkeypatch):
    monkeypatch.setattr(harness, "CARRIER", harness.CARRIER | BEACON)
    samples, _ = uplink_traffic(gfrx.Cell(**SHAPE))
    daemon = start_daemon(SHAPE | PLACE, record_directory=tmp_path)
    sender = daemon.sender()
    for slot in (UPLINK[15], UPLINK[19]):
        sender.request(*pack(samples[slot][None], first_slot=slot))
    assert daemon.stop() == 0
    (recording,) = tmp_path.glob("*.sigmf-meta")
    assert "takes 3 slots" in harness.gfrx("decode", "-c", daemon.config, recording).stderr
