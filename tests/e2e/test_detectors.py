"""Detectors, codes and hopping pilots, chosen in the daemon's configuration."""

import numpy as np
import pytest
from harness import ROOT, SHARED, gfrx

STANDARD = {"devices": ROOT / "deploy/examples/devices.csv"}


def send(daemon, cell, *arguments):
    return daemon.send("--config", daemon.config, "--cell", cell, *arguments)


def test_uncoded_error_rates_at_16_db(start_daemon):
    most = {"joint": 1.2e-2, "aa-rls-df": 6e-2, "aa-vgl-df": 4e-2}
    daemon = start_daemon(*({**STANDARD, "code": "none", "detector": name} for name in most))
    ser = {
        name: send(daemon, cell, "--snr", 16, "-n", 200)["ser"] for cell, name in enumerate(most, 1)
    }
    for name, limit in most.items():
        assert 0 < ser[name] <= limit, ser
    assert ser["aa-vgl-df"] <= 0.9 * ser["aa-rls-df"]


@pytest.mark.parametrize(
    ("code", "snr_db", "slots"),
    [
        ("ccsds-256-128", 12, 200),
        ("ccsds-512-256", 12, 200),
        ("regular-256-128", 15, 40),
        ("irregular-1648-824", 12, 52),
        (SHARED / "data/ldpc/WIMAX_288_576.alist", 12, 40),
    ],
)
def test_each_code_delivers_its_packets(start_daemon, code, snr_db, slots):
    if not isinstance(code, str) and not code.exists():
        pytest.skip(f"{code} is absent")
    summary = send(start_daemon({**STANDARD, "code": code}), 1, "--snr", snr_db, "-n", slots)
    assert summary["packets_sent"] > 100
    assert summary["per"] <= 1e-2
    assert summary["wrong_payloads"] == 0


def test_the_daemon_takes_every_detector_and_no_oracle(start_daemon, tmp_path):
    names = ["lmmse", "lmmse-sic", "lmmse-pic", "sa-sic", "sa-sic-asqrd"]
    names += ["aa-rls-linear", "aa-rls-df", "aa-vgl-df"]
    daemon = start_daemon(*({"detector": name, "code": "ccsds-256-128"} for name in names))
    for cell, name in enumerate(names, 1):
        summary = send(daemon, cell, "--snr", 22, "--active", 30, "-n", 4, "--batch", 1)
        assert summary["packets_delivered"] == 60, name

    config = tmp_path / "oracle.toml"
    config.write_text('[[cell]]\nid = 1\ndevices = 8\ndetector = "oracle-lmmse"\n')
    assert "oracle-lmmse" in gfrx("--config", config, "--check", program="gfrxd", code=2).stderr


@pytest.mark.parametrize("detector", ["joint", "lmmse"])
def test_learned_gains_are_unbiased(start_daemon, detector):
    daemon = start_daemon({**STANDARD, "detector": detector})
    send(daemon, 1, "--snr", 13, "-n", 100)
    _, report = daemon.subscriber("activity/1/").receive()
    learned = [device.gain_db for device in report.devices]
    table = np.genfromtxt(STANDARD["devices"], delimiter=",", names=True)
    assert np.mean(learned - table["gain_db"]) == pytest.approx(0, abs=0.3)


def test_hopping_pilots_give_no_payload_to_the_wrong_device(start_daemon):
    daemon = start_daemon({**STANDARD, "pilots": "hopping"})
    summary = send(daemon, 1, "--snr", 20, "--active", 10, "-n", 200)
    collided = 1 - (59 / 60) ** 9
    assert summary["per"] <= collided
    assert summary["wrong_payloads"] == 0
