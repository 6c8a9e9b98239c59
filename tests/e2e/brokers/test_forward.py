"""gfrx forward, with a real Mosquitto."""

import base64
import datetime
import signal
import socket
import subprocess
import time
import uuid

import pytest
from broker import CELL, TRAFFIC, simulate, summary_of
from harness import PATIENCE, gfrx, wait_for
from stand_in import stop

STATE = "gfrx/forwarder/default/state/conn"


def distinct(messages):
    packets = {packet["deduplicationId"]: packet for packet in messages.packets()}.values()
    return sorted((p["slot"], p["device"], base64.b64decode(p["data"]).hex()) for p in packets)


@pytest.mark.parametrize(
    ("how", "options"), [(signal.SIGTERM, []), (signal.SIGKILL, ["--resend", 600])]
)
def test_every_packet_outlasts_restarts_of_the_broker_under_load(
    mosquitto, start_daemon, launch, tmp_path, how, options
):
    _, packets = simulate(tmp_path, 800)
    daemon, messages = start_daemon(CELL), mosquitto.subscribe()
    mosquitto.process.send_signal(signal.SIGUSR1)  # Saves the subscriber's session.
    forwarder = launch("forward", "--results", daemon.results, "--mqtt", mosquitto.url, *options)
    daemon.await_subscriptions(1)
    sender = launch("send", "--ingest", daemon.ingest, *TRAFFIC, "-n", 800, "--rate", 250)
    for _ in range(2):
        wait_for(lambda: mosquitto.log().count("/event/up") > 200, "packets at the broker")
        mosquitto.stop(how)
        mosquitto.start()
    assert summary_of(sender)["packets_delivered"] == len(packets)
    wait_for(lambda: len(distinct(messages)) >= len(packets), "every packet")
    assert distinct(messages) == packets
    counts = stop(forwarder)
    assert (counts["forwarded"], counts["dropped"], counts["missed"]) == (len(packets), 0, 0)


def test_a_message_follows_chirpstack(mosquitto, results):
    messages = mosquitto.subscribe()
    results.forward(mosquitto.url)
    packet = {"device_id": 0xFEDCBA98, "payload": b'"\xff\0/', "stream_id": 2**63, "snr_db": 7.1}
    results.publish([5], **packet, delay_us=1.5, carrier_offset_hz=-30)
    results.publish([5], **packet, epoch=2, cell_sequence=0)
    results.publish([5], **packet | {"payload": b"other"}, epoch=2, cell_sequence=1)
    wait_for(lambda: len(messages.packets()) == 3)
    assert messages.on("/up")[0][0] == "gfrx/cell/1/device/4275878552/event/up"
    first, again, other = messages.packets()
    assert first["deduplicationId"] == again["deduplicationId"] != other["deduplicationId"]
    assert uuid.UUID(first.pop("deduplicationId")).version == 8
    assert abs(datetime.datetime.fromisoformat(first.pop("time")).timestamp() - time.time()) < 120
    assert first == {
        "deviceInfo": {"devEui": "00000000fedcba98"},
        "data": "Iv8ALw==",
        "rxInfo": [{"snr": 7.1, "delayUs": 1.5, "carrierOffsetHz": -30}],
        "cell": 1,
        "device": 4275878552,
        "slot": 5,
        "streamId": "8000000000000000",
    }


def test_topics_can_be_chirpstacks_own(mosquitto, results):
    messages = mosquitto.subscribe()
    topic = "{prefix}/{cell}/device/{dev_eui}/event/up"
    results.forward(mosquitto.url, "--topic", topic, "--prefix", "application", "--cell", 2)
    results.publish([1])
    results.publish([26], cell_id=2)
    assert wait_for(lambda: messages.on("/up"))[0][0] == (
        "application/2/device/000000000000001a/event/up"
    )


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_the_state_says_whether_it_runs(mosquitto, results, how):
    forwarder = results.forward(mosquitto.url)
    assert mosquitto.retained(STATE) == {"name": "default", "state": "ONLINE"}
    forwarder.send_signal(how)
    wait_for(lambda: mosquitto.retained(STATE)["state"] == "OFFLINE")


def test_the_backlog_keeps_the_newest_and_counts_the_rest(mosquitto, results):
    messages = mosquitto.subscribe()
    mosquitto.stop()
    forwarder = results.forward(mosquitto.url, "--backlog", 50)
    results.publish([*range(10), *range(17, 207)])
    wait_for(lambda: "dropped" in forwarder.log() and "Connection refused" in forwarder.log())
    mosquitto.start()
    messages.await_count("forwarded", 50)
    assert messages.slots() == list(range(157, 207))
    counts = stop(forwarder)
    assert [counts[name] for name in ("received", "dropped", "missed")] == [200, 150, 7]
    assert "missed 7 packets" in forwarder.log()


def test_packets_left_at_the_exit_are_a_failure(mosquitto, results):
    mosquitto.stop()
    forwarder = results.forward(mosquitto.url, "--backlog", 3)
    results.publish(range(4))
    wait_for(lambda: "dropped 1" in forwarder.log())
    assert stop(forwarder, code=1)["pending"] == 3
    assert "3 packets did not reach the broker" in forwarder.log()


def test_what_the_broker_refuses_is_counted(start_mosquitto, results, tmp_path):
    (tmp_path / "acl").write_text("topic readwrite #\ntopic deny gfrx/cell/1/device/2/#\n")
    mosquitto = start_mosquitto(f"acl_file {tmp_path / 'acl'}", "max_packet_size 500")
    messages = mosquitto.subscribe()
    forwarder = results.forward(mosquitto.url)
    results.publish([0], payload=bytes(256))
    results.publish(range(1, 4))
    messages.await_count("forwarded", 2)
    assert (messages.slots(), stop(forwarder)["refused"]) == ([1, 3], 2)
    assert "Not authorized" in forwarder.log()


def test_a_broker_without_mqtt_5_is_spoken_to_in_3_1_1(results):
    with socket.create_server(("127.0.0.1", 0)) as broker:
        broker.settimeout(PATIENCE)
        forwarder = results.forward(f"tcp://127.0.0.1:{broker.getsockname()[1]}")
        for level, return_code in [(5, 1), (4, 0)]:
            with broker.accept()[0] as peer:
                assert b"MQTT" + bytes([level]) in peer.recv(4096)
                peer.sendall(bytes([0x20, 2, 0, return_code]))
                assert (b"/event/stats" in peer.recv(4096)) == (level == 4), forwarder.log()


def test_tls_with_a_password_and_a_clients_certificate(
    start_mosquitto, results, tmp_path, monkeypatch
):
    key, certificate, users = tmp_path / "key.pem", tmp_path / "cert.pem", tmp_path / "users"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "radio", "p@ss"], check=True)
    mosquitto = start_mosquitto(
        *[f"cafile {certificate}", f"certfile {certificate}", f"keyfile {key}"],
        *["require_certificate true", "allow_anonymous false", f"password_file {users}"],
    )
    url = f"mqtts://localhost:{mosquitto.port}"
    own, trusted = ["--tls-cert", certificate, "--tls-key", key], ["--ca-cert", certificate]

    def refusal(*arguments):
        forwarder = results.forward(*arguments)
        wait_for(lambda: "MQTT at mqtts" in forwarder.log().replace("from MQTT", ""))
        assert stop(forwarder)["forwarded"] == 0
        return forwarder.log()

    monkeypatch.setenv("GFRX_MQTT_USERNAME", "radio")
    monkeypatch.setenv("GFRX_MQTT_PASSWORD", "wrong")
    assert "Not authorized" in refusal(url, *own, *trusted)
    monkeypatch.setenv("GFRX_MQTT_PASSWORD", "p@ss")
    assert "certificate verify failed" in refusal(url, *own)
    assert "host name" in refusal(url.replace("localhost", "127.0.0.1"), *own, *trusted)
    for options in (trusted, []):
        forwarder = results.forward(url, *own, *options)
        results.publish([1])
        wait_for(lambda: "publishing on" in forwarder.log())  # noqa: B023
        assert stop(forwarder)["forwarded"] == 1
        assert "p@ss" not in forwarder.log()
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))


def test_from_jetstream_nothing_is_dropped_and_a_killed_forwarder_resumes(
    server, mosquitto, launch
):
    client, messages = server.client(), mosquitto.subscribe()
    client.create_stream()
    client.store_packets(range(20))
    command = ["forward", "--results", server.url, "--mqtt", mosquitto.url, "--backlog", 10]
    forwarder = launch(*command)
    wait_for(lambda: len(messages.slots()) == 20)
    assert stop(forwarder)["forwarded"] == 20

    mosquitto.stop()
    client.store_packets(range(20, 1500))
    forwarder = launch(*command)
    wait_for(lambda: "Connection refused" in forwarder.log())
    forwarder.kill()
    server.stop()
    server.start()
    mosquitto.start()
    forwarder = launch(*command)
    wait_for(lambda: 1499 in messages.slots())
    assert list(dict.fromkeys(messages.slots())) == list(range(1500))
    assert stop(forwarder)["received"] == 1480

    client = server.client()
    client.store_packets(range(1500, 1510))
    client.jetstream("STREAM.PURGE.GFRX_PACKETS", keep=4)
    forwarder = launch(*command)
    wait_for(lambda: 1509 in messages.slots())
    counts = stop(forwarder)
    assert (counts["forwarded"], counts["missed"]) == (4, 6)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--mqtt", "localhost"], "mqtt://[USER@]HOST[:PORT]"),
        (["--mqtt", "mqtt://127.0.0.1:65536"], "from 1 to 65535"),
        (["--mqtt", "mqtt://me:hunter2@127.0.0.1"], "GFRX_MQTT_PASSWORD"),
        (["--prefix", "a/#"], "without + and #"),
        (["--topic", "+/{device}"], "without + and #"),
        (["--topic", "a/{devise}"], "{devise}"),
        (["--topic", "a/{"], "{dev_eui}"),
        (["--name", "a.b"], "letters, digits"),
        (["--ca-cert", "absent.pem"], "mqtts://"),
        (["--mqtt", "mqtts://127.0.0.1", "--ca-cert", "absent.pem"], "cannot read absent.pem"),
        (["--mqtt", "mqtts://127.0.0.1", "--tls-cert", "a.pem"], "go together"),
    ],
)
def test_bad_options_are_refused(results, options, reason):
    with socket.create_server(("127.0.0.1", 0)) as broker:
        ours = [
            "--results",
            results.address,
            "--mqtt",
            f"mqtt://127.0.0.1:{broker.getsockname()[1]}",
        ]
        options = [word.replace("mqtts://127.0.0.1", "mqtts" + ours[3][4:]) for word in options]
        error = gfrx("forward", *ours, *options, code=2, timeout=PATIENCE).stderr
    assert reason in error
    assert "hunter2" not in error
