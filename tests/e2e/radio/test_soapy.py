"""gfrx bridge on an SDR, which is the test driver of tests/radio/sources/player."""

import contextlib

import live_run
import numpy as np
import pytest
from harness import PATIENCE, gfrx, wait_for
from radios import CELL, FOR_EVER, SLOT, Bridge, Radio, only_the_test_driver, unaccounted


@pytest.fixture
def start(start_daemon):
    """Gives a bridge on a radio, and a function that waits for packets."""
    with contextlib.ExitStack() as cleanup:

        def start(radio, *options):
            daemon = start_daemon(*radio.cells)
            subscriber = daemon.subscriber("packet/")
            bridge = cleanup.enter_context(Bridge(radio.config, daemon.ingest, *options))

            def await_packets(packets, numbered=True):
                first = 0 if numbered else 1
                due = {packet[first:] for packet in packets}
                while due:
                    assert subscriber.socket.poll(1000 * PATIENCE), f"{due}\n{bridge.log()}"
                    packet = subscriber.receive()[1]
                    due.discard((packet.slot, packet.device_id, packet.payload.hex())[first:])

            return bridge, await_packets

        yield start


def within(packets, *ranges):
    return {packet for packet in packets if any(packet[0] in slots for slots in ranges)}


def end_at(slot):
    return (slot * SLOT, "unplug", FOR_EVER)


def test_the_settings_reach_the_chosen_channels(tmp_path, start):
    radio = Radio(tmp_path, CELL | {"antennas": 2})
    sent = radio.transmit(100)
    radio.air = np.insert(radio.air, 1, np.nan, axis=1)
    keys = {"channels": [2, 0], "gain": [10, 20.5], "antenna": ["B", "A"], "bandwidth": 1.5e6}
    keys |= {"clock_source": '"external"', "stream_arguments": '"spp=200"'}
    radio.describe([end_at(101)], "short=1", **keys)
    bridge, await_packets = start(radio)
    await_packets(sent)
    told = {"gain 2 10", "gain 0 20.5", "automatic 0 0", "antenna 2 B", "antenna 0 A"}
    told |= {"bandwidth 2 1500000", "frequency 0 869200000", "rate 2 1920000", "clock external"}
    assert told | {"stream spp=200"} <= set(radio.log())
    assert "0 invalid" in bridge.stop()


@pytest.mark.parametrize(
    ("gain", "told"),
    [('"auto"', {"automatic 0 1"}), ("{LNA = 8, VGA = 12}", {"gain 0 LNA 8", "gain 0 VGA 12"})],
)
def test_other_gains_and_a_radio_that_is_closed_at_the_end(tmp_path, start, gain, told):
    radio = Radio(tmp_path)
    radio.transmit(20)
    radio.describe(gain=gain)
    bridge, _ = start(radio, "--slots", 10)
    assert bridge.process.wait(PATIENCE) == 0
    assert ": 10 processed" in bridge.log()
    assert told | {"close"} <= set(radio.log())


def test_the_rate_is_the_one_that_the_radio_makes(tmp_path, start):
    radio = Radio(tmp_path)
    sent = radio.transmit(60, "--sample-rate", 2.08e6, "--tune", 300e3)
    radio.describe(sample_rate=2.048e6)
    bridge, await_packets = start(radio, "--tune", 300e3)
    await_packets(sent)
    assert "2080000 samples a second" in bridge.log()


@pytest.mark.parametrize(
    ("frequency", "options"), [(869.2e6, []), (None, ["--tune", 300e3])], ids=["stated", "default"]
)
def test_the_radio_is_tuned_beside_the_carrier(tmp_path, start, frequency, options):
    radio = Radio(tmp_path)
    sent = radio.transmit(60, "--tune", 300e3)
    radio.describe(frequency=frequency)
    radio.place_carrier(869.5e6)
    _, await_packets = start(radio, *options)
    await_packets(sent)
    assert "frequency 0 869200000" in radio.log()


@pytest.mark.parametrize("short", [0, 1])
@pytest.mark.parametrize("stamps", ["exact", "double"])
def test_a_hopping_cell_keeps_its_numbers_over_overflows(tmp_path, start, stamps, short):
    radio = Radio(tmp_path, CELL | {"pilots": "hopping"})
    sent = radio.transmit(400)
    faults = [(100 * SLOT + 900, "overflow", 20 * SLOT), (250 * SLOT + 900, "overflow", 60 * SLOT)]
    radio.describe([*faults, end_at(401)], f"stamps={stamps},short={short}")
    bridge, await_packets = start(radio)
    await_packets(within(sent, range(100), range(121, 250), range(311, 400)))
    bridge.await_rest()
    assert bridge.metric("overflows_total", length="known") == 2
    assert bridge.metric("slots_total", outcome="lost") == 82
    assert bridge.metric("boundary_moves_total") == 0
    assert abs(unaccounted(bridge.metrics())) <= 1


def test_steady_stamps_show_a_loss_that_the_driver_does_not_report(tmp_path, start):
    radio = Radio(tmp_path)
    sent = radio.transmit(200)
    radio.describe([(100 * 8192, "drop", 7777)])
    bridge, await_packets = start(radio)
    await_packets({(slot + 600, *rest) for slot, *rest in sent})
    assert bridge.metric("overflows_total", length="known") == 1


@pytest.mark.parametrize("stamps", ["none", "host"])
def test_an_overflow_of_unknown_length_is_mended_from_the_pilots(tmp_path, start, stamps):
    radio = Radio(tmp_path)
    sent = radio.transmit(400)
    radio.describe([(100 * SLOT, "overflow", 10 * SLOT + 777)], f"stamps={stamps}")
    bridge, await_packets = start(radio)
    await_packets(sent, numbered=False)
    wait_for(lambda: bridge.metric("boundary_moves_total") > 0, "the move")
    assert bridge.metric("overflows_total", length="unknown") == 1
    assert bridge.metric("gaps_total") == 0


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("unplug", "STREAM_ERROR"),
        ("throw", r"the radio\x0ais gone"),
        ("mute", "delivers no samples"),
    ],
)
def test_a_radio_that_goes_away_is_opened_again(tmp_path, start, fault, cause):
    radio = Radio(tmp_path)
    sent = radio.transmit(200)
    radio.describe([(50 * SLOT, fault, 1500)], gain=30)
    bridge, await_packets = start(radio)
    await_packets(sent, numbered=False)
    assert bridge.metric("source_losses_total") == 1
    assert bridge.metric("slots_total", outcome="lost") > 1000
    assert radio.log().count("gain 0 30") == 2
    assert cause in bridge.stop()


def test_a_radio_that_is_not_there_yet_is_waited_for(tmp_path, start):
    radio = Radio(tmp_path)
    sent = radio.transmit(20)
    radio.describe()
    (tmp_path / "air.cf32").rename(tmp_path / "elsewhere")
    bridge, await_packets = start(radio)
    bridge.await_log("no such radio")
    assert bridge.get("/healthz") == (200, "ok\n")
    assert bridge.get("/readyz") == (503, "no samples come\nsearching for the slots\n")
    (tmp_path / "elsewhere").rename(tmp_path / "air.cf32")
    await_packets(sent)
    wait_for(lambda: bridge.get("/readyz") == (200, "ok\n"), "readiness")


def test_sigterm_ends_a_bridge_whose_driver_hangs(tmp_path, start):
    radio = Radio(tmp_path)
    radio.transmit(20)
    radio.describe([(20 * SLOT, "hang", 0)])
    bridge, _ = start(radio)
    wait_for(lambda: "hang 0" in radio.log(), "the driver to hang")
    assert f"{20 * SLOT} samples, 0 dropped" in bridge.stop()


@pytest.mark.parametrize(
    ("keys", "options", "cause"),
    [
        ({"driver": '"rtlsdr"'}, [], "has no 'rtlsdr'; it has 'player'."),
        ({"channels": [1]}, [], "has no channel 1"),
        ({"antenna": '"C"'}, [], "has no 'C'; it has 'A', 'B'"),
        ({"gain": 61}, [], "gain: the radio takes 0 to 60, not 61"),
        ({"gain": "{AMP = 1}"}, [], "it has 'LNA', 'VGA'"),
        ({"clock_source": '"gps"'}, [], "it has 'internal', 'external'"),
        ({"frequency": 869.2}, [], "takes 24000000 to 1766000000, not 869.2"),
        ({"frequency": None}, [], "has no frequency"),
        ({"sample_rate": 100e6}, [], "sample_rate: the radio takes 80000 to 64000000"),
        ({"sample_rate": 160e3}, [], "too narrow"),
        ({}, ["--sample-type", "ci16"], "are for a GNU Radio sink"),
        ({}, ["--http", "9551"], "expected IP:PORT"),
    ],
)
def test_what_the_radio_cannot_do_is_refused(tmp_path, keys, options, cause):
    radio = Radio(tmp_path)
    radio.transmit(1)
    radio.describe(**keys)
    command = ["bridge", "-c", radio.config, "--ingest", f"ipc://{tmp_path}/nobody", *options]
    done = gfrx(*command, code=2, cwd=tmp_path, env=only_the_test_driver(tmp_path))
    assert cause in done.stderr.replace('"', "'")


def test_the_daemon_takes_the_same_file(tmp_path):
    radio = Radio(tmp_path)
    radio.transmit(1)
    radio.describe(gain=30)
    assert gfrx("--config", radio.config, "--check", program="gfrxd").stdout.endswith("1 cell\n")


def test_a_short_live_run_accounts_for_every_slot(tmp_path):
    assert live_run.run(tmp_path, live_run.SHORTEST_RUN)["slots"]["processed"] > 0
