"""A cell's air interface: what its devices send (docs/air-interface.md, docs/open-cells.md)."""

import dataclasses
import math
import operator
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._carrier import Carrier, Tile
from ._checks import in_range
from ._codes import Code, load_code
from ._config import PILOT_MODES, cell_arguments
from ._nr_ldpc import NrCode
from ._sequences import (
    FIELD_POLYNOMIALS,
    Stream,
    binary_chirp,
    crc24,
    qpsk,
    sequence_bits,
    sequence_word,
)

_CRC_BYTES = 3
_HIGHEST_RATE_PERCENT = 85
_SIGNATURES = 2**16


@dataclasses.dataclass(frozen=True, kw_only=True, init=False, eq=False, repr=False)
class Cell:
    """The arguments and their defaults are the keys of a [[cell]] in the daemon's configuration.

    The keys that every cell has are dataclass fields, so `dataclasses.asdict` gives a valid table.
    """

    id: int
    antennas: int
    pilot_symbols: int
    data_symbols: int
    seed: int
    code: str
    pilots: str
    """One of "fixed", "hopping" and "open", or the path of a .npy file."""
    if TYPE_CHECKING:
        _parts: "_Parts"

    def __init__(
        self,
        *,
        id: int = 1,
        antennas: int = 64,
        pilot_symbols: int = 60,
        data_symbols: int = 68,
        seed: int = 1,
        code: str = "ccsds-128-64",
        pilots: str | os.PathLike[str] = "fixed",
        payload_bytes: int | None = None,
        slots_per_packet: int | None = None,
        devices: int | Iterable[int] | None = None,
        carrier: Carrier | None = None,
        first_subcarrier: int | None = None,
        subcarriers: int | None = None,
        receipts: bool = False,
    ) -> None:
        fields = {
            "id": in_range("id", id, 0, 2**32 - 1),
            "antennas": in_range("antennas", antennas, 1, 256),
            "pilot_symbols": in_range("pilot_symbols", pilot_symbols, 1, 2047),
            "data_symbols": in_range("data_symbols", data_symbols, 1, 2048 - pilot_symbols),
            "seed": in_range("seed", seed, 0, 2**24 - 1),
            "code": code,
            "pilots": os.fspath(pilots),
        }
        vars(self).update(fields)
        if self.pilots == "open" and pilot_symbols not in FIELD_POLYNOMIALS:
            raise ValueError(f"an open cell has 64, 128 or 256 pilot_symbols, not {pilot_symbols}")
        ids = None
        if devices is not None:
            ids = tuple(map(int, devices)) if isinstance(devices, Iterable) else range(devices)
        optional = {
            "payload_bytes": payload_bytes,
            "slots_per_packet": slots_per_packet,
            "devices": ids,
            "carrier": carrier,
            "first_subcarrier": first_subcarrier,
            "subcarriers": subcarriers,
            "receipts": True if receipts else None,
        }
        given = {key: value for key, value in optional.items() if value is not None}
        vars(self)["_parts"] = _Parts(
            arguments=fields | given,
            packets=self._packet_format(payload_bytes, slots_per_packet),
            own_pilots=self._read_own_pilots(ids),
            tile=self._place(carrier, first_subcarrier, subcarriers),
        )
        self._check_frame()

    @classmethod
    def from_config(cls, path: str | os.PathLike[str], cell: int | None = None) -> Self:
        """The cell with this id in the daemon's configuration file, or else its only one."""
        return cls(**cell_arguments(Path(path), cell))

    def replace(self, **changes: Any) -> Self:
        """A cell with other values for these arguments."""
        return type(self)(**self._parts.arguments | changes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cell) and self._parts.arguments == other._parts.arguments

    def __hash__(self) -> int:
        return hash(tuple(self._parts.arguments.items()))

    def __repr__(self) -> str:
        return f"Cell({', '.join(f'{k}={v!r}' for k, v in self._parts.arguments.items())})"

    @property
    def symbols(self) -> int:
        """In a slot, pilots included."""
        return self.pilot_symbols + self.data_symbols

    @property
    def payload_bytes(self) -> int:
        return self._packets.payload_bytes

    @property
    def slots_per_packet(self) -> int:
        return self._packets.slots

    @property
    def carrier(self) -> Carrier | None:
        carrier: Carrier | None = self._parts.arguments.get("carrier")
        return carrier

    @property
    def samples_per_slot(self) -> int:
        """Of the cell's carrier."""
        return self._tile.samples

    @property
    def ofdm_symbols(self) -> int:
        """In a slot of the cell's carrier."""
        return self._tile.ofdm_symbols

    @property
    def receipts(self) -> bool:
        """Whether the beacon answers the cell's packets."""
        return "receipts" in self._parts.arguments

    def signature(self, device: int, payload: bytes) -> int:
        """Which of an open cell's 65,536 pilot sequences this packet takes."""
        if self.pilots != "open":
            raise ValueError("only an open cell has signatures")
        return self._sender_and_contents(device, payload)[0]

    def pilot_sequence(self, device: int, slot: int = 0) -> NDArray[np.complex64]:
        """The symbols with which a device begins a slot. `slot` matters only where pilots hop.
        In an open cell, give a signature in place of the device."""
        length = self.pilot_symbols
        if (own := self._parts.own_pilots) is not None:
            if device not in own:
                raise ValueError(f"device {device} is not one of the cell's devices")
            return own[device].copy()
        if self.pilots == "fixed":
            return qpsk(sequence_bits(self.seed, Stream.PILOTS, device, 2 * length))
        base = qpsk(sequence_bits(self.seed, Stream.CODEBOOK, 0, 2 * length))
        if self.pilots == "open":
            return base * binary_chirp(length, in_range("signature", device, 0, _SIGNATURES - 1))
        slot = in_range("slot", slot, 0, 2**64 - 1)
        entry = sequence_word(self.seed, Stream.HOPPING, device, slot) % length
        turn = np.exp(2j * np.pi * entry * np.arange(length) / length)
        return np.asarray(base * turn, np.complex64)

    def waveform(self, device: int, payload: bytes, first_slot: int = 0) -> NDArray[np.complex64]:
        """One packet's symbols at unit power, in the shape (slots_per_packet, symbols)."""
        slots = self.slots_per_packet
        sender, contents = self._sender_and_contents(device, payload)
        if first_slot % slots:
            raise ValueError(f"a packet begins at a multiple of {slots}, not at slot {first_slot}")
        check = crc24(sender.to_bytes(4, "big") + contents).to_bytes(_CRC_BYTES, "big")
        message = np.unpackbits(np.frombuffer(contents + check, np.uint8))
        codeword = np.array(self._packets.code.encode(message.tolist()), np.uint8)
        sent_bits = 2 * self.data_symbols * slots
        scrambling = sequence_bits(self.seed, Stream.SCRAMBLING, sender, sent_bits)
        data = qpsk(np.resize(codeword, sent_bits) ^ scrambling)
        pilots = [self.pilot_sequence(sender, first_slot + slot) for slot in range(slots)]
        return np.hstack([np.array(pilots), data.reshape(slots, -1)])

    def baseband(self, device: int, payload: bytes, first_slot: int = 0) -> NDArray[np.complex64]:
        """One packet as samples of the cell's carrier, at its `sample_rate`."""
        return self._tile.modulate(self.waveform(device, payload, first_slot))

    def demodulate(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """From whole slots of the carrier, as (time, antennas) or (time,), to the cell's tiles, as
        (slots, antennas, symbols). It takes the timing and the frequency to be exact."""
        values, period = np.asarray(samples), self.samples_per_slot
        if values.ndim not in (1, 2) or values.size == 0 or len(values) % period:
            raise ValueError(
                f"expected (time, antennas), in whole slots of {period} samples; "
                f"received {values.shape}"
            )
        return self._tile.demodulate(values.reshape(len(values), -1))

    @property
    def _packets(self) -> "_PacketFormat":
        if self._parts.packets is None:
            raise ValueError('a cell whose code is "none" has no packets')
        return self._parts.packets

    @property
    def _tile(self) -> Tile:
        if self._parts.tile is None:
            raise ValueError("the cell has no carrier")
        return self._parts.tile

    def _sender_and_contents(self, device: int, payload: bytes) -> tuple[int, bytes]:
        """In an open cell the id is split between the signature and the message."""
        device, payload = in_range("device", device, 0, 2**32 - 1), bytes(payload)
        if len(payload) != self.payload_bytes:
            raise ValueError(f"a payload has {self.payload_bytes} bytes here, not {len(payload)}")
        if self.pilots != "open":
            return device, payload
        contents = (device >> 16).to_bytes(2, "big") + payload
        return (device ^ crc24(contents)) % _SIGNATURES, contents

    def _packet_format(self, size: int | None, slots: int | None) -> "_PacketFormat | None":
        overhead = _CRC_BYTES + (2 if self.pilots == "open" else 0)
        slot_bits = 2 * self.data_symbols
        if self.code == "nr-ldpc":
            if size is None:
                raise ValueError("nr-ldpc needs payload_bytes, from 2 to 256")
            size = in_range("payload_bytes", size, 2, 256)
            slots = in_range("slots_per_packet", 1 if slots is None else slots, 1, 256)
            bits = 8 * (size + overhead)
            if slots < (fewest := -(-100 * bits // (_HIGHEST_RATE_PERCENT * slot_bits))):
                raise ValueError(
                    f"the code rate {bits}/{slot_bits * slots} is over 0.85; "
                    f"slots_per_packet={fewest} would work"
                )
            return _PacketFormat(NrCode(bits), size, slots)
        if self.code == "none":
            if self.pilots == "open" or size is not None or slots is not None:
                raise ValueError("open cells, payload_bytes and slots_per_packet need a code")
            return None
        code = load_code(self.code)
        fixed = _PacketFormat(code, code.message_bits // 8 - overhead, -(-code.length // slot_bits))
        if fixed.payload_bytes < 1:
            raise ValueError(f"the code {self.code!r} leaves no room for a payload")
        if size not in (None, fixed.payload_bytes) or slots not in (None, fixed.slots):
            raise ValueError(
                f"{self.code} has payload_bytes={fixed.payload_bytes} and "
                f"slots_per_packet={fixed.slots} here; nr-ldpc lets you choose them"
            )
        return fixed

    def _read_own_pilots(
        self, ids: tuple[int, ...] | range | None
    ) -> dict[int, NDArray[np.complex64]] | None:
        if self.pilots in PILOT_MODES:
            return None
        if not Path(self.pilots).is_file():
            raise ValueError(
                f'pilots must be "fixed", "hopping", "open" or a .npy file, not {self.pilots!r}'
            )
        try:
            with Path(self.pilots).open("rb") as file:
                rows = np.asarray(np.load(file), np.complex64)
        except (ValueError, TypeError, EOFError) as error:
            raise ValueError(f"{self.pilots} is not a .npy file of numbers: {error}") from None
        if ids is None:
            ids = range(len(rows) if rows.ndim else 0)
        if len(set(ids)) != len(ids):
            raise ValueError("devices holds an id twice")
        if rows.shape != (shape := (len(ids), self.pilot_symbols)):
            raise ValueError(
                f"{self.pilots} has the shape {rows.shape}, and the cell needs {shape}"
            )
        if not np.isfinite(rows).all():
            raise ValueError(f"{self.pilots} holds a value that is not finite")
        return dict(zip(ids, rows, strict=True))

    def _check_frame(self) -> None:
        if self.carrier is None or (beacon := self.carrier.beacon) is None:
            if self.receipts:
                raise ValueError("receipts need a carrier with a beacon")
            return
        beacon.tile_symbols(self.ofdm_symbols)
        length = self._parts.packets.slots if self._parts.packets else 1
        enough = beacon.frame_slots
        while not _has_packet_room(enough, beacon.downlink_slots, length):
            enough += 1
        if enough > beacon.frame_slots:
            raise ValueError(
                f"the beacon's frame has no room for a packet of {length} slots; "
                f"frame_slots={enough} would work"
            )

    def _place(self, carrier: Carrier | None, first: int | None, width: int | None) -> Tile | None:
        if carrier is None and first is None and width is None:
            return None
        if not isinstance(carrier, Carrier) or first is None or width is None:
            raise ValueError(
                "carrier (a gfrx.Carrier), first_subcarrier and subcarriers go together"
            )
        return Tile(carrier, operator.index(first), operator.index(width), self.symbols)


def _has_packet_room(frame_slots: int, downlink_slots: int, length: int) -> bool:
    """A packet begins at a multiple of its length, so its place differs from frame to frame."""
    divisor = math.gcd(frame_slots, length)
    longest_wait = length - divisor + -downlink_slots % divisor
    return downlink_slots + longest_wait + length <= frame_slots


@dataclasses.dataclass(frozen=True)
class _PacketFormat:
    code: Code | NrCode
    payload_bytes: int
    slots: int


@dataclasses.dataclass(frozen=True)
class _Parts:
    """What a cell works out from its arguments."""

    arguments: dict[str, Any]
    packets: _PacketFormat | None
    own_pilots: dict[int, NDArray[np.complex64]] | None
    tile: Tile | None
