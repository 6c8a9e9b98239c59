"""The Python package's sealed payloads and beacon, against known answers and the models."""

import json
import random
import subprocess
import sys

import gfrx
import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from harness import ROOT
from models import beacon as beacon_model
from models import carrier as carrier_model
from models import sealing as model

KNOWN = json.loads((ROOT / "tests/data/vectors-beacon.json").read_text())
KEY = bytes(range(0xA0, 0xB0))
TOWN = {"sample_rate": 240_000, "fft_size": 64, "cyclic_prefix": 8, "frequency": 869.525e6}


def cell_under(beacon, ofdm_symbols=36, carrier=TOWN, **keys):
    return gfrx.Cell(
        **{"pilot_symbols": 12, "data_symbols": 12 * ofdm_symbols - 12} | keys,
        carrier=gfrx.Carrier(**carrier, beacon=gfrx.Beacon(**beacon)),
        first_subcarrier=0,
        subcarriers=12,
    )


@pytest.mark.parametrize("known", KNOWN["sealed"], ids=lambda known: str(known["device"]))
def test_known_payloads_and_receipts(known):
    network_key, reading, payload = (
        bytes.fromhex(known[name]) for name in ("network_key", "reading", "payload")
    )
    device, counter = np.uint32(known["device"]), known["counter"]
    key = gfrx.device_key(network_key, device)
    assert key.hex() == known["device_key"]
    assert gfrx.seal(key, device, counter, reading, len(payload)) == payload
    assert gfrx.unseal(key, device, payload) == gfrx.Reading(counter, reading)
    assert gfrx.receipt(device, payload) == int(known["receipt"], 16)


def test_random_payloads_are_the_models_and_no_changed_bit_passes():
    rng = random.Random(1)
    for _ in range(200):
        network_key, device, counter = rng.randbytes(16), rng.getrandbits(32), rng.getrandbits(24)
        size = rng.randint(10, 256)
        reading = bytes(rng.choices([0, 0x80, 7], k=rng.randint(0, size - 10)))
        key = gfrx.device_key(network_key, device)
        payload = gfrx.seal(key, device, counter, reading, size)
        expected = model.seal(model.device_key(network_key, device), device, counter, reading, size)
        assert payload == expected
        assert gfrx.unseal(key, device, payload) == gfrx.Reading(counter, reading)
        changed = bytearray(payload)
        changed[rng.randrange(size)] ^= 1 << rng.randrange(8)
        assert gfrx.unseal(key, device, changed) is None


def test_the_checker_tells_the_kinds_apart_and_keeps_only_authentic_counters():
    key, counters = gfrx.device_key(KEY, 7), {}
    checker = gfrx.SealChecker(KEY, counters)
    first, second = (gfrx.seal(key, 7, counter, b"", 12) for counter in (0, 5))
    nonce = bytes([0, 0, 0, 7, 0, 0, 6]) + bytes(6)
    unpadded = nonce[4:7] + AESCCM(key, 6).encrypt(nonce, b"abc", None)
    sent = [(7, first), (7, first), (8, second), (7, second), (7, first), (9, b"a"), (7, unpadded)]
    passed = [reading.counter for each in sent if (reading := checker.check(*each))]
    assert (passed, counters) == ([0, 5], {7: 6})
    assert checker.counts == {"fresh": 2, "forged": 1, "repeated": 1, "replayed": 1, "unusable": 2}


def test_key_files_are_read_as_editors_save_them_and_never_quoted(tmp_path):
    path = tmp_path / "network.key"
    path.write_bytes(f"\ufeff{KEY.hex().upper()}\r\n".encode())
    assert gfrx.read_key(path) == KEY
    path.write_text(KEY.hex()[1:])
    for attempt in (path, KEY.hex()):
        with pytest.raises(ValueError, match="expected") as error:
            gfrx.read_key(attempt)
        assert KEY.hex()[4:12] not in str(error.value)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((KEY, 1, 2**24, b"", 10), "from 0 to 16777215"),
        ((KEY, 1, 0, b"abc", 12), "13 or more"),
        ((KEY.hex().encode(), 1, 0, b"", 10), "16 bytes"),
    ],
)
def test_what_cannot_be_sealed_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        gfrx.seal(*arguments)


def test_the_package_imports_without_cryptography():
    code = f"import sys; sys.path[:0] = {sys.path}; sys.modules['cryptography'] = None\n"
    code += "import gfrx; print(gfrx.receipt(1, b'')); gfrx.device_key(bytes(16), 1)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert int(done.stdout) == gfrx.receipt(1, b"")
    assert "pip install cryptography" in done.stderr


@pytest.mark.parametrize("known", KNOWN["beacons"], ids=lambda known: known["name"])
def test_known_beacons(known):
    carrier = {key: known.get(key, value) for key, value in TOWN.items()}
    keys = ("first_subcarrier", "subcarriers", "seed", "power_reference_dbm")
    cell = cell_under({key: known[key] for key in keys}, known["ofdm_symbols"], carrier)
    frames, receipts = gfrx.BeaconFormat(cell), [int(each, 16) for each in known["receipts"]]
    assert frames.receipts_a_packet == known["receipts_a_packet"]
    packets = -(-len(receipts) // frames.receipts_a_packet)
    assert frames.header(known["frame"], packets).hex() == known["header"]
    samples = frames.frame(known["frame"], receipts)
    for place, (real, imaginary) in known["samples"].items():
        assert samples[int(place)] == pytest.approx(complex(real, imaginary), abs=2e-5)


@pytest.mark.parametrize(("ofdm_symbols", "width"), [(36, 12), (14, 7), (22, 9)])
def test_a_whole_frame_is_the_models(ofdm_symbols, width):
    keys = {"frame_slots": 12, "first_subcarrier": -20, "subcarriers": width, "seed": 9}
    carrier = TOWN | {"cyclic_prefix": [9, 8, 8]}
    frames = gfrx.BeaconFormat(cell_under(keys, ofdm_symbols, carrier))
    theirs = beacon_model.Beacon(
        carrier_model.Carrier(240_000, 64, (9, 8, 8)), ofdm_symbols, **keys
    )
    receipts = random.Random(2).sample(range(2**24), 7 * frames.receipts_a_packet)
    assert abs(frames.frame(77, receipts + receipts) - theirs.frame(77, receipts)).max() < 1e-5
    with pytest.raises(ValueError, match=f"at most {len(receipts)}"):
        frames.frame(77, [*receipts, 0])


def test_the_configuration_gives_the_beacon(tmp_path):
    carrier = "".join(f"{key} = {value}\n" for key, value in TOWN.items())
    (tmp_path / "gfrx.toml").write_text(
        f"[[carrier]]\nid = 1\n{carrier}[carrier.beacon]\nseed = 4\n"
        "[[cell]]\ncarrier = 1\nfirst_subcarrier = 0\nsubcarriers = 12\nreceipts = true\n"
        "pilot_symbols = 12\ndata_symbols = 420\n"
    )
    cell = gfrx.Cell.from_config(tmp_path / "gfrx.toml")
    assert cell == cell_under({"seed": 4}, receipts=True) != cell_under({"seed": 4})
    assert [cell.carrier.beacon.is_uplink(slot) for slot in (9, 10, 95, 96)] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("beacon", "keys", "words"),
    [
        ({"first_subcarrier": 21}, {}, "first_subcarrier must be from -32 to 20"),
        ({"subcarriers": 2}, {}, "subcarriers must be from 3 to"),
        ({"frame_slots": 10}, {}, "frame_slots must be from 11 to"),
        ({}, {"carrier": TOWN | {"frequency": None}}, "frequency"),
        (
            {"frame_slots": 12},
            {"code": "nr-ldpc", "payload_bytes": 40, "slots_per_packet": 4},
            "frame_slots=16 would work",
        ),
    ],
)
def test_a_beacon_that_cannot_work_is_refused(beacon, keys, words):
    with pytest.raises(ValueError, match=words):
        cell_under(beacon, **keys)
