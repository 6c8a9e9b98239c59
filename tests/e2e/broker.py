"""A real nats-server on loopback, and just enough of its protocol to look at it from outside."""

import json
import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import uuid

from harness import PATIENCE, pb, wait_for

NATS_SERVER = shutil.which("nats-server", path=os.environ["PATH"] + ":/usr/sbin")


class Server:
    def __init__(self, folder, *options):
        self.folder = folder
        self.options = [str(option) for option in options]
        self.port = -1
        self.clients = []
        self.start()

    def start(self):
        """After `stop`, it starts again on the same port with the same streams."""
        log = self.folder / "nats.log"
        address = ["-a", "127.0.0.1", "-p", str(self.port)]
        with log.open("w") as out:
            self.process = subprocess.Popen(
                [NATS_SERVER, *address, "-sd", self.folder, *self.options], stderr=out
            )
        wait_for(lambda: "Server is ready" in log.read_text(), "nats-server")
        self.port = int(re.search(r"client connections on 127.0.0.1:(\d+)", log.read_text())[1])
        self.url = f"nats://127.0.0.1:{self.port}"

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        self.process.wait(PATIENCE)

    def close(self):
        for client in self.clients:
            client.close()
        self.stop(signal.SIGKILL)

    def client(self):
        self.clients.append(Client(self.port))
        return self.clients[-1]


class Client:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.lines = self.socket.makefile("rb")
        self.inbox = f"_INBOX.{uuid.uuid4().hex}.1"
        self.socket.sendall(b'CONNECT {"verbose":false}\r\n')
        self.subscribe(self.inbox)

    def close(self):
        self.lines.close()
        self.socket.close()

    def subscribe(self, subject):
        self.socket.sendall(f"SUB {subject} {subject}\r\nPING\r\n".encode())
        while self.lines.readline() != b"PONG\r\n":
            pass

    def publish(self, subject, data):
        self.socket.sendall(f"PUB {subject} {self.inbox} {len(data)}\r\n".encode() + data + b"\r\n")

    def receive(self):
        """The next message's subject and data."""
        while (words := self.lines.readline().decode().split())[0] != "MSG":
            assert words[0] != "-ERR", words
            self.socket.sendall(b"PONG\r\n")
        return words[1], self.lines.read(int(words[-1]) + 2)[:-2]

    def request(self, subject, data):
        self.publish(subject, data)
        return self.receive()[1]

    def jetstream(self, call, **body):
        answer = json.loads(
            self.request(f"$JS.API.{call}", json.dumps(body).encode() if body else b"")
        )
        assert "error" not in answer, answer
        return answer

    def send_batch(self, header, samples):
        head = header.SerializeToString()
        self.publish(f"gfrx.batch.{header.cell_id}", struct.pack(">I", len(head)) + head + samples)

    def reply(self):
        return pb.BatchReply.FromString(self.receive()[1])


def stored_packets(server, stream="GFRX_PACKETS"):
    """Everything in the stream, as (slot, device, payload in hex)."""
    asker, reader = server.client(), server.client()
    count = asker.jetstream(f"STREAM.INFO.{stream}")["state"]["messages"]
    config = {"deliver_subject": reader.inbox, "ack_policy": "none", "deliver_policy": "all"}
    asker.jetstream(f"CONSUMER.CREATE.{stream}", stream_name=stream, config=config)
    packets = []
    for _ in range(count):
        subject, data = reader.receive()
        packet = pb.Packet.FromString(data)
        assert subject.endswith(f".packet.{packet.cell_id}.{packet.device_id}")
        packets.append((packet.slot, packet.device_id, packet.payload.hex()))
    return sorted(packets)
