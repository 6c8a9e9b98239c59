"""gfrx demo, send, tail and load."""

import json
import re
import signal
import subprocess

import pytest
from harness import gfrx, output_of, running, wait_for
from slots import simulate


def test_the_demo_shows_messages_and_error_rates():
    output = gfrx("demo", "-n", 60).stdout
    assert re.search(r"[0-9a-f]{10}  \d\d\.\dC", output)
    assert re.search(r"60 processed.*\n.* 0 wrong; PER .*\n.*\nlatency  p50", output)


def test_send_explains_a_refusal_and_a_missing_daemon(daemon, tmp_path):
    refused = gfrx("send", "--ingest", daemon.ingest, "--antennas", 32, code=1)
    assert "expected 64, received 32" in refused.stderr
    absent = gfrx("send", "--ingest", f"ipc://{tmp_path}/none", "--wait", 0.2, code=1)
    assert "no daemon answers" in absent.stderr


def test_tail_prints_a_table_or_json(daemon):
    sent = simulate().sent
    device = next(iter(sent))[1]
    tail = ("tail", "--results", daemon.results)
    with (
        running(*tail, "--json", "-n", len(sent)) as packets,
        running(*tail, "--cell", 1, "--device", device, "-n", 1) as table,
        running(*tail, "--topic", "slot", "--json", "-n", 8) as slots,
    ):
        daemon.await_subscriptions(3)
        daemon.sender().request(*simulate().batch())
        lines = map(json.loads, output_of(packets).splitlines())
        assert {(p["slot"], p["device"]): bytes.fromhex(p["payload"]) for p in lines} == sent
        assert re.search(rf"payload\n +1 +0 +{device} .*{sent[0, device].hex()}", output_of(table))
        assert [json.loads(line)["slot"] for line in output_of(slots).splitlines()] == [*range(8)]
    report = json.loads(gfrx(*tail, "--topic", "activity", "--json", "-n", 1).stdout)
    assert sum(device["packets"] for device in report["devices"]) == len(sent)


def test_clients_survive_a_restart_and_report_what_went_unanswered(start_daemon, tmp_path):
    sockets = {name: f"ipc://{tmp_path}/{name}" for name in ("ingest", "results")}
    first = start_daemon({"detector": "aa-vgl-df"}, **sockets)
    with (
        running("send", "--ingest", first.ingest, "-n", 0, "--wait", 0, "--json") as send,
        running("tail", "--results", first.results, "--topic", "activity", "--json") as tail,
    ):
        wait_for(lambda: first.metric("queue_depth") > 8)
        first.stop(signal.SIGKILL)
        second = start_daemon(**sockets)
        second.await_subscriptions(1)
        wait_for(lambda: second.metric("packets_total"))
        send.send_signal(signal.SIGINT)
        summary = json.loads(output_of(send))
        assert summary["unanswered"] > 0
        assert summary["slots"] == summary["processed"] + summary["unanswered"]
        assert (send.returncode, tail.poll()) == (1, None)


def load(daemon, *arguments, code=0):
    common = ("--config", daemon.config, "--ingest", daemon.ingest, "--pool", 20, "--json")
    return json.loads(gfrx("load", *common, *arguments, code=code).stdout)


def test_load_accounts_for_every_slot_over_cells_and_connections(start_daemon):
    daemon = start_daemon({}, {"seed": 7, "pilots": "hopping"})
    traffic = ("--active", 1, "--snr", 30)
    result = load(daemon, "--rate", 120, "--duration", 0.5, "--connections", 3, *traffic)
    assert result["slots"] == result["packets_sent"] == 60
    assert result["processed"] == result["packets_delivered"] == daemon.metric("packets_total")
    assert daemon.metric("slots_total", cell=1) > daemon.metric("slots_total", cell=2) > 0
    assert result["latency_ms"]["p50"] > result["daemon_latency_ms"]["p50"] > 0


def test_load_does_not_hide_a_stall(daemon):
    arguments = ("--pool", 4, "--rate", 100, "--duration", 2, "--active", 1, "--json")
    with running("load", "--ingest", daemon.ingest, *arguments) as process:
        wait_for(lambda: daemon.metric("slots_total"))
        daemon.process.send_signal(signal.SIGSTOP)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.8)
        daemon.process.send_signal(signal.SIGCONT)
        assert json.loads(output_of(process))["latency_ms"]["p99"] > 700


def test_load_searches_for_the_highest_rate(daemon):
    result = load(daemon, "--search", "--deadline-ms", 150, "--duration", 0.1, "--rate", 2000)
    met = [step["rate"] for step in result["steps"] if step["on_time"] >= 0.99]
    missed = [step["rate"] for step in result["steps"] if step["on_time"] < 0.99]
    assert result["highest_rate"] == max(met) < min(missed) <= 1.051 * max(met)
