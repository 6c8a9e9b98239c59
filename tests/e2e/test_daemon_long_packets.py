"""Packets of four slots."""

import pytest
from harness import wait_for
from slots import payloads, published, simulate

CODE = "ccsds-512-256"


@pytest.fixture
def slots():
    return simulate(8, "--code", CODE, "--active", 8, snr=30)


@pytest.mark.parametrize("stream_id", [0, 5])
@pytest.mark.parametrize("size", [1, 3, 8])
def test_slots_may_come_in_any_batches(start_daemon, slots, size, stream_id):
    sender = start_daemon({"code": CODE, "packet_timeout_ms": 60000}, workers=2).sender()
    results = []
    for first in range(0, 8, size):
        results += sender.request(*slots.batch(first, size, stream_id=stream_id)).results
    assert payloads(results) == slots.sent
    assert all(len(result.devices) >= 8 for result in results)


def test_a_missing_slot_is_an_erasure(start_daemon, slots):
    sender = start_daemon({"code": CODE, "packet_timeout_ms": 60000}).sender()
    results = [sender.request(*slots.batch(slot, 1)).results[0] for slot in (0, 2, 3, 5, 6, 7)]
    assert payloads(results) == slots.sent


def test_an_unfinished_packet_times_out_and_is_still_tried(start_daemon, slots):
    daemon = start_daemon({"code": CODE, "packet_timeout_ms": 50})
    packets = daemon.subscriber("packet/")
    assert payloads(daemon.sender().request(*slots.batch(0, 3)).results) == {}
    assert published(packets.take(8)) == slots.sent_in(3)
    assert wait_for(lambda: daemon.metric("packet_timeouts_total")) == 1
    assert daemon.metric("slots_total") == 3
