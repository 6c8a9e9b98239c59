"""A forwarder whose packets come from the test."""

import json

import zmq
from harness import PATIENCE, pb


class Results:
    """Stands in for the daemon's results socket."""

    def __init__(self, context, launch):
        self.launch = launch
        self.socket = context.socket(zmq.XPUB)
        self.socket.linger, self.socket.sndhwm, self.socket.rcvtimeo = 0, 0, 1000 * PATIENCE
        self.address = f"tcp://127.0.0.1:{self.socket.bind_to_random_port('tcp://127.0.0.1')}"

    def forward(self, url, *options):
        command = ["forward", "--results", self.address, "--mqtt", url, "--stats-interval", 0.1]
        forwarder = self.launch(*command, *options)
        while self.socket.recv()[0] != 1:
            pass
        return forwarder

    def publish(self, slots, **fields):
        """One packet a slot, each from a device of its own."""
        for slot in slots:
            defaults = {"cell_id": 1, "device_id": slot, "cell_sequence": slot, "epoch": 1}
            packet = pb.Packet(slot=slot, **defaults | fields)
            topic = f"packet/{packet.cell_id}/{packet.device_id}/"
            self.socket.send_multipart([topic.encode(), packet.SerializeToString()])


def stop(forwarder, code=0):
    """Returns its final counts."""
    forwarder.terminate()
    counts = json.loads(forwarder.communicate(timeout=PATIENCE)[0])
    assert forwarder.returncode == code, forwarder.log()
    return counts
