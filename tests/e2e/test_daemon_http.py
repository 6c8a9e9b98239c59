"""Metrics, health, the HTTP server's limits, and the status page."""

import contextlib
import json
import re
import shutil
import socket
import subprocess

import pytest
from browser import status_page, table
from harness import PATIENCE, ROOT
from slots import noise, pack, simulate


def need(program):
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


def connect(daemon):
    host, port = daemon.http.split(":")
    return socket.create_connection((host, int(port)), PATIENCE)


def status_of(daemon, request):
    with connect(daemon) as connection:
        connection.sendall(request)
        return int(connection.makefile("rb").read().split()[1])


def send_from_a_faulty_array(daemon):
    samples = simulate(32).samples.copy()
    samples[:, 5] = 0
    samples[:, 9] = 30 * noise(32, 128)
    samples[:, 20] += 10
    daemon.sender().request(*pack(samples))


def test_promtool_accepts_the_metrics(daemon):
    daemon.send("-n", 5)
    command = [need("promtool"), "check", "metrics"]
    subprocess.run(command, input=daemon.get("/metrics")[1], text=True, check=True)


def test_every_metric_exists_from_the_start_and_is_documented(daemon):
    before = daemon.get("/metrics")[1]
    daemon.send("-n", 5)
    series = re.compile(r"^gfrx_\S+", re.MULTILINE)
    assert series.findall(before) == series.findall(daemon.get("/metrics")[1])
    manual = (ROOT / "docs/metrics.md").read_text()
    assert [name for name in re.findall(r"# TYPE (\S+)", before) if f"`{name}`" not in manual] == []
    for histogram in ("queue", "processing", "end_to_end"):
        assert daemon.metric(f"{histogram}_seconds_count") == 5


def test_faulty_antennas_show_in_the_metrics(daemon):
    send_from_a_faulty_array(daemon)
    metric = daemon.metrics()
    assert [n for n in range(64) if not metric("antenna_healthy", antenna=n)] == [5, 9, 20]
    assert metric("faulty_antennas") == 3
    assert metric("antenna_dc_power", antenna=20) == pytest.approx(100, rel=0.1)
    assert metric("antenna_power", antenna=9) == pytest.approx(1800, rel=0.1)


def test_the_server_is_read_only_and_limits_requests(daemon):
    assert daemon.get("/healthz") == daemon.get("/readyz") == (200, "ok\n")
    assert daemon.get("/gfrx.toml")[0] == 404
    assert status_of(daemon, b"POST /metrics HTTP/1.1\r\nContent-Length: 2\r\n\r\nhi") == 405
    assert status_of(daemon, b"\x16\x03\x01 nonsense\r\n\r\n") == 400
    assert status_of(daemon, b"GET / HTTP/1.1\r\nX: " + b"x" * 9000) == 431


def test_idle_connections_are_closed_and_shut_nobody_out(daemon):
    with contextlib.ExitStack() as stack:
        idle = [stack.enter_context(connect(daemon)) for _ in range(100)]
        assert daemon.get("/healthz")[0] == 200
        assert idle[0].recv(1) == idle[-1].recv(1) == b""


def test_the_status_page_shows_live_figures(daemon, tmp_path):
    send_from_a_faulty_array(daemon)
    page = status_page(daemon, tmp_path)
    assert 'class="ready">ready<' in page
    assert "#5 dead, #9 noisy, #20 dc" in page
    assert len(re.findall(r"<title>device \d+:", page)) == 128
    assert page.count("<circle") > 1000
    assert len(table(page, "heard")) == len(table(page, "packets")) == 50
    assert "://" not in page, "it needs nothing from elsewhere"


def test_the_constellation_is_qpsk(daemon):
    daemon.sender().request(*simulate(snr=60).batch(0, 1))
    points = json.loads(daemon.get("/status.json")[1])["detail"]["constellation"]
    assert len(points) > 1000
    assert all(abs(abs(value) - 0.707) < 0.05 for point in points for value in point)
