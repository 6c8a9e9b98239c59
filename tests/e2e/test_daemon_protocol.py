"""The wire protocol, as an outside client sees it."""

import numpy as np
import pytest
import zmq
from harness import pb
from models import air
from slots import FORMATS, LAYOUTS, noise, pack, payloads, published, simulate


def test_the_reference_transmitter_gets_its_payloads_back(daemon):
    cell, random, sender = air.standard_cell(), np.random.default_rng(5), daemon.sender()
    for slot in range(5):
        sent = air.transmit(cell, random, cell.noise_variance(18))
        reply = sender.request(*pack(sent.samples, first_slot=slot))
        assert payloads(reply.results) == {(slot, row): p for row, p in sent.payloads.items()}


@pytest.mark.parametrize("snr", [20, 60])
def test_every_format_and_layout_decodes(daemon, snr):
    slots, sender = simulate(snr=snr), daemon.sender()
    for sample_format in FORMATS:
        for layout in LAYOUTS:
            reply = sender.request(*slots.batch(sample_format=sample_format, layout=layout))
            assert payloads(reply.results) == slots.sent, (sample_format, layout)


def test_a_req_socket_works_and_results_come_only_if_wanted(daemon):
    sender = daemon.sender(zmq.REQ)
    reply = sender.request(*simulate().batch(batch_id=2**64 - 1, want_results=False))
    assert reply == pb.BatchReply(batch_id=2**64 - 1, status=pb.BATCH_STATUS_OK, slots_processed=8)
    for wanted in (False, True):
        (result,) = sender.request(*simulate().batch(0, 1, want_symbols=wanted)).results
        assert {len(device.symbols) for device in result.devices} == {68 * wanted}


def test_results_are_published_in_order_on_their_topics(start_daemon):
    daemon, slots = start_daemon({"id": 12}, workers=4), simulate(32)
    results, packets = daemon.subscriber("slot/12/"), daemon.subscriber("packet/")
    sender = daemon.sender()
    for first in range(0, 32, 4):
        sender.send(*slots.batch(first, 4, cell_id=12, batch_id=first, stream_id=77))
    assert sorted(sender.reply().batch_id for _ in range(8)) == list(range(0, 32, 4))

    seen = results.take(32)
    assert [(result.slot, result.sequence) for result in seen] == [(n, n) for n in range(32)]
    assert payloads(seen) == slots.sent
    assert all(result.process_ns > 0 and result.stream_id == 77 for result in seen)

    counts, all_packets = {}, []
    for topic, packet in (packets.receive() for _ in slots.sent):
        assert topic == f"packet/12/{packet.device_id}/"
        assert (packet.epoch, packet.stream_id) == (seen[0].epoch, 77)
        assert packet.sequence == counts.get(packet.device_id, 0)
        counts[packet.device_id] = packet.sequence + 1
        all_packets.append(packet)
    assert published(all_packets) == slots.sent

    topic, report = daemon.subscriber("activity/").receive()
    assert (topic, report.slots_observed, len(report.devices)) == ("activity/12/", 32, 128)
    for device in report.devices:
        assert device.packets == counts.get(device.device_id, 0)
        assert device.activity == pytest.approx(device.packets / 32, abs=0.1)


def test_junk_publishes_no_payload(daemon):
    shape = (4, 64, 128)
    junk = [np.zeros(shape), np.full(shape, 1 + 1j), noise(*shape), 1e-30 * noise(*shape)]
    junk += [loudness * noise(*shape) for loudness in (1e6, 1e15, 1e37)]
    sender = daemon.sender()
    for samples in junk:
        for told in ({}, {"noise_variance": 1e-3}):
            reply = sender.request(*pack(samples, **told))
            assert (len(reply.results), payloads(reply.results)) == (4, {})
    assert daemon.metric("packets_total") == 0
    assert payloads(sender.request(*simulate().batch()).results) == simulate().sent
    assert "nan" not in daemon.get("/metrics")[1].lower()


@pytest.mark.parametrize("poison", [np.nan, np.inf, complex(0, -np.inf)])
def test_a_bad_sample_spoils_its_own_slot_only(daemon, poison):
    samples = simulate().samples[:3].copy()
    samples[1, 63, 127] = poison
    reply = daemon.sender().request(*pack(samples))
    assert (reply.status, reply.slots_processed, reply.slots_invalid) == (pb.BATCH_STATUS_OK, 2, 1)
    assert reply.results[1].status == pb.SLOT_STATUS_INVALID_SAMPLES
    assert payloads(reply.results) == simulate().sent_in(0, 2)
    assert daemon.metric("slots_total", outcome="invalid") == 1


def malformed_batches():
    """The frames, the status, and the expected and the received value."""
    header, data = simulate().batch(0, 1, batch_id=9)
    good = header.SerializeToString()

    def changed(**fields):
        return [simulate().batch(0, 1, batch_id=9, **fields)[0].SerializeToString(), data]

    short_truth = pb.SlotTruth(devices=[pb.DeviceTruth(device_id=3, symbols=b"\0" * 67)])
    return [
        ([good], "MALFORMED", "2", "1"),
        ([good, data, b"more"], "MALFORMED", "2", "3"),
        ([b"\xff\xfe\xfd", data], "MALFORMED", "SlotBatch", "3 bytes"),
        ([b"", b"", data], "MALFORMED", "at least 1", "0"),
        (changed(slot_count=0), "MALFORMED", "at least 1", "0"),
        (changed(format=0), "MALFORMED", "cf32", "0"),
        (changed(format=99), "MALFORMED", "cf32", "99"),
        ([good + b"\x40\x07", data], "MALFORMED", "antenna-major", "7"),
        (changed(scale=0), "MALFORMED", "above 0", "0"),
        (changed(scale=np.inf), "MALFORMED", "finite", "inf"),
        (changed(noise_variance=-2), "MALFORMED", "above 0", "-2"),
        (changed(noise_variance=np.nan), "MALFORMED", "finite", "nan"),
        (changed(cell_id=42), "UNKNOWN_CELL", "(1)", "42"),
        (changed(antennas=32), "SHAPE_MISMATCH", "64", "32"),
        (changed(symbols=68), "SHAPE_MISMATCH", "128", "68"),
        (changed(slot_count=2**32 - 1), "SHAPE_MISMATCH", str(65536 * (2**32 - 1)), "65536"),
        ([good, data[:-1]], "SHAPE_MISMATCH", "65536", "65535"),
        ([good, b""], "SHAPE_MISMATCH", "65536", "0"),
        (changed(truth=[pb.SlotTruth()] * 2), "SHAPE_MISMATCH", "1", "2"),
        (changed(truth=[short_truth]), "SHAPE_MISMATCH", "68", "67"),
        ([good, bytes(2**26 + 1)], "TOO_LARGE", "67108864", "67108865"),
    ]


def test_each_malformed_batch_is_explained_and_the_next_one_decodes(daemon):
    sender, cases = daemon.sender(), malformed_batches()
    for frames, status, expected, received in cases:
        sender.socket.send_multipart(frames)
        reply = pb.BatchReply.FromString(sender.socket.recv_multipart()[-1])
        assert pb.BatchStatus.Name(reply.status) == f"BATCH_STATUS_{status}", reply.message
        assert reply.batch_id == (9 if len(frames[0]) > 3 else 0)
        before, after = reply.message.split(", received ")
        assert expected in before.split("expected")[1], reply.message
        assert after.startswith(received), reply.message
        assert payloads(sender.request(*simulate().batch(0, 1)).results) == simulate().sent_in(0)
    assert daemon.metric("batches_refused_total") == len(cases)
    assert daemon.metric("batches_refused_total", reason="unknown_cell") == 1
    assert daemon.log().count("refused batch") < len(cases), "the log is rate-limited"


def test_carrier_offsets_are_reported(daemon):
    slots = simulate(8, "--active", 5, snr=30)
    turned = slots.samples * np.exp(1j * np.radians(40) * np.arange(128) / 128)
    packets = daemon.subscriber("packet/")
    reply = daemon.sender().request(*pack(turned))
    assert payloads(reply.results) == slots.sent
    found = [device for result in reply.results for device in result.devices if device.payload]
    for message in found + packets.take(len(slots.sent)):
        assert message.carrier_offset_degrees == pytest.approx(40, abs=5)
