"""The C library: against the known answers and the Python package, on a Cortex-M0, and decoded."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import gfrx
import numpy as np
import pytest
from harness import PATIENCE, ROOT, Daemon
from harness import gfrx as run_gfrx
from meter_library import LIBRARY, STRICT, deepest_stack

HERE = Path(__file__).parent
SOURCES = sorted(LIBRARY.glob("*.c"))
CODES = ["ccsds-128-64", "ccsds-256-128", "ccsds-512-256", "nr-ldpc", None]
PILOTS = ["fixed", "hopping", "open", "other"]
KNOWN, KNOWN_OPEN, KNOWN_MORE = (
    json.loads((ROOT / f"tests/data/{name}.json").read_text())
    for name in ("vectors", "vectors-open", "vectors-extensions")
)
READINGS = [(slot, 0xC0FFEE42, b"reading %d" % slot) for slot in range(10)]
DEFAULTS = {
    "code": "ccsds-128-64",
    "pilots": "fixed",
    "seed": 1,
    "pilot_symbols": 60,
    "data_symbols": 68,
    "payload_bytes": 0,
    "slots_per_packet": 0,
}


class Probe:
    def __init__(self, program):
        self.program = program

    def ask(self, *requests):
        text = "".join(" ".join(map(str, request)) + "\n" for request in requests)
        lines = subprocess.check_output(self.program, input=text, text=True).splitlines()
        assert len(lines) == len(requests)
        if refusals := [line for line in lines if line.startswith("refused")]:
            raise ValueError(refusals[0])
        return [np.array(line.split(), int) for line in lines]

    def packet(self, keys, device, payload, slot=0):
        """Its symbols as slots x symbols, and their QPSK bits in the same shape x 2."""
        keys = DEFAULTS | {key: keys[key] for key in DEFAULTS if key in keys}
        (answer,) = self.ask(symbols_request(keys, device, payload, slot))
        pairs = answer.reshape(-1, keys["pilot_symbols"] + keys["data_symbols"], 2)
        return phasors(pairs[..., 0]), pairs[..., 1:] >> [1, 0] & 1


def symbols_request(keys, device, payload, slot, piece=2048):
    code, pilots, *sizes = (DEFAULTS | keys).values()
    kinds = CODES.index(code), PILOTS.index(pilots)
    return "symbols", *kinds, *sizes, device, slot, piece, payload.hex()


def phasors(phases):
    return np.exp(2j * np.pi * phases / 2**16)


def as_hex(bits):
    return np.packbits(bits).tobytes().hex()


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    program = tmp_path_factory.mktemp("probe") / "probe"
    checks = ["-fsanitize=undefined,bounds-strict", "-fno-sanitize-recover=all"]
    command = [
        "gcc",
        "-std=c99",
        *checks,
        f"-I{LIBRARY}",
        *SOURCES,
        HERE / "probe.c",
        "-o",
        program,
    ]
    subprocess.run(command, check=True)
    return Probe(program)


@pytest.mark.parametrize("known", KNOWN["packets"], ids=lambda known: known["code"])
def test_known_packets(probe, known):
    _, bits = probe.packet(known, known["device"], bytes.fromhex(known["payload"]))
    assert {as_hex(slot[:60]) for slot in bits} == {known["pilot_bits"]}
    assert as_hex(bits[:, 60:]) == known["bits_on_air"]


@pytest.mark.parametrize("known", KNOWN_OPEN["packets"], ids=lambda known: str(known["device"]))
def test_known_open_packets(probe, known):
    keys = known | {"pilots": "open"}
    _, bits = probe.packet(keys, known["device"], bytes.fromhex(known["payload"]))
    assert as_hex(bits) == known["symbols"]


@pytest.mark.parametrize("known", KNOWN_OPEN["chirps"], ids=lambda known: str(known["signature"]))
def test_known_chirps(probe, known):
    device = gfrx.Cell(pilots="open", pilot_symbols=64).signature(known["signature"], b"abc")
    _, bits = probe.packet(known | {"pilots": "open"}, device, b"abc")
    assert as_hex(bits[0, : known["pilot_symbols"]]) == known["pilots"]


@pytest.mark.parametrize("known", KNOWN_OPEN["nr-ldpc"], ids=lambda known: str(known["k"]))
def test_known_nr_ldpc_words(probe, known):
    (answer,) = probe.ask(("nr-ldpc", known["air_bits"], known["message"]))
    assert (answer[0], as_hex(answer[1:])) == (known["lifting_size"], known["sent"])


@pytest.mark.parametrize("known", KNOWN_MORE["hopping"], ids=lambda known: str(known["device"]))
def test_known_hopping_pilots(probe, known):
    keys = known | {"pilots": "hopping"}
    symbols, _ = probe.packet(keys, known["device"], bytes(5), known["first_slot"])
    expected = np.array(known["first_pilots"]) @ [1, 1j]
    np.testing.assert_allclose(symbols[0, : len(expected)], expected, atol=5e-5)


def test_every_size_and_any_piece_agrees_with_python(probe):
    rng = np.random.default_rng(1)
    codes = [{"code": "nr-ldpc", "payload_bytes": size} for size in range(2, 257)]
    codes += [{"code": code} for code in CODES[:3] * 9]
    requests, expected = [], []
    for number, code in enumerate(codes):
        pilots = PILOTS[number // 3 % 3]
        keys = code | {"pilots": pilots, "seed": int(rng.integers(2**24))}
        keys["pilot_symbols"] = int(rng.choice([64, 128, 256] if pilots == "open" else 300)) or 1
        keys["data_symbols"] = int(rng.integers(30, 400))
        if "payload_bytes" in keys:
            # Down to a rate at which the circular buffer repeats.
            sent_bits = 8 * (keys["payload_bytes"] + 5) / rng.choice([0.85, 0.5, 0.1])
            keys["slots_per_packet"] = min(256, int(sent_bits / 2 / keys["data_symbols"]) + 1)
        cell = gfrx.Cell(**keys)
        slot = int(rng.integers(2**55)) * cell.slots_per_packet
        packet = int(rng.integers(2**32)), rng.bytes(cell.payload_bytes), slot
        requests.append(symbols_request(keys, *packet, piece=rng.choice([7, 33, 2048])))
        expected.append(cell.waveform(*packet).ravel())
    for request, answer, symbols in zip(requests, probe.ask(*requests), expected, strict=True):
        assert abs(phasors(answer[::2]) - symbols).max() < 5e-5, request


@pytest.mark.parametrize(
    ("keys", "size", "cause"),
    [
        ({"code": None}, 5, "no code"),
        ({"seed": 2**24}, 5, "seed"),
        ({"data_symbols": 0}, 5, "at least 1"),
        ({"pilot_symbols": 65535}, 5, "at most 2048"),
        ({"pilots": "open"}, 3, "64, 128 or 256"),
        ({"pilots": "other"}, 5, "fixed, hopping or open"),
        ({}, 4, "the cell's size"),
        ({}, 600, "the cell's size"),
        ({"payload_bytes": 9}, 9, "leave it 0"),
        ({"slots_per_packet": 2}, 5, "leave it 0"),
        ({"code": "nr-ldpc", "payload_bytes": 1}, 1, "2 to 256"),
        ({"code": "nr-ldpc", "payload_bytes": 257, "slots_per_packet": 99}, 257, "2 to 256"),
        ({"code": "nr-ldpc", "payload_bytes": 9, "slots_per_packet": 257}, 9, "at most 256"),
        ({"code": "nr-ldpc", "payload_bytes": 14, "data_symbols": 79}, 14, "over 0.85"),
    ],
)
def test_refusals_name_the_cause(probe, keys, size, cause):
    with pytest.raises(ValueError, match=cause):
        probe.ask(symbols_request(keys, 1, bytes(size), 0))


def test_a_rate_of_exactly_the_limit_is_taken(probe):
    keys = {"code": "nr-ldpc", "payload_bytes": 14, "data_symbols": 80}
    symbols, _ = probe.packet(keys, 1, bytes(14))
    np.testing.assert_allclose(symbols, gfrx.Cell(**keys).waveform(1, bytes(14)), atol=1e-6)


def test_every_phasor(probe):
    (answer,) = probe.ask(("phasors",))
    assert abs(answer - (32767 * phasors(np.arange(2**16))).view(float)).max() < 4


@pytest.mark.parametrize(("size", "k"), [(128, -64), (128, 63), (1536, -301), (15, 7), (4, 0)])
def test_tones(probe, size, k):
    for symbol, prefix in enumerate([3, 2, 3]):
        (answer,) = probe.ask(("tone", size, k, symbol, 12345))
        tone = phasors(12345) * np.exp(2j * np.pi * k * np.arange(-prefix, size) / size)
        assert abs(answer - np.r_[32767 * tone, 0].view(float)).max() < 6
    with pytest.raises(ValueError, match="within its FFT"):
        probe.ask(("tone", size, (size + 1) // 2, 0, 0))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"code": "ccsds-512-256", "pilots": "hopping"},
        {"code": "nr-ldpc", "payload_bytes": 40, "slots_per_packet": 5},
        {"code": "nr-ldpc", "payload_bytes": 9, "pilots": "open", "pilot_symbols": 128},
    ],
    ids=["fixed", "hopping", "nr-ldpc", "open"],
)
def test_the_daemon_decodes_its_symbols(probe, tmp_path, keys):
    rng = np.random.default_rng(2)
    cell = gfrx.Cell(antennas=16, **keys)
    sent = {device: rng.bytes(cell.payload_bytes) for device in (3, 77, 120)}
    samples = rng.normal(size=(cell.slots_per_packet, 16, cell.symbols, 2)) @ [0.3, 0.3j]
    for device, payload in sent.items():
        channel = rng.normal(size=(16, 1, 2)) @ [1, 1j]
        samples += channel * probe.packet(keys, device, payload)[0][:, None]
    with (
        Daemon(tmp_path, keys | {"antennas": 16}) as daemon,
        gfrx.Sender(daemon.ingest, timeout=PATIENCE) as sender,
    ):
        assert {packet.device: packet.payload for packet in sender.send(samples).packets} == sent


@pytest.fixture(scope="module")
def example_samples(tmp_path_factory):
    build = tmp_path_factory.mktemp("example")
    flags = f"-DCMAKE_C_FLAGS={' '.join(STRICT)}"
    subprocess.run(["cmake", "-S", LIBRARY, "-B", build, "-G", "Ninja", flags], check=True)
    subprocess.run(["cmake", "--build", build], check=True)
    return subprocess.check_output(build / "sensor")


def test_the_example_makes_the_baseband_of_the_python_package(example_samples):
    cell = gfrx.Cell.from_config(LIBRARY / "example/gfrx.toml")
    expected = np.hstack([cell.baseband(device, reading) for _, device, reading in READINGS])
    made = np.frombuffer(example_samples, np.int16)
    assert abs(made - (expected * np.float32(32767 * 128**0.5)).view(np.float32)).max() < 4


def test_the_example_is_decoded_as_the_manual_says(example_samples, tmp_path):
    (recording := tmp_path / "sensor.ci16").write_bytes(example_samples)
    done = run_gfrx("decode", "--config", LIBRARY / "example/gfrx.toml", "--json", recording)
    lines = map(json.loads, done.stdout.splitlines())
    assert [(p["slot"], p["device"], bytes.fromhex(p["payload"])) for p in lines] == READINGS


@pytest.mark.skipif(
    not all(map(shutil.which, ["arm-none-eabi-gcc", "qemu-arm"])),
    reason="needs gcc-arm-none-eabi and qemu-user",
)
def test_a_cortex_m0_has_room_for_it_and_makes_the_same_samples(example_samples, tmp_path):
    target = ["arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb", "-Os", "-ffreestanding"]
    files = [*SOURCES, LIBRARY / "example/sensor.c", HERE / "cortex_m0.c", HERE / "start.S"]
    options = ["-ffunction-sections", "-fdata-sections", "-fcallgraph-info=su", f"-I{LIBRARY}"]
    subprocess.run([*target, *STRICT, *options, "-c", *files], cwd=tmp_path, check=True)
    stack = deepest_stack(tmp_path)

    for name, link in [("example", ["-Wl,--gc-sections"]), ("every code and function", [])]:
        command = [*target, "-nostdlib", *link, *tmp_path.glob("*.o"), "-lgcc", "-o", "firmware"]
        subprocess.run(command, cwd=tmp_path, check=True)
        sizes = subprocess.check_output(["arm-none-eabi-size", tmp_path / "firmware"], text=True)
        text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
        print(f"{name}: {text + data} bytes of flash, {data + bss} of data, {stack} of stack")
        assert text + data < 8000
        assert data + bss + stack < 2000
        symbols = subprocess.check_output(["arm-none-eabi-nm", tmp_path / "firmware"], text=True)
        assert not re.search(r"__aeabi_([fd][a-z]{3}\b|\w*2[fd]|[fd]2)", symbols), "floating point"
        assert subprocess.check_output(["qemu-arm", tmp_path / "firmware"]) == example_samples
