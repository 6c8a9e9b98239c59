"""A whole network: meters, the test radio, the bridge with its beacon, the daemon, the forwarder
and Mosquitto. The test moves the radio's time on, so a slow machine changes nothing."""

import base64
import re
from functools import partial

import harness
import numpy as np
from beacons import CELL, FRAME, SHORT, SLOT, Running, bursts, player, sent, write_config
from harness import gfrx, pb, wait_for
from meters import Meter, amplitude, build_firmware, noise
from models.beacon import receipt
from models.sealing import device_key
from radios import Bridge, unaccounted
from stand_in import stop

KEY = bytes(range(0xA0, 0xB0))
OPEN = CELL | {"pilots": "open", "devices": None, "antennas": 2, "seed": 2, "code": "nr-ldpc"}
OPEN |= {"pilot_symbols": 64, "data_symbols": 368, "payload_bytes": 24}
OPEN |= {"max_delay_us": 20, "max_offset_hz": 25}
UPLINK_SLOTS, MOST_FRAMES = 20, 40
BEACON_DBM, MAST_NOISE_DBM, MAST_FULL_SCALE_DBM = 27, -116, -56
COUPLING_DB = -63  # So the mast hears its own beacon 80 dB over the noise, and clipped.


class Air:
    """What the mast's antennas hear. It goes to the test radio's file, and so moves its time."""

    def __init__(self, folder, rng):
        self.path, self.rng, self.time = folder / "air.cf32", rng, 0
        self.signal = np.zeros(((MOST_FRAMES + 3) * FRAME, 2), np.complex64)

    def add(self, samples, start):
        phases = np.exp(2j * np.pi * self.rng.random(2))
        self.signal[start : start + len(samples)] += np.outer(samples, phases)

    def pass_until(self, time):
        heard = self.signal[self.time : time] + noise(self.rng, MAST_NOISE_DBM, time - self.time, 2)
        values = np.clip(heard.view(float) / amplitude(MAST_FULL_SCALE_DBM), -1, 1)
        with self.path.open("ab") as file:
            values.astype(np.float32).tofile(file)
        self.time = time


def await_packets(bridge, daemon, slots, frame):
    """Until the beacon has heard of all that was decoded before this frame."""
    first = int(re.search(r"from frame (\d+)", bridge.log())[1])
    while slots.receive()[1].slot != (first + frame) * 24 - 1:
        pass
    wait_for(lambda: bridge.metric("pending_slots", stage="daemon") == 0, "the daemon")
    wait_for(lambda: bridge.metrics()("beacon_packets_total") == daemon.metric("packets_total"))


def run_meters(bridge, await_frame, meters, readings, rng):
    """Until each reading has its receipt. The first meter's first packet fades away, and the second
    meter misses its first receipt. Returns the number of frames."""
    air, busy, unlucky = Air(bridge.folder, rng), set(), {"fades": meters[0], "deaf": meters[1]}
    waiting = {meter: list(readings[meter.device]) for meter in meters}
    for frame in range(MOST_FRAMES):
        start = wait_for(lambda n=frame: bursts(bridge.folder)[n:], "a beacon")[0]
        downlink = sent(bridge.folder, start, 4 * SLOT).astype(complex)
        downlink *= amplitude(BEACON_DBM) / abs(downlink[SLOT // 2])
        air.add(downlink * amplitude(COUPLING_DB), start)
        for meter in meters:
            if meter not in busy and waiting[meter]:
                meter.submit(waiting[meter].pop(0))
                busy.add(meter)
            deaf = frame == 2 and meter is unlucky["deaf"]
            packet = meter.hear(downlink[: 2 * SLOT if deaf else None], start, start + FRAME // 2)
            if packet and not (frame == 0 and meter is unlucky["fades"]):
                air.add(*packet)
            if meter.has_receipt():
                busy.discard(meter)
        # The next frame is made half a frame before its time.
        air.pass_until(start + FRAME // 2 - SLOT)
        if frame > 0:
            await_frame(frame)
        if not busy and not any(waiting.values()):
            return frame + 1
        air.pass_until(start + FRAME - FRAME // 4)
    raise AssertionError(f"meters still wait for receipts\n{bridge.log()}")


def test_each_reading_reaches_mqtt_once_and_a_replay_delivers_nothing(
    tmp_path, monkeypatch, start_daemon, mosquitto, launch
):
    monkeypatch.setattr(harness, "CARRIER", SHORT)
    rng, firmware = np.random.default_rng(1), build_firmware(tmp_path)
    crystals_ppm = {7: 20, 4_000_000_000: -20, 31337: 11, 65536: -3, 99: -14}
    meters = [Meter(firmware, d, device_key(KEY, d), ppm, rng) for d, ppm in crystals_ppm.items()]
    readings = {device: [b"21.5", f"{device} l".encode()] for device in crystals_ppm}
    (tmp_path / "network.key").write_text(KEY.hex())
    daemon, messages = start_daemon(OPEN), mosquitto.subscribe()

    def start_forwarder():
        subscriptions = daemon.metric("subscriptions_total")
        options = ["--mqtt", mosquitto.url, "--stats-interval", 0.1, "--resend", 0]
        options += ["--network-key", tmp_path / "network.key"]
        forwarder = launch("forward", "--results", daemon.results, *options)
        daemon.await_subscriptions(subscriptions + 1)
        return forwarder

    def delivered():
        packets = messages.packets()
        return sorted((p["device"], p["fCnt"], base64.b64decode(p["data"])) for p in packets)

    forwarder = start_forwarder()
    slots = daemon.subscriber("slot/")
    radio = player(tmp_path, "duplex=full,grows=1,channels=2", table="radio")
    config = write_config(tmp_path, cells=[OPEN], tables=radio)
    with Bridge(config, daemon.ingest, "--beacon", "--results", daemon.results) as bridge:
        daemon.await_subscriptions(3)
        frames = run_meters(
            bridge, partial(await_packets, bridge, daemon, slots), meters, readings, rng
        )
        wait_for(lambda: bridge.metric("beacons_total", outcome="heard") == frames, "the last")
        metric = bridge.metrics()
        assert metric("bridge_beacons_total", outcome="missed") == 0
        assert 0 <= unaccounted(metric) < UPLINK_SLOTS
        packets = metric("bridge_packets_total")
        assert metric("beacon_receipts_total", outcome="sent") == packets > 10
        assert "waiting for pilots" not in bridge.stop()
    wanted = sorted((d, n, data) for d, its in readings.items() for n, data in enumerate(its))
    messages.await_count("repeated", packets - len(wanted))
    wait_for(lambda: len(delivered()) >= len(wanted), "the readings")
    assert delivered() == wanted

    def replay():
        before = daemon.metric("packets_total")
        gfrx("send", "-c", config, "--ingest", daemon.ingest, tmp_path / "air.cf32")
        wait_for(lambda: daemon.metric("packets_total") == before + packets, "the replay")

    replay()
    messages.await_count("received", 2 * packets)
    forwarder.kill()
    forwarder.wait()
    forwarder = start_forwarder()
    earlier = len(messages.on("/stats"))
    replay()
    wait_for(lambda: any(s["received"] == packets for _, s in messages.on("/stats")[earlier:]))
    counts = stop(forwarder)
    assert (counts["forwarded"], counts["repeated"] + counts["replayed"]) == (0, packets)
    assert delivered() == wanted


def test_the_beacon_takes_its_receipts_from_jetstream(tmp_path, server):
    client = server.client()
    client.create_stream()
    client.store_packets([24 * 49 + 5])  # Before it began.
    config = write_config(tmp_path, tables=player(tmp_path, "duplex=full,grows=1"))
    with Running(config, "--radio", "--results", server.url, "--first-frame", 50) as beacon:
        beacon.await_log("hears of packets")
        wait_for(lambda: client.stream_state()["consumer_count"], "its consumer")
        wait_for(lambda: bursts(tmp_path), "the first frame")
        packet = pb.Packet(cell_id=1, device_id=8, slot=24 * 50 + 23, payload=b"abc")
        client.request("gfrx.packet.1.8", packet.SerializeToString())
        wait_for(lambda: beacon.metric("packets_total") == 1, "the packet")
        server.stop()
        beacon.await_log("goes on without receipts")
        assert [beacon.next_frame().receipts for _ in range(2)] == [[], [receipt(8, b"abc")]]
        beacon.stop()
