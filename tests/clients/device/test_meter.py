"""The C library's sealing, modulator and protocol."""

import ctypes as c
import json

import gfrx
import numpy as np
import pytest
from harness import ROOT
from meter_library import (
    SAMPLE,
    TOWN,
    Burst,
    Encrypt,
    Heard,
    Meter,
    Modulator,
    Packet,
    Settings,
    Store,
    aes,
    network_of,
)
from models.beacon import Beacon, receipt
from models.carrier import Carrier
from models.sealing import seal

KNOWN = json.loads((ROOT / "tests/data/vectors-beacon.json").read_text())["sealed"]
CELL = {"seed": 3, "pilots": "open", "pilot_symbols": 64, "data_symbols": 368}
CELL |= {"code": "nr-ldpc", "payload_bytes": 40}
KEY = bytes(range(16))
IDLE, LISTENING, SENDING, AWAITING = range(4)
PENDING, SENT_ONCE, RECEIPTED, GIVEN_UP = range(4)


def sealed(library, encrypt, device, counter, reading, size):
    payload = c.create_string_buffer(size)
    sizes = c.c_size_t(len(reading)), payload, c.c_size_t(size)
    library.call("seal", encrypt, None, c.c_uint32(device), counter, reading, *sizes)
    return payload.raw


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: str(known["device"]))
def test_known_payloads_and_receipts(library, known):
    key, reading, payload = (bytes.fromhex(known[k]) for k in ("device_key", "reading", "payload"))
    device, size = known["device"], len(payload)
    assert sealed(library, aes(key), device, known["counter"], reading, size) == payload
    made = library.c.gfrx_receipt(c.c_uint32(device), payload, c.c_size_t(size))
    assert f"{made:06x}" == known["receipt"]


def test_every_size_is_sealed_as_by_the_model(library):
    rng = np.random.default_rng(1)
    for size in range(10, 257):
        reading = rng.bytes(rng.choice([0, size - 10, rng.integers(size - 9)]))
        case = int(rng.integers(2**32)), int(rng.integers(2**24)), reading, size
        assert sealed(library, aes(KEY), *case) == seal(KEY, *case)


@pytest.mark.parametrize(
    ("counter", "length", "size", "cause"),
    [(0, 31, 40, "10 more"), (0, 0, 9, "10 more"), (0, 0, 257, "256"), (2**24, 0, 40, "spent")],
)
def test_sealing_refuses(library, counter, length, size, cause):
    with pytest.raises(ValueError, match=cause):
        sealed(library, aes(KEY), 1, counter, bytes(length), size)


@pytest.mark.parametrize(
    ("carrier", "first", "count", "keys", "start", "hertz", "ppm"),
    [
        (TOWN.carrier, -24, 12, CELL, 0, 0, 0),
        (TOWN.carrier, 12, 12, CELL | {"slots_per_packet": 4}, 1234.37, -17390.5, 20),
        (Carrier(1e6, 75, (6, 5, 5)), -37, 72, CELL, -3.01, 48e3, -20),
        (Carrier(), 63, 1, CELL | {"pilots": "hopping", "pilot_symbols": 8}, 0.99, 5, 1),
    ],
)
def test_the_baseband_is_that_of_its_formula(
    library, carrier, first, count, keys, start, hertz, ppm
):
    cell, payload, slot = gfrx.Cell(**keys), bytes(range(40)), 2**40
    symbols = (keys["pilot_symbols"] + keys["data_symbols"]) // count
    network = network_of(Beacon(carrier, symbols, subcarriers=max(count // 3, 1)))
    uplink, packet, modulator = library.uplink(keys, first, count), Packet(), Modulator()
    library.call("encode", packet, uplink, 77, payload, c.c_size_t(40))
    burst = Burst(slot, round(start * SAMPLE), round(hertz * 1000), ppm * 1000)
    phases = (c.c_uint16 * 432)(), c.c_size_t(432)
    library.call("start_modulator", modulator, network, uplink, packet, burst, *phases)
    blocks, block = [], np.zeros(2 * 100, np.int16)
    while made := library.c.gfrx_modulate(c.byref(modulator), block.ctypes, c.c_size_t(100)):
        blocks.append(block[: 2 * made].astype(float).view(complex))
    x = np.concatenate(blocks)

    rows = cell.waveform(77, payload, slot).reshape(-1, count)
    prefixes = np.tile(carrier.prefixes(symbols), cell.slots_per_packet)
    ends = np.cumsum(prefixes + carrier.fft_size)
    assert modulator.first_sample == np.ceil(start)
    assert modulator.first_sample + len(x) == np.ceil(start + ends[-1] * (1 + ppm * 1e-6))
    n = np.arange(len(x))
    t = (modulator.first_sample + n - start) / (1 + ppm * 1e-6)
    row = np.searchsorted(ends, t + 1e-3, "right")
    turns = np.outer(t - ends[row], first + np.arange(count)) / carrier.fft_size
    expected = (rows[row] * np.exp(2j * np.pi * turns)).sum(1) / np.sqrt(count)
    expected *= np.exp(2j * np.pi * hertz * n / carrier.sample_rate)
    assert np.sqrt(np.mean(abs(x / modulator.rms - expected) ** 2)) < np.pi / 512


class Device:
    """A meter, with beacons made up for it."""

    def __init__(self, library, cell=CELL, counter=0, network=None, **keys):
        self.library, self.stored, self.meter = library, [], Meter()
        self.uplink = library.uplink(cell, 0, 12)
        defaults = {
            "network": c.pointer(network or network_of(TOWN)),
            "uplinks": c.pointer(self.uplink),
            "uplink_count": 1,
            "id": 7,
            "least_power_cdbm": -2000,
            "most_power_cdbm": 1400,
            "wants_receipts": 1,
            "encrypt": aes(KEY),
            "store_counter": Store(lambda _, counter: self.stored.append(counter) or 0),
        }
        self.settings = Settings(**defaults | keys)
        library.call("start_meter", self.meter, self.settings, counter, 0)

    def submit(self, reading=b"x"):
        self.library.call("meter_submit", self.meter, reading, c.c_size_t(len(reading)))
        self.payload = bytes(self.meter.payload[: self.meter.payload_bytes])
        self.receipt = receipt(self.settings.id, self.payload)

    def hear(self, frame, receipts=(), **fields):
        heard = Heard(frame % 2**28, receipt_count=len(receipts), power_reference_dbm=-88, **fields)
        heard.receipts[: len(receipts)] = receipts
        self.library.c.gfrx_meter_hear(c.byref(self.meter), c.byref(heard), -6000)
        return self.meter.state

    def tell(self, event):
        getattr(self.library.c, f"gfrx_meter_{event}")(c.byref(self.meter))
        return self.meter.state


def test_a_reading_ends_with_its_receipt_two_frames_later(library):
    device = Device(library, counter=5)
    device.submit()
    assert device.payload == seal(KEY, 7, 5, b"x", 40)
    with pytest.raises(ValueError, match="not done"):
        device.submit()
    assert device.hear(-1, [device.receipt]) == SENDING
    assert (device.tell("sent"), device.meter.wait_frames) == (AWAITING, 2)
    assert (device.hear(0, [device.receipt]), device.meter.wait_frames) == (AWAITING, 1)
    assert device.hear(1, [3, device.receipt]) == IDLE
    assert (device.meter.outcome, device.meter.tries) == (RECEIPTED, 1)


def test_a_match_in_a_later_frame_is_no_receipt(library):
    device = Device(library, most_tries=1)
    device.submit()
    device.hear(10)
    device.tell("sent")
    assert (device.hear(13, [device.receipt]), device.meter.outcome) == (IDLE, GIVEN_UP)


def test_without_receipts_or_a_key_a_payload_goes_once(library):
    device = Device(library, wants_receipts=0, encrypt=Encrypt())
    with pytest.raises(ValueError, match="the cell's size"):
        device.submit(bytes(39))
    device.submit(bytes(range(40)))
    assert device.payload == bytes(range(40))
    assert (device.hear(1), device.tell("missed"), device.hear(2)) == (SENDING, LISTENING, SENDING)
    assert (device.tell("sent"), device.meter.outcome, device.meter.tries) == (IDLE, SENT_ONCE, 1)


@pytest.mark.parametrize(("power_cdb", "sent_cdbm"), [(-3050, 250), (-9000, 1400), (0, -2000)])
def test_the_burst_follows_the_beacon(library, power_cdb, sent_cdbm):
    device = Device(library)
    device.submit()
    device.hear(9, start=10**9, offset_millihz=-17391550, clock_ppb=20000, power_cdb=power_cdb)
    burst = device.meter.burst
    assert (burst.power_cdbm, burst.offset_millihz) == (sent_cdbm, -17390500)
    late = (burst.slot - 9 * 96) * TOWN.slot_samples * (1 + 20e-6) * SAMPLE
    assert burst.start == pytest.approx(10**9 + late, abs=2)


@pytest.mark.parametrize("length", [1, 5, 43])
def test_every_place_in_the_uplink_is_taken_and_no_other(library, length):
    device = Device(library, CELL | {"slots_per_packet": length})
    device.submit()
    for frame in (2**28 - 1, 2**28 - 2):
        taken = set()
        for _ in range(900 // length):
            device.hear(frame)
            taken.add(device.meter.burst.slot)
            device.tell("missed")
        slots = range(frame * 96 + 10, frame * 96 + 97 - length)
        assert taken == {slot for slot in slots if slot % length == 0}


def test_the_range_of_the_wait_doubles_up_to_16_frames(library):
    device, waits = Device(library, most_tries=6), []
    for _ in range(150):
        device.submit()
        frame, payloads = 0, set()
        while device.hear(frame) == SENDING:
            payloads.add(bytes(device.meter.payload[:40]))
            device.tell("sent")
            device.tell("missed")
            waits.append(device.meter.wait_frames)
            frame += 2 + waits[-1]
        assert (payloads, device.meter.outcome) == ({device.payload}, GIVEN_UP)
    ranges = [set(column) for column in np.reshape(waits, (-1, 6)).T]
    assert ranges == [set(range(size)) for size in (2, 4, 8, 16, 16, 1)]


def test_a_counter_is_stored_before_its_use_and_never_wraps(library):
    device = Device(library, counter=2**24 - 5, counters_a_store=3)
    for counter in range(2**24 - 5, 2**24):
        device.submit()
        assert int.from_bytes(device.payload[:3]) == counter < device.stored[-1]
        device.tell("cancel")
    assert device.stored == [2**24 - 2, 2**24 + 1]
    for spent in (device, Device(library, counter=device.stored[-1])):
        with pytest.raises(ValueError, match="spent"):
            spent.submit()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"store_counter": Store(lambda *_: 1)}, "not stored"),
        ({"encrypt": Encrypt(lambda *_: 1)}, "AES failed"),
    ],
)
def test_nothing_is_sent_if_the_board_fails(library, keys, cause):
    device = Device(library, **keys)
    with pytest.raises(ValueError, match=cause):
        device.submit()
    assert device.hear(1) == IDLE
    assert not any(device.meter.payload)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"store_counter": Store()}, "store_counter"),
        ({"least_power_cdbm": 1500}, "powers in order"),
        ({"cell": CELL | {"data_symbols": 356}}, "subcarriers . ofdm_symbols"),
        ({"cell": CELL | {"slots_per_packet": 47}}, "a packet"),
        ({"network": network_of(TOWN, receipt_slots=0)}, "receipt_slots of 1"),
    ],
)
def test_settings_that_cannot_work_are_refused(library, keys, cause):
    with pytest.raises(ValueError, match=cause):
        Device(library, **keys)


def test_a_crowd_of_2000_has_its_receipts_in_time(library):
    """Of each frame's packets that arrive, the first 63 get a receipt. A try fails one time in ten,
    but in one device of twenty every other time, and for those so does reading the receipt."""
    rng = np.random.default_rng(1)
    devices = [Device(library, id=number) for number in range(2000)]
    due, answers, finished = {0: devices}, {}, []
    for device in devices:
        device.submit()
    for frame in range(289):
        arrived = []
        for device in due.pop(frame, []):
            poor = device.settings.id % 20 == 0
            read = device.receipt in answers.get(frame, ()) and not (poor and rng.random() < 0.5)
            if device.hear(frame, [device.receipt] * read) == SENDING:
                if rng.random() > (0.5 if poor else 0.1):
                    arrived.append((device.meter.burst.slot, device.receipt))
                device.tell("sent")
            if device.meter.state == IDLE:
                finished.append((poor, frame))
            else:
                due.setdefault(frame + device.meter.wait_frames, []).append(device)
        answers[frame + 2] = {each for _, each in sorted(arrived)[:63]}
    last = [max(frame for poor, frame in finished if poor == kind) for kind in (False, True)]
    print(f"{len(finished)} finished: the good by frame {last[0]}, the poor by frame {last[1]}")
    assert len(finished) == 2000
    assert last[0] < 90
