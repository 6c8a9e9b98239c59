"""What else is on the band must not cost the cell its packets, and a clean band must cost none."""

import json

import band
import harness
import pytest


@pytest.mark.parametrize("name", [name for name in band.BANDS if name not in band.BEYOND_REACH])
def test_a_shared_band(name, tmp_path):
    recording = band.make(name, seed=7)
    right, wrong = recording.decode(harness.BUILD / "gfrx", tmp_path)
    assert wrong == 0
    assert right >= (1 if name.startswith("clean") else 0.96) * len(recording.sent)


def decode_simulation(folder, *options):
    """The share of a simulated carrier's packets that come out."""
    harness.gfrx("sim", *options, "--record-carrier", "r", cwd=folder)
    decoded = harness.gfrx("decode", "--json", "-c", "r.cell.toml", "r.sigmf-meta", cwd=folder)
    got, sent = (
        {(packet["device"], packet["payload"]) for packet in map(json.loads, text.splitlines())}
        for text in (decoded.stdout, (folder / "r.sent.jsonl").read_text())
    )
    assert got <= sent
    return len(got) / len(sent)


@pytest.mark.parametrize("seed", range(1, 11))
def test_chirps_on_one_subcarrier_do_not_lock_half_a_symbol_rate_off(seed, tmp_path):
    options = "--pilots open --subcarriers 1 --antennas 8 --active 1 --snr 70 -n 20"
    assert decode_simulation(tmp_path, *options.split(), "--seed", seed) == 1


@pytest.mark.parametrize(
    ("options", "least"),
    [
        ("--antennas 1 --active 1 --snr 60", 0.97),
        ("--antennas 8 --active 1 --snr 60", 0.96),
        ("--antennas 32 --active 16 --snr 18", 0.92),  # The rest are collisions.
    ],
)
def test_hopping_pilots_do_not_drag_the_clock(options, least, tmp_path):
    shape = "--field --pilots hopping -n 100"
    assert decode_simulation(tmp_path, *shape.split(), *options.split()) >= least


def test_traffic_far_below_the_noise_of_one_antenna_is_found(tmp_path):
    options = "--field --antennas 64 --active 1 --snr 9 -n 60 --seed 3"
    assert decode_simulation(tmp_path, *options.split()) >= 0.95
