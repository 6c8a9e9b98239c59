"""A beacon's frame: the tone, the header and the receipts (docs/beacon.md)."""

import dataclasses
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ._cell import Cell
from ._checks import in_range
from ._sequences import crc24

_CODEWORD_BITS = (128, 256, 512)
_RECEIPT_BYTES = 3


def receipt(device: int, payload: bytes) -> int:
    """What the beacon sends when the daemon has published this packet."""
    return crc24(in_range("device", device, 0, 2**32 - 1).to_bytes(4, "big") + bytes(payload))


class BeaconFormat:
    """The frames of the beacon on this cell's carrier."""

    def __init__(self, cell: Cell) -> None:
        if cell.carrier is None or cell.carrier.beacon is None:
            raise ValueError("the cell's carrier has no beacon")
        self._carrier, self._beacon = cell.carrier, cell.carrier.beacon
        self._slot_samples = cell.samples_per_slot
        pilots, data = self._beacon.tile_symbols(cell.ofdm_symbols)
        largest = max(bits for bits in _CODEWORD_BITS if bits <= 2 * data)
        self._header_cell, self._receipt_cell = (
            Cell(
                antennas=1,
                pilot_symbols=pilots,
                data_symbols=data,
                seed=self._beacon.seed,
                code=f"ccsds-{bits}-{bits // 2}",
                carrier=dataclasses.replace(self._carrier, beacon=None),
                first_subcarrier=self._beacon.first_subcarrier,
                subcarriers=self._beacon.subcarriers,
            )
            for bits in (_CODEWORD_BITS[0], largest)
        )

    @property
    def receipts_a_packet(self) -> int:
        return (self._receipt_cell.payload_bytes - 1) // _RECEIPT_BYTES

    def header(self, frame: int, receipt_packets: int = 0) -> bytes:
        """The header's payload."""
        frame = in_range("frame", frame, 0, 2**28 - 1)
        packets = in_range("receipt_packets", receipt_packets, 0, self._beacon.receipt_slots)
        power = self._beacon.power_reference_dbm + 200
        return (frame << 4 | packets).to_bytes(4, "big") + bytes([power])

    def frame(self, frame: int, receipts: Iterable[int] = ()) -> NDArray[np.complex64]:
        """A whole frame's samples, unshaped, with the receipts of the frame `frame - 2`."""
        waiting = sorted({in_range("a receipt", each, 0, 2**24 - 1) for each in receipts})
        size = self.receipts_a_packet
        if len(waiting) > (most := size * self._beacon.receipt_slots):
            raise ValueError(f"there are {len(waiting)} receipts, and a frame holds at most {most}")
        groups = [waiting[i : i + size] for i in range(0, len(waiting), size)]
        slots = np.zeros((self._beacon.frame_slots, self._slot_samples), np.complex64)
        slots[0] = self._tone()
        slots[1] = self._header_cell.baseband(0, self.header(frame, len(groups)))
        for sender, group in enumerate(groups, 1):
            listed = b"".join(each.to_bytes(_RECEIPT_BYTES, "big") for each in group)
            payload = (bytes([len(group)]) + listed).ljust(self._receipt_cell.payload_bytes, b"\0")
            slots[1 + sender] = self._receipt_cell.baseband(sender, payload)
        return slots.ravel()

    def _tone(self) -> NDArray[np.complex64]:
        """sqrt(subcarriers / N) exp(2 pi j k n / N), after one silent OFDM symbol."""
        size, width = self._carrier.fft_size, self._beacon.subcarriers
        k, n = self._beacon.first_subcarrier + width // 2, np.arange(self._slot_samples)
        sounding = n >= size + np.ravel(self._carrier.cyclic_prefix)[0]
        tone = np.sqrt(width / size) * np.exp(2j * np.pi * (k * n % size) / size)
        return np.asarray(tone * sounding, np.complex64)
