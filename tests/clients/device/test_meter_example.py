"""The whole meter: on a desktop, on a Cortex-M0, and its library where an int has 16 bits."""

import contextlib
import json
import re
import shutil
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from harness import PATIENCE, gfrx
from meter_library import LIBRARY, SOURCES, STRICT, TOWN, deepest_stack, noise, through_crystal
from models.beacon import Beacon, receipt
from models.carrier import Carrier
from models.sealing import seal

HERE = Path(__file__).parent
DEVICE, KEY, READING = 0xC0FFEE42, bytes(range(16)), b"21.5 degC"
PAYLOAD = seal(KEY, DEVICE, 0, READING, 40)
SLOT, FRAME = TOWN.slot_samples, TOWN.slot_samples * TOWN.frame_slots
START, PPM, FRAMES = 5000.3, 19.0, 7


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {programs}")


def as_ci16(x):
    return np.round(x.view(float)).astype(np.int16)


@pytest.fixture(scope="module")
def downlink(tmp_path_factory):
    """At 4 dB, with a DC. Each frame is full of receipts, and from the fifth has the meter's."""
    x = noise(np.random.default_rng(1), FRAMES * FRAME, 4) + 3
    for frame in range(FRAMES):
        receipts = [*range(62), receipt(DEVICE, PAYLOAD) if frame >= 4 else 99]
        first = frame * FRAME
        start = START + first * PPM * 1e-6
        sent = TOWN.frame(100 + frame, receipts)[: 9 * SLOT]
        x[first : first + 12 * SLOT] += through_crystal(sent, 240e3, start, PPM, 12 * SLOT)
    as_ci16(1000 * x).tofile(file := tmp_path_factory.mktemp("air") / "downlink.ci16")
    return file


@pytest.fixture(scope="module")
def desktop(tmp_path_factory, downlink):
    """Runs the example, and returns what it sent and what it said."""
    build = tmp_path_factory.mktemp("meter")
    files = [*SOURCES, *LIBRARY.glob("example/meter/*.c"), "-lmbedcrypto"]
    checks = ["-fsanitize=address", "-std=c99", f"-I{LIBRARY}"]
    subprocess.run(["gcc", *checks, *files, "-o", build / "meter"], check=True)
    (build / "key").write_text(KEY.hex() + "\n")

    def run(counter_file):
        command = [build / "meter", str(DEVICE), build / "key", counter_file, READING]
        with downlink.open("rb") as samples:
            done = subprocess.run(command, stdin=samples, capture_output=True, check=True)
        return np.frombuffer(done.stdout, np.int16), done.stderr.decode()

    return run


@pytest.fixture(scope="module")
def first_run(desktop, tmp_path_factory):
    counter_file = tmp_path_factory.mktemp("flash") / "counter"
    return *desktop(counter_file), counter_file


def decoded(sent, folder):
    """What a mast with a true crystal makes of the meter's samples, beside its own beacon."""
    x = sent.astype(float).view(complex) / 1e4
    air = np.concatenate([TOWN.frame(100 + frame, []) for frame in range(FRAMES)])
    edges = np.flatnonzero(np.diff(np.r_[0, np.convolve(x != 0, np.ones(9), "same") > 0, 0]))
    for first, end in edges.reshape(-1, 2):
        place = (first - START) / (1 + PPM * 1e-6)
        span = slice(int(place), int(place) + end - first)
        slower = -PPM / (1 + PPM * 1e-6)
        air[span] += through_crystal(x[first:end], 240e3, place % 1, slower, end - first)
    air += noise(np.random.default_rng(2), len(air), 20)
    air.astype(np.complex64).tofile(folder / "mast.cf32")
    done = gfrx("decode", "-c", LIBRARY / "example/meter/gfrx.toml", "--json", folder / "mast.cf32")
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_the_mast_decodes_each_try_until_the_receipt_comes(first_run, tmp_path):
    sent, said, _ = first_run
    assert said.endswith("the receipt came\n")
    # The beacon is 37.6 dB under a full scale of -60 dBm, and the reference is -88 dBm.
    powers = [float(power) for power in re.findall(r"at (\S+) dBm", said)]
    assert powers == pytest.approx([9.6, 9.6], abs=0.5)
    packets = decoded(sent, tmp_path)
    assert [(p["device"], p["payload"]) for p in packets] == 2 * [(DEVICE, PAYLOAD.hex())]
    assert packets[0]["slot"] // 96 == 100
    assert packets[1]["slot"] // 96 in (102, 103)
    for packet in packets:
        assert abs(packet["delay_us"]) < 1.5
        assert abs(packet["carrier_offset_hz"]) < 5


def test_a_restart_uses_no_counter_again(desktop, first_run, tmp_path):
    shutil.copy(first_run[2], tmp_path / "counter")
    sent, said = desktop(tmp_path / "counter")
    assert said.endswith("no receipt came\n")
    payloads = {packet["payload"] for packet in decoded(sent, tmp_path)}
    assert payloads == {seal(KEY, DEVICE, 16, READING, 40).hex()}


def counting_plugin(folder):
    """The options that make qemu count instructions into the file `calls`."""
    version = subprocess.check_output(["qemu-arm", "--version"], text=True)
    api = 2 if int(re.search(r"version (\d+)", version)[1]) >= 9 else 1
    command = ["gcc", "-O1", "-shared", "-fPIC", f"-DAPI_VERSION={api}", "-o", folder / "count.so"]
    subprocess.run([*command, HERE / "count_instructions.c"], check=True)
    return ["-plugin", f"{folder}/count.so,log={folder}/calls"]


def run_with_aes(command, downlink, uplink):
    ours, theirs = socket.socketpair()
    cipher = Cipher(algorithms.AES(KEY), modes.ECB()).encryptor()
    with ours, downlink.open("rb") as heard, uplink.open("wb") as sent:
        with theirs:
            board = subprocess.Popen(command, stdin=heard, stdout=sent, stderr=theirs)
        ours.settimeout(PATIENCE)
        with contextlib.suppress(TimeoutError):
            while block := ours.recv(16):
                ours.sendall(cipher.update(block))
        board.kill() if block else board.wait()
    assert board.returncode == 0


def instructions_by_block(calls):
    """The first sample of each block, whether it was sent, and the instructions until the next."""
    seeks = np.loadtxt(calls, int)
    seeks = seeks[np.isin(seeks[:, 0], [1, 19])]
    return seeks[:-1, 2] // 4, seeks[:-1, 1] == 1, np.diff(seeks[:, 4])


def longest_backlog(cost, speed):
    """In samples, if blocks of 128 that cost so many instructions come at the town's rate."""
    behind = np.cumsum(np.r_[0, cost * 240e3 / speed - 128])
    return 128 + (behind - np.minimum.accumulate(behind)).max()


@needs("arm-none-eabi-gcc", "qemu-arm")
@pytest.mark.parametrize(("cpu", "most"), [("cortex-m0", 20e6), ("cortex-m4", 12e6)])
def test_a_cortex_has_room_for_it_and_sends_the_same(first_run, downlink, tmp_path, cpu, most):
    target = ["arm-none-eabi-gcc", f"-mcpu={cpu}", "-mthumb", "-Os", "-ffreestanding"]
    files = [*SOURCES, LIBRARY / "example/meter/meter.c", HERE / "meter_m0.c", HERE / "start.S"]
    options = ["-ffunction-sections", "-fdata-sections", "-fcallgraph-info=su", f"-I{LIBRARY}"]
    subprocess.run([*target, *STRICT, *options, "-c", *files], cwd=tmp_path, check=True)
    firmware, objects = tmp_path / "firmware", tmp_path.glob("*.o")
    link = ["-nostdlib", "-Wl,--gc-sections", *objects, "-lgcc", "-o", firmware]
    subprocess.run([*target, *link], check=True)
    sizes = subprocess.check_output(["arm-none-eabi-size", firmware], text=True)
    text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
    stack = deepest_stack(tmp_path)
    print(f"\n{cpu}: {text + data} bytes of flash, {data + bss} of data, {stack} of stack")
    assert text + data < 24000
    assert data + bss + stack < 32000
    symbols = subprocess.check_output(["arm-none-eabi-nm", firmware], text=True)
    assert not re.search(r"__aeabi_([fd][a-z]{3}\b|\w*2[fd]|[fd]2)", symbols), "floating point"

    run_with_aes(["qemu-arm", *counting_plugin(tmp_path), firmware], downlink, tmp_path / "sent")
    sent = np.fromfile(tmp_path / "sent", np.int16)
    assert np.array_equal(np.trim_zeros(sent, "b"), np.trim_zeros(first_run[0], "b"))

    first, sending, cost = instructions_by_block(tmp_path / "calls")
    beacon = ~sending & (first >= START) & (first < START + 10 * SLOT)
    header = cost[beacon & (first < START + 2 * SLOT)].sum()
    search = cost[(first >= SLOT) & (first < SLOT + 1280)].sum() / 1280
    send = np.median(cost[sending]) / 128
    print(f"instructions: {header} to the header, {cost[beacon].sum()} with 7 receipt packets")
    print(f"for a sample: {search:.0f} to search, {send:.0f} to send")
    for millions in (100, 150, 200):
        waiting = longest_backlog(cost[beacon], millions * 1e6)
        print(f"at {millions} million a second, up to {waiting:.0f} samples wait")
    assert cost[beacon].sum() < most


@needs("avr-gcc", "simavr")
def test_an_int_of_16_bits_changes_nothing(tmp_path):
    beacon = Beacon(Carrier(120e3, 16, (3, 2)), 32, 5, 1, -4, 11, 0xABCDEF)
    rng, parts = np.random.default_rng(3), []
    for frame, snr_db in enumerate([30, 5, -4, -4]):
        sent = beacon.frame(2**28 - 4 + frame, [0xFEDCBA] if snr_db > 0 else [])
        x = through_crystal(sent, 120e3, 100.4, -20, 1900, 433.92e6) + noise(rng, 1900, snr_db)
        parts.append(x + 2 + 2 * np.exp(2.1j * np.arange(1900)))
    numbers = as_ci16(2500 * np.concatenate(parts))
    (tmp_path / "samples.inc").write_text(",".join(map(str, numbers)))
    files = [f"-I{LIBRARY}", f"-I{tmp_path}", *SOURCES, HERE / "small_int.c"]
    small = ["-mmcu=atmega1284p", "-Os", "-ffunction-sections", "-fdata-sections", "-std=c99"]
    warnings = ["-pedantic", "-Wall", "-Wextra", "-Werror", "-Wl,--gc-sections"]
    subprocess.run(["avr-gcc", *small, *warnings, *files, "-o", tmp_path / "avr"], check=True)
    subprocess.run(["gcc", *files, "-o", tmp_path / "host"], check=True)

    def lines(*command):
        text = subprocess.check_output(command, stderr=subprocess.STDOUT, timeout=3 * PATIENCE)
        return [int(line, 16) for line in re.findall(rb"=([0-9a-f]{8})", text)]

    host = lines(tmp_path / "host")
    assert host[:2] == [0, 0]
    assert host[2::9] == list(range(2**28 - 4, 2**28))
    assert host[3::9] == [0xFEDCBA, 0xFEDCBA, 0, 0]
    assert host[7::9] == host[9::9] == 4 * [0]
    assert lines("simavr", "-m", "atmega1284p", "-f", "16000000", tmp_path / "avr") == host
