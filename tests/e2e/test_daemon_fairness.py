"""Live slots beside replays, and peers that leave, lag or clash. Nothing may be lost unseen."""

import json
import time

import pytest
import zmq
from harness import Daemon, pb, wait_for
from slots import noise, pack, payloads, simulate

TINY = {"antennas": 2, "pilot_symbols": 4, "data_symbols": 64, "devices": 2}
SLOW = {"detector": "aa-vgl-df"}


def start_replay(daemon, batches):
    """Of 32 slots and half a megabyte each."""
    replay = daemon.sender()
    for number in range(batches):
        replay.send(*simulate(32).batch(sample_format="ci8", want_results=False, batch_id=number))
    return replay


def test_a_replay_that_fills_the_queue_holds_up_nobody(start_daemon):
    daemon = start_daemon(SLOW, {}, queue_slots=64, queue_mib=4)
    live = daemon.sender()
    start_replay(daemon, 100)
    wait_for(lambda: daemon.metric("slots_total", cell=1))
    for deadline in (5_000_000, 0) * 10:
        reply = live.request(*simulate().batch(0, 1, cell_id=2, deadline_us=deadline))
        assert payloads(reply.results) == simulate().sent_in(0)
    # Had each waited for one batch of the replay, 640 of its slots would be done.
    assert daemon.metric("slots_total", cell=1) < 320
    assert daemon.metric("waiting_room_slots") > 2500
    assert daemon.metric("spool_bytes") > 40e6


def test_a_spooled_replay_is_decoded_whole_and_in_order(start_daemon, tmp_path):
    daemon = start_daemon(queue_mib=0.25, spool_directory=tmp_path, spool_mib=2)
    slots, sender, results = simulate(32), daemon.sender(), daemon.subscriber("slot/")
    for number in range(128):
        sender.send(*slots.batch(number % 32, 1, batch_id=number))
    for number in range(128):
        reply = sender.reply()
        assert (reply.batch_id, payloads(reply.results)) == (number, slots.sent_in(number % 32))
    assert [result.slot for result in results.take(128)] == [*range(32)] * 4
    assert daemon.metric("spool_bytes") == daemon.metric("waiting_room_slots") == 0
    assert list(tmp_path.iterdir()) == []


def test_without_a_spool_the_wait_before_intake_counts(start_daemon):
    daemon = start_daemon(SLOW, {}, queue_slots=64, queue_mib=1, spool_mib=0)
    live = daemon.sender()
    start_replay(daemon, 40)
    wait_for(lambda: daemon.metric("slots_total", cell=1))
    for _ in range(3):
        begun = time.monotonic()
        reply = live.request(*simulate().batch(0, 1, cell_id=2, deadline_us=5000))
        waited = time.monotonic() - begun
        if waited > 0.1:
            assert reply.slots_late == 1
    assert daemon.metric("slots_total", cell=2, outcome="late") > 0
    assert daemon.metric("intake_paused_seconds_total") > 0


def test_a_stop_answers_the_batches_that_wait(start_daemon):
    daemon = start_daemon(SLOW, queue_slots=64, queue_mib=4)
    replay = start_replay(daemon, 30)
    wait_for(lambda: daemon.metric("spool_bytes") > 10e6)
    assert daemon.stop() == 0
    replies = [replay.reply() for _ in range(30)]
    assert sorted(reply.batch_id for reply in replies) == [*range(30)]
    assert {reply.status for reply in replies} == {pb.BATCH_STATUS_OK, pb.BATCH_STATUS_UNAVAILABLE}


@pytest.mark.parametrize("scheme", ["tcp", "ipc"])
def test_the_batches_of_a_sender_that_closes_are_decoded(start_daemon, tmp_path, scheme):
    address = {"tcp": "tcp://127.0.0.1:0", "ipc": f"ipc://{tmp_path}/ingest"}[scheme]
    daemon = start_daemon(SLOW, queue_slots=4, ingest=address)
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.connect(daemon.ingest)
        header, data = simulate().batch(0, 2)
        for _ in range(200):
            socket.send_multipart([header.SerializeToString(), data])
        # Reading them all takes far less time than decoding a quarter.
        wait_for(lambda: daemon.metric("slots_total") >= 100)
    wait_for(lambda: daemon.metric("slots_total") == 400)
    assert daemon.metric("senders_gone_total") == 1
    assert daemon.metric("replies_dropped_total") > 0
    assert "closed before its batches were answered" in daemon.log()


@pytest.mark.parametrize("beside_a_quick_one", [False, True])
def test_what_a_slow_subscriber_misses_is_counted(start_daemon, beside_a_quick_one):
    daemon = start_daemon(TINY, subscriber_backlog=3000)
    slow = daemon.subscriber("slot/", rcvhwm=1, rcvbuf=4096)
    quick = daemon.subscriber("slot/1/") if beside_a_quick_one else None
    sender, sent = daemon.sender(), 0
    # Slots that are shed cost no work, and have results all the same.
    batch = pack(noise(1000, 2, 68), "ci8", deadline_us=1, want_results=False)
    while daemon.metric("subscriber_misses_total") < 2000:
        assert sent < 400_000
        sent += sender.request(*batch).slots_late
        if quick:
            for _ in range(1000):
                quick.socket.recv_multipart()
    slow.socket.rcvhwm = 100_000
    received = 0
    while slow.socket.poll(1000):
        received += len(slow.socket.recv_multipart()) // 2
    assert daemon.metric("subscriber_misses_total", topic="slot") == sent - received
    assert "too slow" in daemon.log()


def test_subscribers_that_keep_up_miss_nothing(daemon):
    device = next(iter(simulate().sent))[1]
    for topic in ("", "packet/", f"packet/1/{device}/", "slot/2/"):
        daemon.subscriber(topic)
    daemon.sender().request(*simulate(32).batch())
    assert daemon.metric("subscriber_misses_total") == 0


@pytest.mark.parametrize("key", ["ingest", "results"])
def test_an_ipc_address_is_not_taken_from_a_running_daemon(start_daemon, tmp_path, key):
    address = {key: f"ipc://{tmp_path}/socket"}
    first = start_daemon(**address)
    with pytest.raises(AssertionError, match=f"cannot bind {key} to .*in use"):
        Daemon(tmp_path, **address).close()
    results = first.subscriber("slot/")
    first.sender().request(*simulate().batch(3, 1))
    assert results.take(1)[0].slot == 3
    first.close()
    start_daemon(**address)  # The file that a killed daemon leaves is no obstacle.


def test_an_ipc_address_does_not_replace_another_file(tmp_path):
    (tmp_path / "notes").write_text("precious")
    with pytest.raises(AssertionError, match=r"cannot bind ingest to .*exists"):
        Daemon(tmp_path, ingest=f"ipc://{tmp_path}/notes").close()
    assert (tmp_path / "notes").read_text() == "precious"


def test_each_of_many_streams_has_one_recording(start_daemon, tmp_path):
    daemon = start_daemon(TINY, record_directory=tmp_path)
    sender = daemon.sender()
    for slot in range(3):
        for stream in range(1, 201):
            sender.request(*pack(noise(1, 2, 68), first_slot=slot, stream_id=stream))
    assert daemon.stop() == 0
    assert [file.stat().st_size for file in tmp_path.glob("*.sigmf-data")] == [3 * 1088] * 200
    for file in tmp_path.glob("*.sigmf-meta"):
        assert len(json.loads(file.read_text())["captures"]) == 1
