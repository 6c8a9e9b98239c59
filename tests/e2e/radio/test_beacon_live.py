"""gfrx beacon as it runs: to a pipe, to GNU Radio and to the test radio, and its receipts."""

import subprocess
import sys
import time

import harness
import numpy as np
import pytest
import zmq
from beacons import (
    CELL,
    FRAME,
    RATE,
    SHORT,
    SLOT,
    Running,
    advance,
    bursts,
    hear,
    player,
    radio_log,
    sent,
    write_config,
)
from chains import needs_gnu_radio
from harness import PATIENCE, gfrx, pb, wait_for
from models.beacon import receipt
from radios import FOR_EVER, Bridge, only_the_test_driver, unaccounted

BEACON = ["--beacon", "--results", "ipc://nothing"]
QUIET = [CELL | {"receipts": None}]
FLOWGRAPH = """
import sys
from gnuradio import blocks, gr, zeromq
kind, address, count, path = sys.argv[1:]
source = getattr(zeromq, kind + "_source")(gr.sizeof_gr_complex, 1, address)
flowgraph = gr.top_block()
flowgraph.connect(source, blocks.head(8, int(count)), blocks.file_sink(8, path))
flowgraph.run()
"""


def numbers(samples):
    """Of whole frames, each of which must begin at its place."""
    heard = [hear(frame) for frame in samples.reshape(-1, FRAME)]
    assert all(abs(one.start) < 0.1 for one in heard)
    return [one.header.frame for one in heard]


def test_a_pipe_is_paced_and_the_numbers_go_on_with_the_time_after_a_stall(tmp_path):
    began = time.monotonic()
    with Running(write_config(tmp_path, cells=QUIET), "-o", "-", "--first-frame", 5) as beacon:
        first = beacon.process.stdout.read(8 * 4 * FRAME)
        assert time.monotonic() - began > 3.4 * FRAME / RATE
        beacon.await_log("has stopped taking samples")
        assert beacon.get("/readyz")[0] == 503
        second = beacon.process.stdout.read(8 * 3 * FRAME)
        heard = numbers(np.frombuffer(first + second, np.complex64))
        assert heard[0] == 5 and heard == sorted(set(heard))
        assert 4 + 6 <= heard[-1] - 5 <= (time.monotonic() - began) * RATE / FRAME + 1
        assert beacon.metric("frames_total", outcome="left_out") >= heard[-1] - 5 - 6
        assert beacon.metric("underflows_total") >= 1
        assert "on the air for 8.3% of the time" in beacon.stop()  # Though nobody reads.


def test_it_ends_when_the_reader_of_its_pipe_does(tmp_path):
    with Running(write_config(tmp_path, cells=QUIET), "-o", "-") as beacon:
        beacon.process.stdout.close()
        assert beacon.process.wait(PATIENCE) == 1
        assert "Broken pipe" in beacon.log()


@needs_gnu_radio
@pytest.mark.parametrize(("socket", "source"), [("rep", "req"), ("push", "pull")])
def test_gnu_radio_reads_it(tmp_path, socket, source):
    options = ["-o", "tcp://127.0.0.1:*", "--socket", socket, "--first-frame", 9]
    with Running(write_config(tmp_path, cells=QUIET), *options) as beacon:
        address = beacon.await_log(r"waits for a ZeroMQ .* Source at (\S+)")[1]
        arguments = [source, address, str(2 * FRAME), tmp_path / "got.cf32"]
        subprocess.run([sys.executable, "-c", FLOWGRAPH, *arguments], check=True, timeout=PATIENCE)
        first, second = numbers(np.fromfile(tmp_path / "got.cf32", np.complex64))
        assert first == 9 < second
        beacon.stop()


def test_receipts_come_two_frames_later_and_the_rest_are_counted(tmp_path):
    cells = [CELL, CELL | {"receipts": None, "first_subcarrier": 0}]
    config = write_config(tmp_path, cells=cells, tables=player(tmp_path, "duplex=full,grows=1"))
    address, last = f"ipc://{tmp_path}/r", 2**28 - 1
    with (
        Running(config, "--radio", "--results", address, "--first-frame", last - 1) as beacon,
        zmq.Context() as context,
        context.socket(zmq.XPUB) as daemon,
    ):
        beacon.await_log("goes on without receipts")
        assert beacon.next_frame().header.frame == last
        daemon.rcvtimeo = 1000 * PATIENCE
        daemon.bind(address)
        assert daemon.recv() == b"\1packet/1/"

        def publish(frame, device):
            packet = pb.Packet(cell_id=1, device_id=device, slot=24 * frame + 9, payload=b"abc")
            daemon.send_multipart([f"packet/1/{device}/".encode(), packet.SerializeToString()])

        for device in [*range(30, 19, -1), 30]:
            publish(last, device)
        for frame, device in [(last - 1, 7), (last - 2, 1), (1000, 1), (last - 1000, 1)]:
            publish(frame, device)
        wait_for(lambda: beacon.metric("receipts_total", outcome="stray") == 2, "the packets")
        assert beacon.next_frame().receipts == [receipt(7, b"abc")]
        assert beacon.next_frame().receipts == sorted(receipt(d, b"abc") for d in range(22, 31))
        assert beacon.next_frame().receipts == []
        beacon.await_log("receipts had no room")
        assert "10 sent, 2 without room, 1 late, 2 stray, 1 repeated" in beacon.stop()


def test_a_timed_radio_keeps_its_frames_in_place_through_a_break(tmp_path):
    keys = 'channel = 1\ngain = 12\nantenna = "B"\nfrequency = 869.5e6\n'
    config = write_config(
        tmp_path, cells=QUIET, tables=player(tmp_path, "duplex=half,grows=1") + keys
    )
    with Running(config, "--radio", "--first-frame", 3) as beacon:
        (first,) = wait_for(lambda: bursts(tmp_path), "a burst")
        advance(tmp_path, first + 4 * FRAME - FRAME // 4)
        assert wait_for(lambda: bursts(tmp_path)[1:], "the next") == [first + 4 * FRAME]
        samples = sent(tmp_path, first + 4 * FRAME, FRAME)
        heard = hear(samples * np.exp(-2j * np.pi * 25e3 * np.arange(FRAME) / RATE))
        assert heard.header.frame == 7 and abs(heard.offset_hz) < 2
        assert "3 frames left out, 1 underflows" in beacon.stop()
    told = {"tx-gain 1 12", "tx-antenna 1 B", "tx-frequency 1 869500000", "tx-rate 1 240000"}
    assert told | {"tx-stream 1", "tx-close"} <= set(radio_log(tmp_path))


def test_a_radio_without_a_clock_gets_one_stream_at_the_rate_that_it_has(tmp_path):
    tables = player(tmp_path, "duplex=half,stamps=none", [(1, "tx-underflow", 0)])
    config = write_config(tmp_path, cells=QUIET, tables=tables + "sample_rate = 470000\n")
    with Running(config, "--radio", "--frames", 3, "--first-frame", 0) as beacon:
        assert beacon.process.wait(PATIENCE) == 0
        assert "at 480000 samples" in beacon.log() and " 0 underflows" not in beacon.log()
    (first,) = bursts(tmp_path)
    assert f"burst {first} {first + 6 * FRAME + 1}" in radio_log(tmp_path)
    assert numbers(sent(tmp_path, first, 6 * FRAME)[::2])[0] == 0


@pytest.mark.parametrize("fault", ["tx-fail", "unplug"])
def test_the_bridge_sends_again_after_its_radio_was_lost(tmp_path, fault):
    tables = player(tmp_path, "duplex=full,grows=1", [(FRAME, fault, 0)], table="radio")
    began = time.monotonic()
    with Bridge(write_config(tmp_path, tables=tables), "ipc://none", *BEACON) as bridge:
        wait_for(lambda: bursts(tmp_path), "the first burst")
        advance(tmp_path, FRAME + SLOT)
        bridge.await_log("the beacon lost its radio")
        wait_for(lambda: bridge.log().count("the beacon sends to") == 2, "the new start")
        wait_for(lambda: bursts(tmp_path)[-1] == FRAME + SLOT + FRAME // 2, "a new burst")
        frames = (time.monotonic() - began) * RATE / FRAME
        assert bridge.metrics()("beacon_output_losses_total") == 1
        assert "lost 1 times\nreceipts" in bridge.stop()
    assert radio_log(tmp_path).count("open") == (2 if fault == "unplug" else 1)
    assert radio_log(tmp_path).count("tx-close") == 2
    times = bursts(tmp_path)
    first, last = (hear(sent(tmp_path, at, FRAME)).header.frame for at in (times[0], times[-1]))
    assert 4 <= (last - first) % 2**28 <= frames + 2  # It tries again after a second.


def test_the_bridge_stops_though_its_transmitter_hangs(tmp_path):
    tables = player(tmp_path, faults=[(0, "tx-hang", 0)], table="radio")
    with Bridge(write_config(tmp_path, tables=tables), "ipc://none", *BEACON) as bridge:
        bridge.await_log("has stopped taking samples")
        assert "the beacon is not sent" in bridge.get("/readyz")[1]
        assert "beacon   1 frames" in bridge.stop()


def test_the_bridge_accounts_for_the_uplink_and_a_missed_beacon(
    tmp_path, start_daemon, monkeypatch
):
    monkeypatch.setattr(harness, "CARRIER", SHORT)
    faults = [(4 * FRAME + 8 * SLOT, "overflow", 5 * SLOT), (7 * FRAME, "unplug", FOR_EVER)]
    config = write_config(tmp_path, tables=player(tmp_path, faults=faults, table="radio"))
    gfrx("beacon", "-c", config, "--frames", 7, "-o", tmp_path / "air.cf32")
    air = np.fromfile(tmp_path / "air.cf32", np.complex64)
    air[3 * FRAME : 4 * FRAME] = 0
    air += np.random.default_rng(1).standard_normal(2 * len(air), np.float32).view(air.dtype) / 100
    air.tofile(tmp_path / "air.cf32")
    daemon = start_daemon(CELL)
    with Bridge(config, daemon.ingest) as bridge:
        bridge.await_rest()
        bridge.await_log("the receiver missed 1 beacons")
        metric = bridge.metrics()
        assert metric("bridge_stream_slots_total") in (7 * 20 - 1, 7 * 20)
        assert 5 <= metric("bridge_slots_total", outcome="lost") <= 7
        assert abs(unaccounted(metric)) <= 1
        assert "6 beacons heard, 1 missed" in bridge.stop()
    with Bridge(config, daemon.ingest, "--slots", 7) as bridge:  # Within the first burst of slots.
        assert bridge.process.wait(PATIENCE) == 0
        assert ": 7 processed" in bridge.log()


def test_the_bridge_sends_nothing_unless_it_is_asked_to(tmp_path):
    tables = player(tmp_path, table="radio") + "[transmitter]\ngain = 3\n"
    with Bridge(write_config(tmp_path, tables=tables), "ipc://none") as bridge:
        bridge.await_log("waiting for the beacon")
        assert bridge.metric("samples_total") > 24 * SLOT
    assert not [line for line in radio_log(tmp_path) if line.startswith(("tx-", "burst"))]


@pytest.mark.parametrize(
    ("arguments", "keys", "words"),
    [
        ("duplex=half", "", "is half duplex"),
        ("short=0", "", "only receives"),
        (
            "duplex=full",
            "channel = 2",
            "[transmitter] channel: the radio has no channel 2; it has 2",
        ),
        ("duplex=full", "gain = 70", "[transmitter] gain: the radio takes 0 to 60"),
        ("duplex=full", 'gain = "auto"', "must be one number of decibels"),
        ("duplex=full", 'driver = "other"', "[transmitter] driver: SoapySDR has no"),
    ],
)
def test_a_radio_that_cannot_send_is_refused(tmp_path, arguments, keys, words):
    tables = player(tmp_path, arguments, table="radio") + f"[transmitter]\n{keys}\n"
    command = ["bridge", "-c", write_config(tmp_path, tables=tables), "--ingest", "ipc://none"]
    done = gfrx(*command, *BEACON, code=2, cwd=tmp_path, env=only_the_test_driver(tmp_path))
    assert words in done.stderr
    assert not bursts(tmp_path)
