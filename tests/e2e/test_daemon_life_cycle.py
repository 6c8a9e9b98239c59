"""Starting, stopping, reloading, and what is kept on disk."""

import json
import os
import signal
import time

import numpy as np
import pytest
from harness import Daemon, configuration, gfrx, pb, wait_for
from slots import payloads, simulate


def check(folder, text, code):
    (folder / "gfrx.toml").write_text(text)
    return gfrx("--check", "--config", folder / "gfrx.toml", program="gfrxd", code=code)


@pytest.mark.parametrize(
    ("service", "cell", "words"),
    [
        ({"workers": 1, "wrokers": 2}, {}, ["line 3", "wrokers"]),
        ({}, {"deadline": 2}, ["line 6", "deadline"]),
        ({}, {"antennas": 257}, ["antennas", "256", "257"]),
        ({}, {"data_symbols": 2000}, ["2048", "2060"]),
        ({}, {"devices": 65537}, ["devices", "65536", "65537"]),
        ({}, {"detector": "oracle-lmmse"}, ["oracle-lmmse", "joint"]),
        ({"ingest": "udp://x"}, {}, ["ingest", "tcp://HOST:PORT"]),
        ({"results": "tcp://0.0.0.0:5551"}, {}, ["results", "allow_insecure_remote"]),
        ({"secret_key_file": "a.key"}, {}, ["allowed_clients_file"]),
        ({"worker_cpus": "3-1"}, {}, ["worker_cpus"]),
    ],
)
def test_check_names_what_is_wrong(tmp_path, service, cell, words):
    message = check(tmp_path, configuration([cell], service), code=2).stderr
    assert all(word in message for word in words), message


def test_check_accepts_a_good_file(tmp_path):
    remote = {"ingest": "tcp://*:5550", "allow_insecure_remote": True}
    assert "ok, 2 cells" in check(tmp_path, configuration([{}, {}], remote), code=0).stdout


@pytest.mark.parametrize("key", ["ingest", "results", "http"])
def test_an_address_in_use_is_named(daemon, tmp_path, key):
    with pytest.raises(AssertionError, match=f"cannot bind {key} to .*in use"):
        Daemon(tmp_path, **{key: daemon.service[key]})


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_finishes_and_answers_what_was_accepted(daemon, how):
    sender, results = daemon.sender(), daemon.subscriber("slot/")
    for _ in range(4):
        sender.send(*simulate(32).batch())
    wait_for(lambda: daemon.metric("batches_accepted_total") == 4)
    assert daemon.stop(how) == 0
    for _ in range(4):
        assert payloads(sender.reply().results) == simulate(32).sent
    assert results.take(128)[-1].sequence == 127


def test_a_reload_changes_cells_and_loses_no_slot(daemon, tmp_path):
    slots, sender, results = simulate(32), daemon.sender(), daemon.subscriber("slot/1/")
    (tmp_path / "more.csv").write_text("id\n" + "".join(f"{n}\n" for n in range(140, -1, -1)))
    for cells in ([{}, {}], [{"devices": tmp_path / "more.csv"}]):
        sender.send(*slots.batch())
        assert daemon.reload(*cells)
        assert payloads(sender.reply().results) == slots.sent
        status = sender.request(*slots.batch(0, 1, cell_id=2)).status
        assert status == (pb.BATCH_STATUS_OK if len(cells) == 2 else pb.BATCH_STATUS_UNKNOWN_CELL)

    assert not daemon.reload({"antennas": 0})
    assert "the old configuration stays" in daemon.log()
    assert payloads(sender.request(*slots.batch()).results) == slots.sent
    assert [result.sequence for result in results.take(96)] == list(range(96))
    report = daemon.subscriber("activity/1/").receive()[1]
    assert len(report.devices) == 141
    assert report.slots_observed >= 64, "what was learned outlives a change of the table"


def test_learned_state_outlives_a_restart_and_a_damaged_file_is_set_aside(start_daemon, tmp_path):
    state = tmp_path / "state"
    daemon = start_daemon(state_file=state)
    epoch = daemon.sender().request(*simulate().batch()).results[0].epoch
    learned = daemon.subscriber("activity/").receive()[1]
    assert daemon.stop() == 0
    daemon.context.destroy(linger=0)

    daemon = start_daemon(state_file=state)
    assert daemon.subscriber("activity/").receive()[1] == learned
    (result,) = daemon.sender().request(*simulate().batch(0, 1)).results
    assert (result.sequence, result.epoch != epoch) == (0, True)
    daemon.stop()

    damaged = state.read_bytes()[:-9]
    state.write_bytes(damaged)
    daemon = start_daemon(state_file=state, state_interval_ms=1000)
    assert "checksum is wrong" in daemon.log()
    assert (tmp_path / "state.damaged").read_bytes() == damaged
    assert daemon.subscriber("activity/").receive()[1].slots_observed == 0
    wait_for(state.exists, "a periodic save")


def test_input_is_recorded_as_sigmf_up_to_the_limit(start_daemon, tmp_path):
    daemon = start_daemon(record_directory=tmp_path, record_limit_mib=0.35)
    assert daemon.sender().request(*simulate().batch()).slots_processed == 8
    wait_for(lambda: daemon.metric("recorder_inputs_total") == 8)
    assert daemon.metric("recorder_inputs_total", outcome="written") == 5
    daemon.stop()
    (meta,) = tmp_path.glob("cell-1-*.sigmf-meta")
    assert json.loads(meta.read_text())["global"]["core:num_channels"] == 64
    recorded = np.fromfile(meta.with_suffix(".sigmf-data"), np.complex64).reshape(-1, 128, 64)
    assert np.array_equal(recorded.transpose(0, 2, 1), simulate().samples[:5])


def test_real_time_settings_apply_or_warn_and_the_log_can_be_json(start_daemon):
    cpu = min(os.sched_getaffinity(0))
    daemon = start_daemon(
        worker_cpus=[1023], socket_cpus=[cpu], lock_memory=True, log_format="json"
    )
    lines = [json.loads(line) for line in daemon.log().splitlines()]
    assert any(line["level"] == "warning" and "CPU 1023" in line["message"] for line in lines)
    assert any("instruction set" in line["message"] for line in lines)
    assert os.sched_getaffinity(daemon.process.pid) == {cpu}
    assert daemon.sender().request(*simulate().batch(0, 1)).slots_processed == 1


def test_real_time_priority_is_taken_or_its_refusal_is_logged(start_daemon):
    daemon = start_daemon(realtime_priority=1)
    taken = os.sched_getscheduler(daemon.process.pid) == os.SCHED_FIFO
    assert taken != ("cannot give the socket thread real-time priority" in daemon.log())
    assert daemon.sender().request(*simulate().batch(0, 1)).slots_processed == 1


def test_the_default_worker_count_follows_the_cpus_allowed(start_daemon):
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert start_daemon(workers=0).metric("workers") == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_an_idle_daemon_sleeps(start_daemon):
    daemon = start_daemon(workers=4)
    before = daemon.metric("cpu_seconds_total")
    time.sleep(1)
    assert daemon.metric("cpu_seconds_total") - before < 0.1, "a spinning thread would take 1 s"
