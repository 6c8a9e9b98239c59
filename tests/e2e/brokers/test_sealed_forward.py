"""gfrx forward --network-key, with a real Mosquitto."""

import base64
import collections
import json
import random
import resource
import time

import pytest
from harness import gfrx, pb, wait_for
from models import sealing
from stand_in import stop

KEY = bytes(range(0xA0, 0xB0))
REJECTIONS = ("forged", "repeated", "replayed", "unusable")


def sealed(device, counter):
    reading = f"{device}:{counter}".encode()
    return sealing.seal(sealing.device_key(KEY, device), device, counter, reading, 24)


def readings(messages):
    """As (device, counter), after a check that each holds what was sealed."""
    packets = messages.packets()
    found = [(packet["device"], packet["fCnt"]) for packet in packets]
    data = [base64.b64decode(packet["data"]).decode() for packet in packets]
    assert data == [f"{device}:{counter}" for device, counter in found]
    return found


class Site:
    """A broker with a subscriber, a key, and a stand-in for the daemon."""

    def __init__(self, broker, source, folder):
        self.broker, self.source, self.messages = broker, source, broker.subscribe()
        self.key, self.counters = folder / "network.key", folder / "network.key.counters"
        self.key.write_text(KEY.hex())
        self.slot = 0

    def forward(self, *options):
        return self.source.forward(self.broker.url, "--network-key", self.key, *options)

    def send(self, device, counter, **fields):
        self.slot += 1
        fields = {"device_id": device, "payload": sealed(device, counter)} | fields
        self.source.publish([self.slot], **fields)

    def await_stored(self, device, counter):
        wait_for(lambda: sealed(device, counter) in self.counters.read_bytes(), "the commit")

    def await_reading(self, device, counter):
        wait_for(lambda: (device, counter) in readings(self.messages), "the reading")


@pytest.fixture
def site(mosquitto, results, tmp_path):
    return Site(mosquitto, results, tmp_path)


def kill(forwarder):
    forwarder.kill()
    forwarder.wait()


def test_only_what_is_authentic_and_new_is_published_or_stored(site):
    forwarder = site.forward()
    site.send(7, 5)
    site.send(7, 5, cell_id=2)
    site.send(7, 4)
    site.send(7, 9, payload=b"short")
    site.send(8, 9, device_id=7)
    site.send(7, 6)
    site.messages.await_count("forwarded", 2)
    for device in range(1000, 1100):
        site.send(7, 9, device_id=device)
    site.messages.await_count("forged", 101)
    counts = stop(forwarder)
    assert readings(site.messages) == [(7, 5), (7, 6)]
    assert [counts[name] for name in (*REJECTIONS, "received", "pending")] == [101, 1, 1, 1, 106, 0]
    assert "101 forged" in forwarder.log()
    stored = site.counters.read_bytes()
    assert len(stored) < 300
    assert site.counters.stat().st_mode & 0o777 == 0o600
    assert not any(secret in stored for secret in (KEY, b"7:5"))
    assert KEY.hex() not in forwarder.log()


def test_a_kill_with_the_broker_away_loses_nothing_and_a_replay_delivers_nothing(site):
    first = [(device, counter) for counter in (1, 2) for device in range(50)]
    site.broker.stop()
    forwarder = site.forward()
    for each in first:
        site.send(*each)
    site.await_stored(*first[-1])
    kill(forwarder)
    forwarder = site.forward("--backlog", 10)
    assert stop(forwarder)["pending"] == 100

    site.broker.start()
    forwarder = site.forward()
    site.messages.await_count("forwarded", 100)
    kill(forwarder)
    forwarder = site.forward()
    for each in [*first, (0, 3)]:
        site.send(*each)
    site.await_reading(0, 3)
    assert readings(site.messages) == [*first, (0, 3)]
    assert stop(forwarder)["replayed"] == 50


def test_kills_under_load_neither_lose_a_reading_nor_pass_one_twice(site):
    """All is sent again after each kill. A copy that was in flight keeps its deduplicationId."""
    rng, sent = random.Random(1), []
    for counter in range(5):
        forwarder = site.forward()
        sent += [(device, counter) for device in range(200)]
        for each in sent:
            site.send(*each)
        time.sleep(rng.uniform(0, 0.02))
        kill(forwarder)
    site.forward()
    for each in [*sent, (999, 0)]:
        site.send(*each)
    site.await_reading(999, 0)
    ids = collections.defaultdict(set)
    for packet in site.messages.packets():
        ids[packet["device"], packet["fCnt"]].add(packet["deduplicationId"])
    assert {each: len(its) for each, its in ids.items()} == dict.fromkeys([*sent, (999, 0)], 1)


def test_a_full_backlog_spends_no_counter(site):
    site.broker.stop()
    forwarder = site.forward("--backlog", 2)
    for device in range(3):
        site.send(device, 0)
    wait_for(lambda: "dropped 1" in forwarder.log())
    site.broker.start()
    site.messages.await_count("forwarded", 2)
    site.send(2, 0)
    site.await_reading(2, 0)
    assert readings(site.messages) == [(0, 0), (1, 0), (2, 0)]


def test_nothing_is_published_while_the_disk_is_full(site):
    forwarder = site.forward()
    for device in range(100):  # So that the file is longer than the log, which has the same limit.
        site.send(device, 0)
    site.messages.await_count("forwarded", 100)
    room = site.counters.stat().st_size + 30
    usual = resource.prlimit(forwarder.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(forwarder.pid, resource.RLIMIT_FSIZE, (room, usual[1]))
    site.send(7, 1)
    site.send(7, 1)
    wait_for(lambda: "cannot write" in forwarder.log())
    site.messages.await_count("repeated", 1)
    assert (7, 1) not in readings(site.messages)
    resource.prlimit(forwarder.pid, resource.RLIMIT_FSIZE, usual)
    site.messages.await_count("forwarded", 101)

    room = site.counters.stat().st_size + 30
    resource.prlimit(forwarder.pid, resource.RLIMIT_FSIZE, (room, usual[1]))
    site.send(7, 2)
    site.messages.await_count("received", 103)
    kill(forwarder)
    forwarder = site.forward()
    site.send(7, 1)
    site.send(7, 2)
    site.await_reading(7, 2)
    assert readings(site.messages)[100:] == [(7, 1), (7, 2)]


def test_a_file_that_cannot_be_used_is_refused(site, tmp_path):
    def refusal(*options):
        places = ["--results", site.source.address, "--mqtt", site.broker.url]
        return gfrx("forward", *places, *options, code=2).stderr

    forwarder = site.forward()
    assert "in use by another forwarder" in refusal("--network-key", site.key)
    stop(forwarder)
    site.key.write_text(32 * "0")
    assert "another network key" in refusal("--network-key", site.key)
    assert "--counters FILE" in refusal("--network-key", site.key, "--counters", tmp_path / "a/b")
    assert "goes with --network-key" in refusal("--counters", site.counters)


def test_from_jetstream_a_kill_loses_nothing_on_either_side_of_the_bookmark(server, site, launch):
    def store(packets):
        for device, counter in packets:
            site.slot += 1
            fields = {"device_id": device, "slot": site.slot, "payload": sealed(device, counter)}
            packet = pb.Packet(cell_id=1, stream_id=1, **fields)
            client.publish(f"gfrx.packet.1.{device}", packet.SerializeToString())
            assert json.loads(client.receive()[1])["seq"]

    def bookmark():
        answer = client.call_jetstream(
            "STREAM.MSG.GET.GFRX_BOOKMARKS", {"last_by_subj": "gfrx.bookmark.a"}
        )
        return (
            json.loads(base64.b64decode(answer["message"]["data"])) if "message" in answer else {}
        )

    client, first = server.client(), [(device, 1) for device in range(30)]
    client.create_stream()
    store(first)
    site.broker.stop()
    command = ["forward", "--results", server.url, "--mqtt", site.broker.url, "--name", "a"]
    command += ["--network-key", site.key, "--backlog", 10]
    forwarder = launch(*command)
    wait_for(lambda: "Connection refused" in forwarder.log())
    wait_for(lambda: bookmark().get("sequence") == 10, "the bookmark")
    kill(forwarder)
    site.broker.start()
    store([*first, (0, 2)])
    forwarder = launch(*command)
    site.await_reading(0, 2)
    assert readings(site.messages) == [*first, (0, 2)]
    assert stop(forwarder)["repeated"] == 30
