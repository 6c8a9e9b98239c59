"""Sealed payloads in keygen, transmit, decode and tail; and transmit under a beacon."""

import json
import random
import subprocess

import gfrx as package
import numpy as np
import pytest
import zmq
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from harness import BUILD, PATIENCE, gfrx, pb
from models import sealing

KEY = bytes(range(0xA0, 0xB0))
CARRIER = """
[[carrier]]
id = 1
sample_rate = 240000
fft_size = 64
cyclic_prefix = 8
frequency = 869.525e6
"""
BEACON = "[carrier.beacon]\nframe_slots = 11\nreceipt_slots = 1\n"
CELL = """
[[cell]]
id = {}
antennas = 1
carrier = 1
first_subcarrier = {}
subcarriers = 12
pilots = "{}"
pilot_symbols = 64
data_symbols = 368
code = "nr-ldpc"
payload_bytes = 24
slots_per_packet = {}
"""
CELLS = CELL.format(1, -24, "open", 1) + CELL.format(2, 12, "hopping", 3) + "devices = 16\n"
SLOT = 36 * 72


@pytest.fixture
def run(tmp_path):
    """Runs a command in a folder with network.key, plain.toml and beacon.toml."""
    (tmp_path / "network.key").write_text(KEY.hex() + "\n")
    (tmp_path / "plain.toml").write_text(CARRIER + CELLS.replace("hopping", "fixed"))
    (tmp_path / "beacon.toml").write_text(CARRIER + BEACON + CELLS)
    return lambda line, code=0: gfrx(*line.split(), cwd=tmp_path, code=code)


def sealed(device, counter, reading):
    return sealing.seal(sealing.device_key(KEY, device), device, counter, reading, 24)


def lines_of(text):
    return [json.loads(line) for line in text.splitlines()]


def write_list(folder, packets):
    (folder / "list").write_text("".join(json.dumps(packet) + "\n" for packet in packets))


def test_keygen_draws_and_derives_keys_and_replaces_none(run, tmp_path):
    said = run("keygen --network a").stdout + run("keygen --network b.key").stdout
    run("keygen --network-key network.key --device 4000000000 meter")
    a, b, meter = (package.read_key(tmp_path / f"{name}.key") for name in ("a", "b", "meter"))
    assert a != b
    assert a.hex() not in said
    assert meter == sealing.device_key(KEY, 4_000_000_000)
    assert {(tmp_path / name).stat().st_mode & 0o777 for name in ("a.key", "meter.key")} == {0o600}
    assert "exists" in run("keygen --network a", code=2).stderr
    assert package.read_key(tmp_path / "a.key") == a


def test_transmit_seals_as_the_model_does(run, tmp_path):
    rng = random.Random(1)
    given = [
        (rng.getrandbits(32), rng.getrandbits(24), rng.randbytes(rng.randint(0, 14)))
        for _ in range(40)
    ]
    write_list(tmp_path, [{"device": d, "counter": c, "reading": r.hex()} for d, c, r in given])
    common = "transmit -c plain.toml --cell 1 --sent sent -o out.cf32"
    run(f"{common} --packets list --network-key network.key")
    sent = lines_of((tmp_path / "sent").read_text())
    assert [packet["payload"] for packet in sent] == [sealed(*each).hex() for each in given]

    run("keygen --network-key network.key --device 7 meter")
    done = run(f"{common} --device 7 --text hi --repeat 3 --counter 10 --device-key meter.key")
    sent = lines_of((tmp_path / "sent").read_text())
    assert [packet["payload"] for packet in sent] == [
        sealed(7, counter, b"hi").hex() for counter in (10, 11, 12)
    ]
    assert "--counter 13" in done.stderr


@pytest.mark.parametrize("threads", [1, 3])
def test_decode_judges_in_the_order_of_the_slots_across_cells(run, tmp_path, threads):
    nonce = bytes([0, 0, 0, 7, 0, 0, 50]) + bytes(6)
    unpadded = nonce[4:7] + AESCCM(sealing.device_key(KEY, 7), 6).encrypt(nonce, bytes(15), None)
    fresh = [(1 + n % 2, 3 * n + 2, sealed(7, n, bytes([n, 0]))) for n in range(12)]
    others = [(1, 36, fresh[11][2]), (1, 37, fresh[0][2]), (1, 38, sealed(8, 40, b""))]
    write_list(
        tmp_path,
        [
            {"cell": cell, "slot": slot, "device": 7, "payload": payload.hex()}
            for cell, slot, payload in [*fresh, *others, (1, 39, unpadded)]
        ],
    )
    run("transmit -c plain.toml --packets list -o out")
    command = f"decode -c plain.toml out.sigmf-meta --threads {threads}"
    done = run(f"{command} --json --network-key network.key")
    assert [(p["counter"], p["reading"], p["payload"]) for p in lines_of(done.stdout)] == [
        (n, f"{n:02x}00", fresh[n][2].hex()) for n in range(12)
    ]
    assert "12 authentic and new, 1 forged, 1 repeated, 1 replayed, 1 unusable" in done.stderr
    table = run(f"{command} --network-key network.key").stdout.splitlines()
    assert [row.split()[-2:] for row in table[::12]] == [["counter", "reading"], ["11", "0b00"]]
    assert len(table) == 13
    plain = lines_of(run(f"{command} --json").stdout)
    assert (len(plain), any("counter" in packet for packet in plain)) == (16, False)


def tail(folder, topic, messages, *options):
    """The output of gfrx tail, which must end by itself after two lines."""
    with zmq.Context() as context, context.socket(zmq.XPUB) as socket:
        socket.linger, socket.rcvtimeo = 0, 1000 * PATIENCE
        address = f"tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}"
        command = [BUILD / "gfrx", "tail", "--results", address, "--topic", topic, "-n", "2"]
        command += ["--network-key", folder / "network.key", *options]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
            try:
                socket.recv()
                for message in messages:
                    socket.send_multipart([f"{topic}/1/".encode(), message.SerializeToString()])
                return process.communicate(timeout=PATIENCE)
            finally:
                process.kill()


@pytest.mark.usefixtures("run")
def test_tail_shows_only_what_is_authentic_and_new_in_every_form(tmp_path):
    payloads = [sealed(7, 2, b"a"), sealed(8, 3, b"b"), sealed(7, 1, b"c"), sealed(7, 3, b"d")]
    packets = [pb.Packet(cell_id=1, device_id=7, payload=payload) for payload in payloads]
    out, errors = tail(tmp_path, "packet", packets, "--json")
    assert [(p["counter"], p["reading"]) for p in lines_of(out)] == [(2, "61"), (3, "64")]
    assert "2 authentic and new, 1 forged, 0 repeated, 1 replayed" in errors
    rows = tail(tmp_path, "packet", packets)[0].splitlines()[1:]
    assert [row.split()[-3:] for row in rows] == [["2", "61", "a"], ["3", "64", "d"]]

    devices = [pb.DeviceResult(device_id=7, payload=payload) for payload in payloads]
    slots = [pb.SlotResult(cell_id=1, devices=each) for each in (devices[:1], devices)]
    first, second = lines_of(tail(tmp_path, "slot", slots, "--json")[0])
    assert first["devices"][0]["reading"] == "61"
    assert [("payload" in each, each.get("reading")) for each in second["devices"]] == [
        *3 * [(False, None)],
        (True, "64"),
    ]


@pytest.mark.parametrize(
    ("options", "slots"),
    [
        # Frame 1,000,001 begins at slot 11,000,011, and its uplink four slots later.
        ("--cell 1 --device 7 --text a --repeat 9", [15, 16, 17, 18, 19, 20, 21, 26, 27]),
        ("--cell 2 --device 7 --text a --repeat 5", [18, 21, 30, 39, 42]),
        ("--cell 2 --device 7 --text a --repeat 2 --every 2", [18, 30]),
        ("--cell 2 --active 1 --slots 23 --network-key network.key", [18, 21, 30, 39, 42]),
        ("--cell 2 --packets list --repeat 2", [21, 54]),
    ],
)
def test_under_a_beacon_packets_lie_in_the_uplink_of_whole_frames(run, tmp_path, options, slots):
    write_list(tmp_path, [{"slot": 11_000_021, "device": 7, "payload": 48 * "1"}])
    run(f"transmit -c beacon.toml --first-frame 1000001 --gain 1 --sent sent -o o.cf32 {options}")
    sent = lines_of((tmp_path / "sent").read_text())
    assert [packet["slot"] - 11_000_000 for packet in sent] == slots
    written = np.fromfile(tmp_path / "o.cf32", np.complex64)
    assert len(written) % (11 * SLOT) == 0
    for packet in sent:
        cell = package.Cell.from_config(tmp_path / "beacon.toml", packet["cell"])
        first = packet["slot"] + 1 - cell.slots_per_packet
        samples = cell.baseband(packet["device"], bytes.fromhex(packet["payload"]), first)
        place = written[(first - 11_000_011) * SLOT :][: len(samples)]
        place -= samples * np.exp(1j * np.angle(np.vdot(samples, place)))  # --active turns them.
    assert abs(written).max() < 1e-4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-c beacon.toml --packets list", "slot 8 would work"),
        ("-c beacon.toml --packets list --first-frame 2", "--first-frame 0 would work"),
        ("-c plain.toml --packets list --first-frame 2", "needs a carrier with"),
        ("-c plain.toml --packets list --network-key network.key", "34 or more, not 24"),
        ("-c plain.toml --active 1 --counter 1", "goes with"),
        ("-c plain.toml --active 2 --device-key network.key", "one device"),
        ("-c plain.toml --active 9 --network-key network.key --counter 16777215", "0 to 16777215"),
    ],
)
def test_what_cannot_be_sent_is_refused(run, tmp_path, options, words):
    write_list(tmp_path, [{"slot": 5, "cell": 2, "device": 7, "payload": 48 * "1"}])
    assert words in run(f"transmit -o out.cf32 {options}", code=2).stderr
    assert not (tmp_path / "out.cf32").exists()


@pytest.mark.parametrize(
    "command",
    ["decode -c plain.toml x", "transmit -c plain.toml --active 1 -o x", "keygen x --device 1"],
)
def test_a_malformed_key_is_refused_and_not_shown(run, tmp_path, command):
    (tmp_path / "bad.key").write_text(KEY.hex()[:-1] + "g")
    for name in ("bad.key", KEY.hex()):
        error = run(f"{command} --network-key {name}", code=2).stderr
        assert "32 hexadecimal digits" in error
        assert KEY.hex()[:8] not in error


def test_a_simulated_carrier_has_its_beacon_and_keeps_to_the_uplink(run, tmp_path):
    run("sim -c beacon.toml --active 1 -n 33 --record-carrier air")
    sent = lines_of((tmp_path / "air.sent.jsonl").read_text())
    slots = [[packet["slot"] for packet in sent if packet["cell"] == cell] for cell in (1, 2)]
    assert slots == [[slot for slot in range(33) if slot % 11 >= 4], [8, 17, 20, 29, 32]]
    samples = np.fromfile(tmp_path / "air.sigmf-data", np.complex64)
    beacon = package.BeaconFormat(package.Cell.from_config(tmp_path / "beacon.toml", 1))
    for frame in range(3):
        ours, theirs = (x[: 4 * SLOT] for x in (samples[11 * frame * SLOT :], beacon.frame(frame)))
        assert abs(np.vdot(ours, theirs)) > 0.93 * np.linalg.norm(ours) * np.linalg.norm(theirs)


@pytest.mark.parametrize(
    "line", ["decode -c network.key x.cf32", "transmit -c plain.toml --packets network.key -o x"]
)
def test_a_key_given_to_the_wrong_option_is_not_shown(run, line):
    message = run(line, code=2).stderr
    assert "holds a key" in message
    assert KEY.hex()[:8] not in message
