"""From a radio's samples in time to payloads: gfrx decode, send and bridge on a carrier."""

import contextlib
import json
import re
import subprocess
import sys

import harness
import models.air
import models.carrier
import numpy as np
import pytest
from chains import EXAMPLES, Chain, needs_gnu_radio, uhd_tags
from harness import gfrx
from sites import gaussian

BLOCK = {"carrier": 1, "subcarriers": 12, "pilot_symbols": 72, "data_symbols": 96}
ONE_ANTENNA = BLOCK | {"antennas": 1, "first_subcarrier": -6}
THREE_CELLS = [
    BLOCK | {"antennas": 8, "first_subcarrier": first, "devices": 16, "seed": seed}
    for seed, first in enumerate([-30, -6, 6], 1)
]


class Station:
    """A folder with a carrier's configuration."""

    def __init__(self, folder, *cells):
        self.folder, self.cells, self.config = folder, cells, folder / "carrier.toml"
        self.config.write_text(harness.configuration(cells, {}))

    def run(self, command, *arguments, **keywords):
        return gfrx(command, "-c", self.config, *arguments, cwd=self.folder, **keywords)

    def transmit(self, *options):
        """The samples, with each symbol at unit power, and the packets sent."""
        self.run("transmit", "-o", "sent.cf32", "--gain", 1, "--sent", "sent.jsonl", *options)
        sent = packets_in((self.folder / "sent.jsonl").read_text())
        return np.fromfile(self.folder / "sent.cf32", np.complex64), sent

    def decode(self, recording, *options):
        return packets_in(self.run("decode", "--json", recording, *options).stdout)


def packets_in(lines):
    found = [json.loads(line) for line in lines.splitlines()]
    return {(p["slot"], p["cell"], p["device"], p["payload"]) for p in found}


def unnumbered(packets):
    return {packet[1:] for packet in packets}


def turned(samples, hertz, rate=1.92e6):
    return samples * np.exp(2j * np.pi * hertz / rate * np.arange(samples.shape[-1]))


@pytest.fixture
def make_station(tmp_path):
    return lambda *cells: Station(tmp_path, *cells)


@pytest.fixture
def make_chain(start_daemon):
    with contextlib.ExitStack() as cleanup:
        yield lambda station: Chain(station, start_daemon(*station.cells), cleanup)


def test_three_cells_of_the_reference_model(make_station, start_daemon):
    station, rng = make_station(*THREE_CELLS), np.random.default_rng(5)
    carrier, world = models.carrier.Carrier(), models.carrier.Propagation()
    slots, samples, sent = 32, [], set()
    cells = [
        models.air.standard_cell(
            16, 0.2, antennas=8, pilot_symbols=72, data_symbols=96, seed=keys["seed"]
        )
        for keys in THREE_CELLS
    ]
    for slot in range(slots):
        samples.append(0)
        for number, (cell, keys) in enumerate(zip(cells, THREE_CELLS, strict=True), 1):
            columns = keys["first_subcarrier"] + np.arange(12)
            noise = cell.noise_variance(18) / 3
            part, payloads = models.carrier.receive_slot(cell, carrier, columns, world, rng, noise)
            samples[-1] += part
            sent |= {(slot - 1, number, row, data.hex()) for row, data in payloads.items()}
    # A clock 20 ppm fast, by windowed-sinc interpolation, and a start within the first slot.
    air = np.pad(np.concatenate(samples, axis=1), ((0, 0), (0, 64)))
    times = np.arange(1234.4, slots * 1920 + 30, 1 / (1 + 20e-6))
    near = times.astype(int)[:, None] + np.arange(-11, 13)
    weights = np.sinc(near - times[:, None]) * np.cos(np.pi * (near - times[:, None]) / 25) ** 2
    heard = turned(np.array([(antenna[near] * weights).sum(axis=1) for antenna in air]), -47_300)
    heard.T.astype(np.complex64).tofile(station.folder / "radio.cf32")

    whole = {packet for packet in sent if packet[0] >= 0}
    decoded = station.decode("radio.cf32")
    assert decoded <= whole
    assert len(decoded) >= 0.98 * len(whole)

    daemon = start_daemon(*station.cells)
    station.run("send", "--ingest", daemon.ingest, "radio.cf32")
    assert 0.98 * len(whole) <= daemon.metric("packets_total") <= len(whole)


def test_one_cell_of_several_and_any_number_of_threads(make_station):
    station = make_station(*THREE_CELLS)
    errors = ["--frequency-error", 22e3, "--clock-error", -12, "--sample-rate", 2.5e6]
    gfrx("sim", "--config", station.config, "--field", "--snr", 16, "--active", 3, "-n", 40,
         "--record-carrier", "radio", "--tune", 4e5, *errors, cwd=station.folder)  # fmt: skip
    sent = packets_in((station.folder / "radio.sent.jsonl").read_text())
    outputs = [
        station.run(
            "decode", "--json", "radio.sigmf-meta", "--tune", 4e5, "--threads", count
        ).stdout
        for count in (1, 2, 7)
    ]
    assert outputs[0] == outputs[1] == outputs[2]
    decoded = packets_in(outputs[0])
    assert decoded <= sent
    assert len(decoded) >= 0.98 * len(sent)
    lines = [json.loads(line) for line in outputs[0].splitlines()]
    assert -0.5 < np.quantile([line["delay_us"] for line in lines], 0.05) < 1
    assert abs(np.mean([line["carrier_offset_hz"] for line in lines])) < 30
    assert {p[1] for p in station.decode("radio.sigmf-meta", "--tune", 4e5, "--cell", 2)} == {2}


def test_a_hopping_cell_whose_recording_begins_late(make_station):
    station = make_station(ONE_ANTENNA | {"pilots": "hopping"})
    samples, sent = station.transmit("--active", 1, "--every", 4, "-n", 1100)
    late = samples[1000 * 1920 - 500 :]
    late = late + 0.1 * gaussian(np.random.default_rng(1), len(late))
    late.astype(np.complex64).tofile(station.folder / "late.cf32")
    assert station.decode("late.cf32") == {packet for packet in sent if packet[0] >= 1000}

    late[: 17 * 1920].astype(np.complex64).tofile(station.folder / "short.cf32")
    assert "the slot number was not found" in station.run("decode", "short.cf32").stderr


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"subcarriers": 1, "pilot_symbols": 60, "data_symbols": 68},
        {"pilots": "hopping"},
        {"code": "ccsds-512-256"},
    ],
)
def test_packets_added_to_a_real_recording(make_station, shared_file, keys):
    """Its noise, DC and two foreign bursts; each symbol is 12 dB over the noise."""
    station = make_station(ONE_ANTENNA | keys)
    recording = shared_file("radio/rtlsdr_868.950M_1M6.cu8")
    reading = ["--sample-type", "cu8", "--sample-rate", 1.6e6]
    assert keys or not station.decode(recording, *reading)

    slots = 60 if "subcarriers" in keys else 540
    samples, sent = station.transmit(
        "--active", 1, "--every", 6, "-n", slots, "--sample-rate", 1.6e6
    )
    real = np.fromfile(recording, np.uint8).astype(np.float32).view(np.complex64)
    start = 50_321
    real[start : start + len(samples)] += 55 * turned(samples, 17_000, 1.6e6)
    np.clip(np.rint(real.view(np.float32)), 0, 255).astype(np.uint8).tofile(station.folder / "iq")
    decoded = unnumbered(station.decode("iq", *reading))
    assert decoded <= unnumbered(sent)
    # The bursts lie on top of the cell, in these milliseconds. A packet is listed by its last slot.
    slot_ms, hit = 64 / 7 if "subcarriers" in keys else 1, [*range(239, 248), *range(455, 473)]
    clear = {p for p in sent if int(start / 1600 + (p[0] + 0.5) * slot_ms) not in hit}
    assert len(clear) >= 0.9 * len(sent)
    assert unnumbered(clear) <= decoded


def test_the_tutorials_file_with_no_noise_at_all(make_station):
    station = make_station(ONE_ANTENNA)
    station.transmit("--device", 7, "--text", "hello", "--repeat", 10, "--every", 100)
    done = station.run("decode", "sent.cf32")
    assert done.stdout.count("68656c6c6f") == 10
    assert "warning" not in done.stderr


def test_an_open_cell_gives_real_ids(make_station):
    shape = {"pilots": "open", "pilot_symbols": 64, "data_symbols": 104}
    station = make_station(
        ONE_ANTENNA | shape | {"code": "nr-ldpc", "payload_bytes": 9, "devices": None}
    )
    samples, sent = station.transmit("--device", 4_000_000_123, "--text", "hello", "--repeat", 5)
    noise = 0.2 * gaussian(np.random.default_rng(1), len(samples))
    (turned(samples, -38e3) + noise).astype(np.complex64).tofile(station.folder / "iq")
    assert station.decode("iq") == sent


def test_what_does_not_suit_a_carrier_is_refused(make_station):
    station = make_station(*THREE_CELLS)
    (station.folder / "iq").write_bytes(bytes(1 << 16))
    for options, cause in [
        (["--sample-rate", 500e3], "too narrow"),
        (["--tune", 900e3], "too narrow"),
        (["--layout", "antenna-major"], "--tiles"),
        (["--tiles"], "--cell"),
        (["--tiles", "--cell", 1, "--tune", 5], "these are tiles"),
    ]:
        assert cause in station.run("decode", "iq", *options, code=2).stderr


def test_the_bridge_takes_its_rate_and_its_gaps_from_a_usrps_tags(make_station, make_chain):
    station = make_station(ONE_ANTENNA)
    samples, sent = station.transmit("--active", 1, "-n", 40, "--sample-rate", 2e6)
    noise = 0.1 * gaussian(np.random.default_rng(1), len(samples))
    samples = (turned(samples, 12_345, 2e6) + noise).astype(np.complex64)
    chain = make_chain(station)
    sink = chain.sink()
    chain.bridge(sink.address)
    sink.send_tagged(samples[:31_000], 0, uhd_tags(0, 3.5, 2e6))
    sink.send_tagged(samples[45_678:], 31_000, uhd_tags(31_000, 3.5 + 45_678 / 2e6, 2e6))
    chain.await_packets({(slot, *rest) for slot, _, *rest in sent if not 15 <= slot <= 22})
    log = chain.stop()
    assert "1 gaps that took 8 slots" in log
    assert abs(int(re.search(r"carrier  locked, frequency (\S+) Hz", log)[1]) - 12_345) < 50


@needs_gnu_radio
def test_gnu_radios_channel_model(make_station, make_chain):
    """The tutorial's flowgraphs. The two with radios in them are only compiled."""
    station = make_station(ONE_ANTENNA)
    graphs = ["simulated_link", "transmit_hackrf", "receive_rtlsdr"]
    subprocess.run(
        ["grcc", "-o", station.folder, *(EXAMPLES / f"{name}.grc" for name in graphs)], check=True
    )
    assert all((station.folder / f"{name}.py").exists() for name in graphs)

    _, sent = station.transmit("--active", 1, "--every", 5, "-n", 500)
    chain = make_chain(station)
    sink = chain.sink()
    sink.close()
    chain.bridge(sink.address)
    link = ["--file", "sent.cf32", "--address", sink.address, "--noise", 0.2]
    chain.spawn(sys.executable, "simulated_link.py", *link)
    chain.await_packets({(slot, *rest) for slot, _, *rest in sent})
    assert unnumbered(chain.received) <= {packet[2:] for packet in sent}
    lock = re.search(r"carrier  locked, frequency (\S+) Hz, clock (\S+) ppm", chain.stop())
    assert float(lock[1]) == pytest.approx(31_000, abs=50)
    assert float(lock[2]) == pytest.approx(-15, abs=2)
