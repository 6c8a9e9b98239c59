"""gfrx bridge between a daemon and a ZeroMQ sink: a stand-in, and GNU Radio's own."""

import contextlib
import importlib.util
import signal
import struct
import subprocess
import sys

import numpy as np
import pytest
import zmq
from harness import BUILD, PATIENCE, ROOT, wait_for
from sites import SMALL, in_slots, stored, stream

EXAMPLES = ROOT / "deploy/examples/gnuradio"
RX_TIME = b"\x02\x00\x07rx_time" + b"\x0c\0\0\0\x02\x0b" + bytes(8) + b"\x04" + bytes(8) + b"\x01"


class Sink:
    """Sends as GNU Radio's PUSH and PUB sinks do."""

    def __init__(self, address="tcp://127.0.0.1:*", kind="PUSH", key=b"", tags=False):
        self.key, self.tags = key, tags
        self.context = zmq.Context()
        self.socket = self.context.socket(zmq.PUSH if kind == "PUSH" else zmq.XPUB)
        self.socket.rcvtimeo = self.socket.sndtimeo = 1000 * PATIENCE
        self.socket.sndhwm = 0
        self.socket.bind(address)
        self.address = self.socket.last_endpoint.decode()
        self.heard = kind == "PUSH"

    def send(self, items, start=0, stop=None):
        """Items `start` to `stop` of an array, in messages of uneven sizes."""
        self.heard = self.heard or self.socket.recv()
        rng = np.random.default_rng(start)
        stop = len(items) if stop is None else stop
        while start < stop:
            count = min(stop - start, rng.integers(1, 16000 // items[0].nbytes))
            header = struct.pack("=HBQQQ", 0x5FF0, 1, start, 1, start) + RX_TIME
            message = header * self.tags + items[start : start + count].tobytes()
            self.socket.send_multipart([self.key, message] if self.key else [message])
            start += count

    def close(self):
        self.context.destroy(linger=0)


class Chain:
    """A daemon for the site's cell, a subscriber, and whatever a test starts beside them."""

    def __init__(self, site, daemon, cleanup):
        self.site, self.daemon, self.cleanup = site, daemon, cleanup
        self.subscriber = daemon.subscriber("packet/")
        self.received = []

    def sink(self, *arguments, **keywords):
        return self.cleanup.enter_context(contextlib.closing(Sink(*arguments, **keywords)))

    def spawn(self, *command, **keywords):
        process = subprocess.Popen(list(map(str, command)), cwd=self.site.folder, **keywords)
        self.cleanup.enter_context(process)
        self.cleanup.callback(process.kill)
        return process

    def bridge(self, address, *options):
        command = ["bridge", "-c", self.site.config, "--ingest", self.daemon.ingest, address]
        with (self.site.folder / "bridge.log").open("w") as log:
            self.process = self.spawn(BUILD / "gfrx", *command, *options, stdout=log, stderr=log)

    def log(self):
        return (self.site.folder / "bridge.log").read_text()

    def await_log(self, words):
        wait_for(lambda: words in self.log(), f"{words!r} from the bridge")

    def await_packets(self, packets, numbered=True):
        """Returns the stream ids that they came with."""
        first = 0 if numbered else 1
        due, streams = {packet[first:] for packet in packets}, set()
        while due:
            assert self.subscriber.socket.poll(1000 * PATIENCE), f"{due} are missing\n{self.log()}"
            packet = self.subscriber.receive()[1]
            self.received.append((packet.slot, packet.device_id, packet.payload.hex()))
            if self.received[-1][first:] in due:
                due.remove(self.received[-1][first:])
                streams.add(packet.stream_id)
        return streams

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(PATIENCE) == 0
        return self.log()


@pytest.fixture
def make_chain(start_daemon):
    with contextlib.ExitStack() as cleanup:
        yield lambda site: Chain(site, start_daemon(site.keys), cleanup)


@pytest.fixture
def chain(make_chain, site):
    return make_chain(site)


@pytest.mark.parametrize("tags", [False, True])
@pytest.mark.parametrize(("kind", "key"), [("PUSH", b""), ("PUB", b""), ("PUB", b"array")])
def test_each_kind_of_sink(site, chain, kind, key, tags):
    sent = site.traffic(slots=16)
    sink = chain.sink(kind=kind, key=key, tags=tags)
    chain.bridge(sink.address, "--slots", 16)
    sink.send(stream(sent.samples))
    chain.await_packets(sent.packets)
    assert chain.process.wait(PATIENCE) == 0
    assert ": 16 processed, 0 late, 0 invalid, 0 refused, 0 unanswered" in chain.log()


@pytest.mark.parametrize("wire_format", ["ci16", "ci8", "bfp9"])
def test_integer_samples_in_and_out(site, chain, wire_format):
    sent = site.traffic()
    sink = chain.sink(tags=True)
    chain.bridge(sink.address, "--sample-type", "ci16", "--format", wire_format, "--slot-offset", 0)
    sink.send(np.frombuffer(stored(stream(sent.samples), "ci16_le"), np.int16))
    chain.await_packets(sent.packets)


@pytest.mark.parametrize("tags", [False, True])
@pytest.mark.parametrize("items", ["symbols", "samples"])
def test_a_late_start_and_a_gap(site, chain, items, tags):
    sent = site.traffic(slots=40)
    values = stream(sent.samples) if items == "symbols" else stream(sent.samples).ravel()
    slot = len(values) // 40
    sink = chain.sink(tags=tags)
    chain.bridge(sink.address)
    sink.send(values, int(0.37 * slot), int(17.5 * slot))
    sink.send(values, int(19.21 * slot))
    chain.await_packets(in_slots(sent.packets, [*range(1, 17), *range(21, 40)]), numbered=tags)
    assert {packet[1:] for packet in chain.received} <= {packet[1:] for packet in sent.packets}
    assert ("1 gaps that took 3 slots" if tags else "1 boundary moves") in chain.stop()


@pytest.mark.parametrize("keys", [{"code": "ccsds-512-256"}, {"pilots": "hopping"}])
def test_the_slot_number_is_found_again(make_site, make_chain, keys):
    site = make_site(**SMALL, **keys)
    chain = make_chain(site)
    sent = site.traffic(slots=64, active=1)
    sink = chain.sink()
    chain.bridge(sink.address)
    sink.send(stream(sent.samples), 0, 20 * 92 + 7)
    sink.send(stream(sent.samples), 22 * 92 + 40)
    chain.await_packets(in_slots(sent.packets, [*range(20), *range(28, 64)]), numbered=False)


@pytest.mark.parametrize("tags", [False, True])
@pytest.mark.parametrize("kinds", [("PUSH", "PUSH"), ("PUB", "PUB"), ("PUSH", "PUB")])
def test_the_flowgraph_restarts(site, chain, kinds, tags):
    before, after = site.traffic(seed=1), site.traffic(seed=2)
    sink = chain.sink(kind=kinds[0], tags=tags)
    chain.bridge(sink.address)
    sink.send(stream(before.samples), 0, 7 * 92 + 30)
    first = chain.await_packets(in_slots(before.packets, range(7)))
    sink.close()
    chain.sink(sink.address, kind=kinds[1], tags=tags).send(stream(after.samples))
    assert first.isdisjoint(chain.await_packets(after.packets))


def test_the_daemon_restarts(site, chain):
    sent = site.traffic(slots=16)
    sink = chain.sink()
    chain.bridge(sink.address)
    sink.send(stream(sent.samples), 0, 8 * 92)
    chain.await_packets(in_slots(sent.packets, range(8)))
    chain.daemon.stop()
    chain.await_log("waiting for samples")
    sink.send(stream(sent.samples), 8 * 92)
    chain.await_log("no daemon answers")
    chain.daemon.start()
    wait_for(lambda: chain.daemon.metric("packets_total") == 24, "the other packets")
    assert ": 16 processed" in chain.stop()


def test_it_says_what_it_waits_for(site, chain):
    sink = chain.sink()
    sink.close()
    chain.bridge(sink.address)
    chain.await_log("is the flowgraph running?")
    sink = chain.sink(sink.address)
    sink.send(stream(site.traffic(slots=40, active=0).samples), 0, 39 * 92 + 10)
    chain.await_log("waiting for pilots")
    chain.await_log(f"from the PUSH sink at {sink.address}; 160 of a slot's 1472 have come")
    assert "39 slots passed over" in chain.stop()


def test_another_cell_in_the_daemon_is_an_error_even_after_the_stream_stalls(site, chain):
    assert chain.daemon.reload({**site.keys, "antennas": 8})
    sink = chain.sink()
    chain.bridge(sink.address, "--slot-offset", 0)
    # One slot, so that its refusal comes after the last batch has gone.
    sink.send(stream(site.traffic(slots=1).samples))
    assert chain.process.wait(PATIENCE) == 1
    assert "expected 8, received 16" in chain.log()


@pytest.mark.skipif(not importlib.util.find_spec("gnuradio"), reason="GNU Radio is not installed")
def test_gnu_radio_with_a_cut_and_a_restart(make_site, make_chain):
    site = make_site(ids=range(128))
    chain = make_chain(site)
    sink = chain.sink()
    sink.close()
    chain.bridge(sink.address)
    subprocess.run(["grcc", "-o", site.folder, EXAMPLES / "array_to_gfrx.grc"], check=True)
    streams = []
    for seed, example in enumerate([EXAMPLES / "array_to_gfrx.py", "array_to_gfrx_grc.py"]):
        sent = site.traffic(slots=24, active=43, snr_db=-4, seed=seed)
        site.write("iq", np.delete(stream(sent.samples), range(1300, 1500), axis=0).tobytes())
        flowgraph = chain.spawn(sys.executable, example, "--file", "iq", "--address", sink.address)
        whole = in_slots(sent.packets, [*range(10), *range(12, 24)])
        streams.append(chain.await_packets(whole, numbered=False))
        flowgraph.kill()
        flowgraph.wait()
    assert streams[0].isdisjoint(streams[1])
    assert "1 restarts" in chain.stop()
