"""Error rates through the socket. tests/bench/error_rates.py measures them at length."""

import pytest
from harness import ROOT

TOLD = {"devices": ROOT / "deploy/examples/devices.csv"}


@pytest.mark.parametrize(
    ("snr", "code", "slots", "most"),
    [
        (12, "ccsds-128-64", 200, 1e-2),
        (14, "ccsds-128-64", 300, 1e-3),
        (12, "ccsds-256-128", 100, 1e-2),
        (12, "ccsds-512-256", 100, 1e-2),
    ],
)
def test_packet_error_rate(start_daemon, snr, code, slots, most):
    daemon = start_daemon({**TOLD, "code": code})
    summary = daemon.send("--config", daemon.config, "--snr", snr, "-n", slots, "--batch", 3)
    assert summary["processed"] == slots
    assert summary["per"] <= most
    metric = daemon.metrics()
    assert metric("true_wrong_payloads_total") == summary["wrong_payloads"] == 0
    assert metric("true_packets_sent_total") == summary["packets_sent"] > 1000
    assert metric("packets_total") == summary["packets_delivered"]
    assert metric("true_packets_lost_total") == summary["packets_sent"] - metric("packets_total")


@pytest.mark.parametrize("snr", [10, 16])
def test_the_estimated_ser_is_near_the_true_one(start_daemon, snr):
    daemon = start_daemon(TOLD)
    summary = daemon.send("--config", daemon.config, "--snr", snr, "-n", 60)
    metric = daemon.metrics()
    true_ser = metric("true_symbol_errors_total") / metric("true_symbols_total")
    assert true_ser == pytest.approx(summary["ser"], rel=1e-4)
    assert true_ser / 2 < metric("estimated_ser") < 2 * true_ser


def test_every_detector_can_be_configured(start_daemon):
    most_ser = {"joint": 1.2e-2, "aa-vgl-df": 4e-2, "aa-rls-df": 6e-2, "aa-rls-linear": 0.5}
    most_ser |= dict.fromkeys(["lmmse", "lmmse-sic", "lmmse-pic", "sa-sic", "sa-sic-asqrd"], 0.7)
    daemon = start_daemon(*({**TOLD, "code": "none", "detector": name} for name in most_ser))
    for cell, (name, most) in enumerate(most_ser.items(), 1):
        slots = 40 if most < 0.1 else 3
        summary = daemon.send("--config", daemon.config, "--cell", cell, "--snr", 16, "-n", slots)
        assert 0 < summary["ser"] <= most, name


def test_other_shapes_ids_codes_and_pilots(start_daemon, tmp_path):
    table = tmp_path / "ids.csv"
    table.write_text("id\n" + "".join(f"{2**32 - 1 - 7919 * n}\n" for n in range(40)))
    cells = [
        {"antennas": 13, "pilot_symbols": 19, "data_symbols": 31, "seed": 99, "devices": table},
        {"code": "regular-256-128"},
        {"code": "irregular-1648-824"},
        {"pilots": "hopping"},
    ]
    daemon = start_daemon(*cells)
    for cell in range(1, len(cells) + 1):
        traffic = ("--active", 3, "--snr", 30, "-n", 24, "--format", "bfp9", "--batch", 1)
        summary = daemon.send("--config", daemon.config, "--cell", cell, *traffic)
        assert summary["per"] <= 0.1, cells[cell - 1]
