"""Reads what the daemon publishes."""

from collections.abc import Iterator
from typing import Any, Self

import zmq

from . import _wire
from ._errors import Timeout
from ._link import Key, Link, deadline_after
from ._results import ActivityReport, Packet, SlotResult

_MESSAGES = {b"packet": "Packet", b"slot": "SlotResult", b"activity": "ActivityReport"}


class Subscriber:
    """A connection to the results socket, for one thread at a time. It reconnects by itself.

    Iterating over it gives packets. `topics` are prefixes, such as "packet/1/42/" or "slot/".
    `timeout` bounds, in seconds, the wait for each next result; None is for ever. Entering a `with`
    block waits for the connection, as `wait_until_connected` does.
    """

    def __init__(
        self,
        address: str = "tcp://127.0.0.1:5551",
        *,
        topics: str | tuple[str, ...] | list[str] = "packet/",
        timeout: float | None = None,
        server_key: Key | None = None,
        secret_key: Key | None = None,
    ) -> None:
        self.timeout = timeout
        self.missed = 0
        """Packets and slot results that gaps in the sequence numbers show to have been missed."""
        prefixes = (topics,) if isinstance(topics, str) else tuple(topics)
        self._link = Link(zmq.SUB, address, (server_key, secret_key), prefixes)
        self._expected: dict[bytes, tuple[int, int]] = {}  # By topic: epoch and sequence.

    def wait_until_connected(self) -> None:
        """What is published before then is not seen. Raises Timeout, after 30 s at the latest."""
        seconds = 30 if self.timeout is None else min(self.timeout, 30)
        if not self._link.wait_until_connected(deadline_after(seconds)):
            raise Timeout(self._link.problem)

    def receive(self) -> Packet | SlotResult | ActivityReport:
        """The next result on any of the topics. Raises Timeout."""
        return self._receive_by(deadline_after(self.timeout))

    def __iter__(self) -> Iterator[Packet]:
        return self

    def __next__(self) -> Packet:
        deadline = deadline_after(self.timeout)
        while not isinstance(result := self._receive_by(deadline), Packet):
            pass
        return result

    def close(self) -> None:
        self._link.close()

    def __enter__(self) -> Self:
        try:
            self.wait_until_connected()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _receive_by(self, deadline: float) -> Packet | SlotResult | ActivityReport:
        self._link.read_events()
        while True:
            frames = self._link.receive()
            # A later daemon may add topics.
            if len(frames) == 2 and (name := _MESSAGES.get(frames[0].partition(b"/")[0])):
                break
            if not frames and not self._link.wait(zmq.POLLIN, deadline):
                raise Timeout(self._link.problem or f"no result came for {self.timeout} s")
        message = _wire.message_class(name).FromString(frames[1])
        if name == "ActivityReport":
            return _wire.activity_report(message)
        self._count_missed(frames[0], message)
        return _wire.record(Packet, message) if name == "Packet" else _wire.slot_result(message)

    def _count_missed(self, topic: bytes, message: Any) -> None:
        epoch, sequence = self._expected.get(topic, (message.epoch, message.sequence))
        self.missed += max(0, message.sequence - (sequence if epoch == message.epoch else 0))
        self._expected[topic] = (message.epoch, message.sequence + 1)
