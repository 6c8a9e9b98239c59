"""More work than the daemon can do, and peers that do not read."""

import zmq
from harness import pb, wait_for
from slots import noise, pack, payloads, simulate

TINY = {"antennas": 2, "pilot_symbols": 4, "data_symbols": 64, "devices": 2}


def test_a_full_queue_slows_the_sender_and_loses_nothing(start_daemon):
    daemon, slots = start_daemon(queue_slots=4), simulate()
    sender = daemon.sender()
    for number in range(120):
        sender.send(*slots.batch(number % 8, 1, batch_id=number))
    for _ in range(120):
        assert daemon.metric("queue_depth") <= 4
        reply = sender.reply()
        assert payloads(reply.results) == slots.sent_in(reply.batch_id % 8)
    assert daemon.metric("slots_total") == daemon.metric("slots_total", outcome="processed") == 120


def test_late_slots_are_shed_and_counted_and_the_daemon_recovers(start_daemon):
    daemon = start_daemon({"deadline_ms": 2}, queue_slots=64)
    results, sender = daemon.subscriber("slot/"), daemon.sender()
    header, data = simulate(32).batch(want_results=False)
    for _ in range(20):
        sender.send(header, data)
    replies = [sender.reply() for _ in range(20)]
    refused = 32 * sum(reply.status == pb.BATCH_STATUS_UNAVAILABLE for reply in replies)
    late = sum(reply.slots_late for reply in replies)
    processed = sum(reply.slots_processed for reply in replies)
    assert late > 0
    assert processed + late + refused == 640
    for outcome, count in {"processed": processed, "late": late, "refused": refused}.items():
        assert daemon.metric("slots_total", outcome=outcome) == count

    seen = results.take(processed + late)
    assert [result.sequence for result in seen] == list(range(processed + late))
    assert sum(result.status == pb.SLOT_STATUS_LATE for result in seen) == late
    assert payloads(sender.request(*simulate().batch(deadline_us=0)).results) == simulate().sent


def test_a_flood_does_not_starve_another_cell_or_client(start_daemon):
    daemon = start_daemon({"detector": "aa-vgl-df"}, {})
    flood = daemon.sender()
    for _ in range(16):
        flood.send(*simulate(32).batch(sample_format="ci8", want_results=False))
    wait_for(lambda: daemon.metric("batches_accepted_total") == 16)
    for cell in (2, 1):
        assert daemon.sender().request(*simulate().batch(0, 1, cell_id=cell)).slots_processed == 1
    assert daemon.metric("queue_depth", cell=1) > 0, "both overtook the flood"


def test_peers_that_never_read_cost_bounded_memory_and_delay_nobody(start_daemon):
    daemon = start_daemon(TINY, reply_backlog_mib=0.05, subscriber_backlog=10)
    deaf = {"rcvhwm": 1, "rcvbuf": 1024}
    subscriber, sender = daemon.subscriber("", **deaf), daemon.sender(**deaf)
    # Slots that are shed cost no work, and have results all the same.
    header, data = pack(noise(2000, 2, 68), "ci8", deadline_us=1)
    batches = 0

    def send_until_replies_are_dropped():
        nonlocal batches
        sender.send(header, data)
        batches += 1
        wait_for(lambda: daemon.metric("slots_total") == 2000 * batches)
        return daemon.metric("replies_dropped_total") >= 5

    wait_for(send_until_replies_are_dropped)
    assert daemon.sender().request(*pack(noise(1, 2, 68))).slots_processed == 1
    received = 0
    while subscriber.socket.poll(200, zmq.POLLIN):
        received += subscriber.receive()[0].startswith("slot/")
    assert 0 < received < 2000 * batches
