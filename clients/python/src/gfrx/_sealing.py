"""Sealed payloads (docs/sealing.md). The ciphers come from `cryptography`, which is an extra."""

import dataclasses
import importlib.util
import os
import re
from collections.abc import MutableMapping
from pathlib import Path

from ._checks import in_range
from ._text import read_text

_KEY_BYTES, _COUNTER_BYTES, _TAG_BYTES = 16, 3, 6
_END_OF_READING = b"\x80"
_OVERHEAD = _COUNTER_BYTES + len(_END_OF_READING) + _TAG_BYTES
_COULD_BE_KEY = re.compile(r"([0-9a-fA-F][ :,x-]*){16}|==$")


@dataclasses.dataclass(frozen=True)
class Reading:
    """What a sealed payload held."""

    counter: int
    data: bytes


def read_key(path: str | os.PathLike[str]) -> bytes:
    """A network key or a device's, from its file. No error quotes the file's text."""
    file = Path(path)
    if _COULD_BE_KEY.search(file.name) and not file.exists():
        raise ValueError("expected the name of a key's file, received what looks like the key")
    digits = read_text(file).strip(" \t\n")
    if not re.fullmatch("[0-9a-fA-F]{32}", digits):
        raise ValueError(f"{file}: expected a key of 32 hexadecimal digits, and nothing else")
    return bytes.fromhex(digits)


def device_key(network_key: bytes, device: int) -> bytes:
    """The key that this device holds."""
    _check_key(network_key)
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    block = b"\1" + bytes(11) + _id_bytes(device)
    key: bytes = Cipher(algorithms.AES(network_key), modes.ECB()).encryptor().update(block)
    return key


def seal(key: bytes, device: int, counter: int, reading: bytes, payload_bytes: int) -> bytes:
    """The payload of a reading. `key` is the device's, and no counter may be used twice."""
    _check_key(key)
    from cryptography.hazmat.primitives.ciphers.aead import AESCCM

    count = in_range("counter", counter, 0, 2**24 - 1).to_bytes(_COUNTER_BYTES, "big")
    reading = bytes(memoryview(reading))
    if len(reading) + _OVERHEAD > payload_bytes:
        raise ValueError(
            f"a sealed reading of {len(reading)} bytes needs a payload of "
            f"{len(reading) + _OVERHEAD} or more, not {payload_bytes}"
        )
    plain = (reading + _END_OF_READING).ljust(payload_bytes - _COUNTER_BYTES - _TAG_BYTES, b"\0")
    sealed: bytes = AESCCM(key, _TAG_BYTES).encrypt(_nonce(device, count), plain, None)
    return count + sealed


def unseal(key: bytes, device: int, payload: bytes) -> Reading | None:
    """None unless the payload was sealed with this device's key. It may still be a replay."""
    plain = _decrypt(key, device, payload)
    return None if plain is None else _unpad(payload, plain)


class SealChecker:
    """Passes the payloads that are authentic and new. Give them in the order of their arrival.

    `counters` has each device's last authentic counter; pass a mapping that you store, to keep
    replays out across restarts. `counts` has the number of payloads of each kind.
    """

    def __init__(
        self, network_key: bytes, counters: MutableMapping[int, int] | None = None
    ) -> None:
        _check_key(network_key)
        self._network_key = network_key
        self.counters = {} if counters is None else counters
        self.counts = dict.fromkeys(("fresh", "forged", "repeated", "replayed", "unusable"), 0)

    def check(self, device: int, payload: bytes) -> Reading | None:
        kind, reading = self._judge(int(device), payload)
        self.counts[kind] += 1
        return reading

    def _judge(self, device: int, payload: bytes) -> tuple[str, Reading | None]:
        if len(payload) < _OVERHEAD:
            return "unusable", None
        plain = _decrypt(device_key(self._network_key, device), device, payload)
        if plain is None:
            return "forged", None
        counter, last = _counter_of(payload), self.counters.get(device, -1)
        if counter <= last:
            return "repeated" if counter == last else "replayed", None
        self.counters[device] = counter
        reading = _unpad(payload, plain)
        return "unusable" if reading is None else "fresh", reading


def _check_key(key: bytes) -> None:
    if not isinstance(key, bytes) or len(key) != _KEY_BYTES:
        raise ValueError(f"a key is {_KEY_BYTES} bytes, as gfrx.read_key gives them")
    if importlib.util.find_spec("cryptography") is None:
        raise ModuleNotFoundError("sealed payloads need `pip install cryptography`")


def _id_bytes(device: int) -> bytes:
    return in_range("device", device, 0, 2**32 - 1).to_bytes(4, "big")


def _nonce(device: int, count: bytes) -> bytes:
    return _id_bytes(device) + count + bytes(6)


def _counter_of(payload: bytes) -> int:
    return int.from_bytes(payload[:_COUNTER_BYTES], "big")


def _decrypt(key: bytes, device: int, payload: bytes) -> bytes | None:
    _check_key(key)
    from cryptography.exceptions import InvalidTag
    from cryptography.hazmat.primitives.ciphers.aead import AESCCM

    if len(payload) < _OVERHEAD:
        return None
    count, sealed = bytes(payload[:_COUNTER_BYTES]), bytes(payload[_COUNTER_BYTES:])
    try:
        plain: bytes = AESCCM(key, _TAG_BYTES).decrypt(_nonce(device, count), sealed, None)
    except InvalidTag:
        return None
    return plain


def _unpad(payload: bytes, plain: bytes) -> Reading | None:
    plain = plain.rstrip(b"\0")
    return Reading(_counter_of(payload), plain[:-1]) if plain.endswith(_END_OF_READING) else None
