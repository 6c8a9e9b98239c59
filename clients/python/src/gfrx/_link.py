"""A ZeroMQ socket to the daemon that knows whether it is connected, and if not, why."""

import math
import os
import re
import struct
import time
from pathlib import Path

import zmq

from ._text import read_text

Key = str | os.PathLike[str]

_Z85_KEY = re.compile(r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}")
_FAILED_HANDSHAKES = (
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)
_REDIAL_SECONDS = 1.0


def deadline_after(seconds: float | None) -> float:
    return math.inf if seconds is None else time.monotonic() + seconds


def _read_key(key: Key, argument: str) -> bytes:
    """The key itself, or the one in a file. A message never shows it, since it may be secret."""
    words = [os.fspath(key)]
    if os.path.isfile(key):
        lines = [line.split() for line in read_text(Path(key)).split("\n")]
        words = [line[0] for line in lines if line and line[0] != "#"]
    if len(words) != 1 or not _Z85_KEY.fullmatch(words[0]):
        raise ValueError(f"{argument} must be 40 Z85 characters, or a file that holds one such key")
    return words[0].encode()


class Link:
    def __init__(
        self,
        kind: int,
        address: str,
        keys: tuple[Key | None, Key | None],
        topics: tuple[str, ...] = (),
    ) -> None:
        self._kind = kind
        self._address = address
        self._options: list[tuple[int, int | bytes]] = [
            (zmq.LINGER, 0),
            (zmq.IPV6, int("[" in address)),
            (zmq.SNDHWM, 64),
            # Replies are no more than the batches that were sent.
            (zmq.RCVHWM, 0 if kind == zmq.DEALER else 65536),
            (zmq.TCP_KEEPALIVE, 1),
            (zmq.TCP_KEEPALIVE_IDLE, 10),
            (zmq.TCP_KEEPALIVE_INTVL, 2),
            *((zmq.SUBSCRIBE, topic.encode()) for topic in topics),
        ]
        server_key, secret_key = keys
        if server_key is not None and secret_key is not None:
            secret = _read_key(secret_key, "secret_key")
            self._options += [
                (zmq.CURVE_SERVERKEY, _read_key(server_key, "server_key")),
                (zmq.CURVE_PUBLICKEY, zmq.curve_public(secret)),
                (zmq.CURVE_SECRETKEY, secret),
            ]
        elif keys != (None, None):
            raise ValueError("give both server_key and secret_key, or neither")
        self.problem = f"no daemon answers at {address}"
        """Empty while there is a connection."""
        self._dial()

    def _dial(self) -> None:
        self.lost = False
        """A connection has ended since the socket was opened, and with it any reply to come."""
        self._redial_at = math.inf
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(self._kind)
        for option, value in self._options:
            self._socket.set(option, value)
        events = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | _FAILED_HANDSHAKES
        self._socket.monitor(endpoint := f"inproc://gfrx-{os.urandom(8).hex()}", events)
        self._monitor: zmq.Socket[bytes] = self._socket.context.socket(zmq.PAIR)
        self._monitor.set(zmq.RCVHWM, 0)
        self._monitor.connect(endpoint)
        try:
            self._socket.connect(self._address)
        except zmq.ZMQError as error:
            self.close()
            raise ValueError(
                f"cannot connect to {self._address!r}: {error}; "
                "expected an address such as tcp://127.0.0.1:5550"
            ) from None

    def close(self) -> None:
        if not self._socket.closed:
            self._socket.disable_monitor()
        self._monitor.close(linger=0)
        self._socket.close()

    def reopen(self) -> None:
        """Drops whatever waits to be sent or read."""
        self.close()
        self.problem = self.problem or f"no daemon answers at {self._address}"
        self._dial()

    def read_events(self) -> None:
        if self._socket.closed:
            raise ValueError("the connection is closed")
        while self._monitor.poll(0):
            (event,) = struct.unpack_from("=H", self._monitor.recv_multipart()[0])
            self._note(event)
            # libzmq subscribes again after a reconnection only once the socket is used.
            self._socket.get(zmq.EVENTS)

    def _note(self, event: int) -> None:
        if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            self.problem = ""
            self._redial_at = math.inf
            return
        if event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
            self.problem = f"the daemon at {self._address} does not allow this client's key"
        elif event & _FAILED_HANDSHAKES:
            self.problem = f"the handshake with {self._address} failed; check the port and the keys"
        elif not self.problem:
            self.problem = f"the connection to {self._address} was lost"
            self.lost = self._kind == zmq.DEALER
            return
        # After some failed handshakes libzmq never dials again by itself.
        self._redial_at = min(self._redial_at, deadline_after(_REDIAL_SECONDS))

    def wait(self, events: int, deadline: float) -> bool:
        """Until the socket is ready or the connection changes. False once the deadline is past."""
        if time.monotonic() >= self._redial_at and not self.lost and not self._socket.poll(0):
            self.reopen()
        poller = zmq.Poller()
        poller.register(self._socket, events)
        poller.register(self._monitor, zmq.POLLIN)
        left = min(deadline - time.monotonic(), _REDIAL_SECONDS)
        poller.poll(max(0, math.ceil(1000 * left)))
        self.read_events()
        return left > 0

    def wait_until_connected(self, deadline: float) -> bool:
        self.read_events()
        while self.problem and self.wait(0, deadline):
            pass
        return not self.problem

    def send(self, frames: list[bytes]) -> bool:
        """False if there is no room now."""
        try:
            self._socket.send_multipart(frames, zmq.DONTWAIT, copy=False)
        except zmq.Again:
            return False
        return True

    def receive(self) -> list[bytes]:
        """Empty if no message waits."""
        return self._socket.recv_multipart() if self._socket.poll(0) else []
