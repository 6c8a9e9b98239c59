"""gfrx bridge as a service: what it counts and says when it, or the daemon, cannot keep up."""

import contextlib
import re
import signal
import struct

import numpy as np
import pytest
from chains import Sink, uhd_tags
from harness import PATIENCE, wait_for
from radios import CELL, FOR_EVER, RATE, SLOT, Bridge, Radio, unaccounted
from sites import stream


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


def test_a_stopping_daemon_costs_no_slot(tmp_path, start_daemon):
    radio = Radio(tmp_path)
    radio.transmit(100, "--every", 10)
    radio.describe()
    daemon = start_daemon(CELL)
    with Bridge(radio.config, daemon.ingest) as bridge:
        wait_for(lambda: bridge.metric("packets_total") > 0, "packets")
        # With a backlog, the bridge has slots to send for as long as the daemon takes to stop.
        daemon.process.send_signal(signal.SIGSTOP)
        wait_for(lambda: bridge.metric("pending_slots", stage="outbox") > 1000, "a backlog")
        daemon.process.send_signal(signal.SIGTERM)
        assert daemon.stop(signal.SIGCONT) == 0
        bridge.await_log("no daemon answers")
        assert "waiting for the daemon" in bridge.get("/readyz")[1]
        held = bridge.metric("cut_slots_total")
        daemon.start()
        wait_for(lambda: bridge.metric("slots_total", outcome="processed") > held, "the backlog")
        assert bridge.metric("resent_slots_total") > 0
        for outcome in ("refused", "unanswered", "dropped"):
            assert bridge.metric("slots_total", outcome=outcome) == 0


def test_a_radio_is_read_while_the_daemon_is_away_and_what_has_no_room_is_counted(
    tmp_path, start_daemon
):
    radio = Radio(tmp_path)
    radio.transmit(100, "--every", 10)
    radio.describe([(2500 * SLOT, "unplug", FOR_EVER)])
    daemon = start_daemon(CELL)
    daemon.stop()
    with Bridge(radio.config, daemon.ingest, "--queue-mib", 1) as bridge:
        bridge.await_log("waiting for the radio")
        assert bridge.metric("samples_total") == 2500 * SLOT
        assert 0 < bridge.metric("pending_slots", stage="outbox") <= 2**20 / (168 * 8)
        assert bridge.metric("slots_total", outcome="dropped") > 0
        assert "could wait no longer" in bridge.log()
        daemon.start()
        bridge.await_rest()
        assert abs(unaccounted(bridge.metrics())) <= 1
        processed = bridge.metric("slots_total", outcome="processed")
        assert processed == daemon.metric("slots_total", outcome="processed") > 0


def test_a_push_sink_waits_and_loses_nothing(site, start_daemon, cleanup):
    daemon = start_daemon(site.keys)
    sink = cleanup.enter_context(contextlib.closing(Sink()))
    options = [sink.address, "--queue-mib", 1, "--slots", 400]
    bridge = cleanup.enter_context(Bridge(site.config, daemon.ingest, *options))
    wait_for(lambda: bridge.metric("daemon_up"), "the connection")
    daemon.process.send_signal(signal.SIGSTOP)
    sink.send(np.tile(stream(site.traffic(slots=8).samples), (50, 1)))
    bridge.await_log("falling behind")
    assert "slots wait for the daemon" in bridge.log()
    assert bridge.metric("behind_seconds", stage="daemon") > 0
    assert "behind real time" in bridge.get("/readyz")[1]
    daemon.process.send_signal(signal.SIGCONT)
    assert bridge.process.wait(PATIENCE) == 0
    assert ": 400 processed" in bridge.log()
    assert daemon.metric("batches_accepted_total") < 400


def test_sigterm_ends_a_bridge_whose_daemon_does_not_answer(tmp_path, start_daemon):
    radio = Radio(tmp_path)
    radio.transmit(20)
    radio.describe()
    daemon = start_daemon(CELL)
    with Bridge(radio.config, daemon.ingest) as bridge:
        wait_for(lambda: bridge.metric("packets_total") > 0, "packets")
        daemon.process.send_signal(signal.SIGSTOP)
        wait_for(lambda: bridge.metric("pending_slots", stage="outbox") > 200, "a backlog")
        cut = bridge.metric("cut_slots_total")
        summary = re.search(r"slots +(\d+) in .* [1-9]\d* unanswered, \d+ unsent", bridge.stop())
        assert int(summary[1]) >= cut


@pytest.mark.parametrize(("kind", "tags"), [("PUB", False), ("PUB", True), ("PUSH", False)])
def test_only_a_pub_sink_without_tags_is_warned_of(site, start_daemon, cleanup, kind, tags):
    sink = cleanup.enter_context(contextlib.closing(Sink(kind=kind, tags=tags)))
    ingest = start_daemon(site.keys).ingest
    bridge = cleanup.enter_context(Bridge(site.config, ingest, sink.address, "--slots", 8))
    sink.send(stream(site.traffic().samples))
    assert bridge.process.wait(PATIENCE) == 0
    assert bridge.log().count("Pass Tags") == (kind == "PUB" and not tags)


def test_time_tags_at_double_speed_through_gnu_radio(tmp_path, start_daemon, cleanup):
    """As gr-soapy passes on an RTL-SDR's: at the start, and after the overflow."""
    radio = Radio(tmp_path, CELL | {"pilots": "hopping"})
    sent = radio.transmit(700)
    cut, resume = 600 * SLOT + 900, 630 * SLOT + 333
    daemon = start_daemon(*radio.cells)
    subscriber = daemon.subscriber("packet/")
    sink = cleanup.enter_context(contextlib.closing(Sink()))
    bridge = cleanup.enter_context(Bridge(radio.config, daemon.ingest, sink.address))
    sink.send_tagged(radio.air[:SLOT], 0, uhd_tags(0, 0, RATE))
    sink.send_tagged(radio.air[SLOT:cut], SLOT, [])
    sink.send_tagged(radio.air[resume:], cut, uhd_tags(cut, 2 * resume / RATE, RATE))
    due = {packet for packet in sent if not 600 <= packet[0] <= 630}
    while due:
        packet = subscriber.receive()[1]
        due.discard((packet.slot, packet.device_id, packet.payload.hex()))
    assert "1 gaps that took 31 slots, 0 boundary moves" in bridge.stop()


def test_the_frequency_tag_shows_where_the_carrier_is(tmp_path, start_daemon, cleanup):
    radio = Radio(tmp_path)
    radio.transmit(40, "--tune", 300e3)
    radio.place_carrier(869.5e6)
    sink = cleanup.enter_context(contextlib.closing(Sink()))
    ingest = start_daemon(CELL).ingest
    bridge = cleanup.enter_context(Bridge(radio.config, ingest, sink.address, "--slots", 30))
    tag = b"\x02\x00\x07rx_freq" + struct.pack(">Bd", 4, 869.2e6)
    sink.send_tagged(radio.air, 0, [(0, tag)])
    assert bridge.process.wait(PATIENCE) == 0
    assert "packets  30 decoded" in bridge.log()


def test_a_port_that_is_taken_is_a_failure(site, start_daemon):
    daemon = start_daemon(site.keys)
    options = ["--ingest", daemon.ingest, "--http", daemon.http, f"ipc://{site.folder}/sink"]
    assert "cannot bind http" in site.run("bridge", "-c", site.config, *options, code=1).stderr
