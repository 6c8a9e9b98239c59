"""gfrx doctor finds no fault in clean recordings, whatever their shape and whoever made them."""

import json

import harness
import numpy as np
import pytest
from carrier_cases import air, save
from harness import gfrx
from models import carrier
from models.air import gaussian, standard_cell

TILE = "--subcarriers 12 --pilot-symbols 72 --data-symbols 96"
SLOTS = [
    "--antennas 1 --active 1 --snr 50 -n 100",
    "--antennas 3 --pilots open --load 0.001 --snr 30 -n 100 --format ci16",
    "--antennas 8 --active 2 --snr 38 -n 30 --format ci8",
    "--antennas 8 --devices 2000 --load 0.0002 --snr 45 -n 100",
    "--antennas 16 --pilots hopping --active 2 --snr 30 -n 30 --code ccsds-256-128",
    "--snr 18 -n 12",
]
CARRIERS = [
    f"{TILE} --field --antennas 1 --active 1 --snr 55 -n 60 --sample-rate 1.024e6 --format ci8",
    f"{TILE} --field --antennas 16 --active 3 --snr 40 -n 30 --clock-error 12",
    f"{TILE} --antennas 4 --pilots hopping --active 1 --snr 45 -n 40",
    f"{TILE} --field --antennas 32 --pilots hopping --active 3 --snr 23 -n 30",
    f"{TILE} --field --antennas 32 --pilots hopping --active 3 --snr 23 -n 30 --seed 901",
    f"{TILE} --field --antennas 64 --active 16 --snr 22 -n 12",
    "--field --pilots open --antennas 4 --load 0.002 --snr 40 -n 100 --sample-rate 2.4e6",
    "--field --subcarriers 4 --antennas 8 --active 2 --snr 35 -n 30",
    "--subcarriers 1 --antennas 2 --active 1 --snr 45 -n 12",
]


def assert_clean(config, recording):
    report = json.loads(gfrx("doctor", "--json", "-c", config, recording, code=None).stdout)
    assert report["findings"] == []
    assert report["packets"] >= 10


@pytest.mark.parametrize("options", SLOTS)
def test_simulated_slots(tmp_path, options):
    gfrx("sim", *options.split(), "--record", tmp_path / "r")
    assert_clean(tmp_path / "r.cell.toml", tmp_path / "r.sigmf-meta")


@pytest.mark.parametrize("options", CARRIERS)
def test_a_simulated_carrier(tmp_path, options):
    radio = ("--frequency-error", -21000, "--skip", 700)
    gfrx("sim", *options.split(), *radio, "--record-carrier", tmp_path / "r")
    assert_clean(tmp_path / "r.cell.toml", tmp_path / "r.sigmf-meta")


def configure(folder, *cells):
    shape = {"carrier": 1, "pilot_symbols": 72, "data_symbols": 96, "devices": 32}
    keys = [shape | cell | {"seed": number} for number, cell in enumerate(cells, 1)]
    (folder / "gfrx.toml").write_text(harness.configuration(keys, {}))
    return folder / "gfrx.toml"


@pytest.mark.parametrize("pilots", ["fixed", "open"])
def test_several_cells(tmp_path, pilots):
    cell = {"antennas": 2, "subcarriers": 12, "pilots": pilots}
    cell |= {"pilot_symbols": 64, "data_symbols": 104}
    config = configure(tmp_path, *(cell | {"first_subcarrier": first} for first in (-18, -6, 6)))
    options = ("--cell", 1, "--active", 1, "--snr", 42, "-n", 40)
    gfrx("sim", "-c", config, *options, "--record-carrier", tmp_path / "r")
    assert_clean(tmp_path / "r.cell.toml", tmp_path / "r.sigmf-meta")


@pytest.mark.parametrize(("subcarriers", "name"), [(12, "r.cf32"), (4, "r.ci16"), (1, "r.ci8")])
def test_what_a_transmitter_plays(tmp_path, subcarriers, name):
    config = configure(tmp_path, {"antennas": 1, "subcarriers": subcarriers, "first_subcarrier": 3})
    gfrx("transmit", "-c", config, "--active", 1, "--every", 2, "-n", 24, "-o", tmp_path / name)
    assert_clean(config, tmp_path / name)


@pytest.mark.parametrize(("antennas", "active"), [(2, 1), (8, 4)])
def test_the_model_through_an_8_bit_radio_with_dc(tmp_path, antennas, active):
    y, _ = air(antennas, active, seed=antennas)
    path = save(tmp_path / "r.cu8", y + 0.5 + 0.3j, "u1", 12, 127.4)  # Louder peaks would wrap.
    assert_clean(tmp_path / "gfrx.toml", path)


def test_noise_between_faint_packets_is_no_packet(tmp_path):
    y, _ = air(seed=3)
    y += 1.5 * gaussian(np.random.default_rng(3), *y.shape)  # It leaves about 6.5 dB.
    assert_clean(tmp_path / "gfrx.toml", save(tmp_path / "r.cf32", y))


def test_the_models_echoes_are_no_transmitters(tmp_path):
    cell = standard_cell(mean_activity=0.025, antennas=16, pilot_symbols=72, data_symbols=96)
    world = (carrier.Carrier(), np.arange(-6, 6), carrier.Propagation(), np.random.default_rng(1))
    slots = [carrier.receive_slot(cell, *world, cell.noise_variance(34))[0] for _ in range(40)]
    assert_clean(tmp_path / "gfrx.toml", save(tmp_path / "r.cf32", np.hstack(slots)))
