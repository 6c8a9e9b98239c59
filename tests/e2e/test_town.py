"""gfrx town: the closed loop from samples to readings. docs/town.md has the runs at full size."""

import csv
import json
import re
import signal
import urllib.request
from xml.etree import ElementTree

import numpy as np
import pytest
from harness import gfrx, output_of, running, wait_for
from models import town as model


def town(folder, *options):
    """The summary, and the table of devices by its columns."""
    table = folder / "devices.csv"
    summary = json.loads(gfrx("town", "--json", "--csv", table, *options).stdout)
    assert summary["readings"]["wrong_payloads"] == 0
    with table.open() as file:
        rows = list(csv.DictReader(file))
    return summary, {key: np.array([float(row[key] or "nan") for row in rows]) for key in rows[0]}


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    """One frame at a load of 14."""
    folder = tmp_path_factory.mktemp("busy")
    return *town(folder, "--load", 14, "--duration", 1, "--map", folder / "map.svg"), folder


def test_the_town_hears_the_beacon_and_is_heard_at_a_load_of_14(busy):
    summary, _, _ = busy
    assert summary["version"] == 1
    assert summary["packets"]["load"] == pytest.approx(14, abs=0.6)
    assert summary["coverage"]["share"] >= 0.99
    assert summary["packets"]["loss"] <= 0.015
    assert summary["readings"]["duplicates"] == 0
    assert summary["readings"]["sending_ms"]["max"] == pytest.approx(10.8, abs=0.01)
    assert summary["beacon"]["heard_by_mast"] == summary["beacon"]["frames"]
    assert summary["beacon"]["share_of_time"] == pytest.approx(2 / 96, abs=1e-4)


def greatest_gap(ours, theirs):
    """Between two distribution functions: the statistic of Kolmogorov and Smirnov."""
    points = np.r_[ours, theirs]
    below = [np.searchsorted(np.sort(each), points) / len(each) for each in (ours, theirs)]
    return np.abs(below[0] - below[1]).max()


def test_the_devices_and_their_levels_are_those_of_the_model(busy):
    summary, devices, _ = busy
    rng = np.random.default_rng(1)
    placed = [model.place(rng, 8) for _ in range(4000)]
    tiles = (
        model.arrive(each, np.ones(12), model.transmit_power(each, rng), 0, rng) for each in placed
    )
    expected = {
        "distance_m": [each.distance_m for each in placed],
        "beacon_dbm": [model.beacon_dbm(each) for each in placed],
        "arrival_dbm": [10 * np.log10(np.mean(abs(tile) ** 2)) + model.NOISE_DBM for tile in tiles],
    }
    for name, values in expected.items():
        # Chance gives 0.042 once in a thousand; an error of 1 dB in the arrival gives 0.1.
        assert greatest_gap(devices[name][devices["packets"] > 0], values) < 0.042, name
    budget = summary["link_budget"]
    assert budget["uplink"]["noise_dbm"] == pytest.approx(model.NOISE_DBM, abs=0.06)
    assert budget["downlink"]["noise_dbm"] == pytest.approx(model.DEVICE_NOISE_DBM, abs=0.06)


def test_the_map_has_a_dot_for_each_device(busy):
    summary, devices, folder = busy
    picture = ElementTree.parse(folder / "map.svg").getroot()
    dots = [path.get("d").count("h0") - 1 for path in picture if path.get("stroke-linecap")]
    assert sum(dots) == summary["coverage"]["listened"]
    assert dots[0] == np.sum((devices["delivered"] == 1) & (devices["packets"] == 1))
    assert "simulation" in "".join(picture.itertext())


def test_lone_packets_are_heard_at_minus_5_db_and_not_at_minus_10(tmp_path):
    lone = ("--no-receipts", "--rate", 50, "--duration")
    summary, _ = town(tmp_path, "--snr", -5, *lone, 4)
    assert summary["link_budget"]["uplink"]["arrived_dbm"]["max"] == pytest.approx(-128.5, abs=0.1)
    assert summary["packets"]["loss"] <= 0.03
    assert town(tmp_path, "--snr", -10, *lone, 1)[0]["packets"]["loss"] > 0.5


def test_a_crowd_that_wakes_at_once_gets_its_receipts(tmp_path):
    summary, devices = town(tmp_path, "--wake", "--devices", 200, "--patience", 20)
    able = devices["beacon_dbm"] >= model.DEVICE_NOISE_DBM + 4
    assert able.sum() > 180
    assert (devices["receipts"][able] == 1).all()
    assert (devices["delivered"][able] == 1).all()
    assert summary["readings"]["duplicates"] == 0
    assert summary["receipts"]["no_room"] >= 200 - 63 - 10
    assert summary["receipts"]["late"] == 0
    assert summary["readings"]["tries"]["max"] >= 3


OTHER_NETWORK = """
[[carrier]]
id = 4
sample_rate = 480000
fft_size = 96
cyclic_prefix = [14, 12, 12]
frequency = 433.92e6
[carrier.beacon]
frame_slots = 25
receipt_slots = 2
first_subcarrier = -20
subcarriers = 8
seed = 77
[[cell]]
id = 9
carrier = 4
first_subcarrier = 3
subcarriers = 4
antennas = 2
pilots = "hopping"
pilot_symbols = 32
data_symbols = 112
code = "nr-ldpc"
payload_bytes = 20
slots_per_packet = 2
devices = [5, 70000, 4000000000, 12, 13, 14]
max_offset_hz = 30
receipts = true
"""


def test_another_network_gives_the_same_result_on_any_threads(tmp_path):
    (tmp_path / "gfrx.toml").write_text(OTHER_NETWORK)
    options = ("-c", tmp_path / "gfrx.toml", "--radius", 700, "--interval", 1, "--duration", 3)
    summary, devices = town(tmp_path, *options, "--threads", 1)
    assert set(devices["id"]) == {5, 70000, 4000000000, 12, 13, 14}
    taken = summary["readings"]["taken"]
    assert taken == summary["readings"]["delivered"] == summary["receipts"]["read"] > 6
    assert town(tmp_path, *options, "--threads", 3)[0] == summary
    assert town(tmp_path, *options, "--seed", 2)[0]["link_budget"] != summary["link_budget"]

    far = gfrx("town", "-c", tmp_path / "gfrx.toml", "--radius", 1e5, *options[4:])
    assert "the round trip to the edge is 666.7 us" in far.stderr
    text = far.stdout
    assert "This is a simulation" in text
    assert re.search(rf"Delivered +0.00% +0 of {taken} readings", text)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--radius 0", "50"),
        ("--devices 2000000", "1000000"),
        ("--load 14 --duration 86400", "--duration may be"),
        ("--wake --devices 1000000", "34400 devices that wake at once"),
        ("--load 1 --wake", "only one of"),
        ("--min-power 20", "above --max-power"),
        ("--map none/map.svg", "cannot write"),
        ("--ingest tcp://127.0.0.1:1", "--live"),
        ("-c plain.toml", "gfrx init --town"),
        ("-c other.toml --devices 7", "list 6 ids"),
        ("-c long.toml", "lower frame_slots"),
    ],
)
def test_what_cannot_be_simulated_is_refused(tmp_path, options, reason):
    gfrx("init", tmp_path / "plain.toml", "--carrier")
    (tmp_path / "other.toml").write_text(OTHER_NETWORK)
    (tmp_path / "long.toml").write_text(OTHER_NETWORK.replace("slots = 25", "slots = 60000"))
    assert reason in gfrx("town", *options.split(), code=2, cwd=tmp_path).stderr


def test_init_writes_the_town_for_the_daemon(tmp_path):
    gfrx("init", tmp_path, "--town")
    checked = gfrx("--check", "--config", tmp_path / "gfrx.toml", program="gfrxd")
    assert "ok, 4 cells" in checked.stdout + checked.stderr
    assert "--force" in gfrx("init", tmp_path, "--town", code=2).stderr
    assert "--antennas" in gfrx("init", tmp_path / "b", "--town", "--devices", 5, code=2).stderr


def test_the_demo_shows_readings_and_a_locked_radio():
    with running("demo", "--town", "--duration", 0) as demo:
        page = re.search(r"http://127\.0\.0\.1:\d+/", demo.stdout.readline())[0]
        assert any(re.search(r" \d{3}\.\d{3}$", line) for line in demo.stdout)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        wait_for(
            lambda: b'"locked"' in direct.open(page + "status.json").read(), "the radio's state"
        )
        demo.send_signal(signal.SIGINT)
        assert re.search(r"[1-9]\d* of \d+ readings; 0 duplicates, 0 wrong", output_of(demo))
        assert demo.returncode == 0
