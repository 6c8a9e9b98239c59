"""Send slots to gfrxd, read its packets, and make the waveform of a device."""

from ._beacon import BeaconFormat, receipt
from ._carrier import Beacon, Carrier
from ._cell import Cell
from ._errors import Error, Refused, Timeout, Unanswered
from ._results import (
    ActivityReport,
    Batch,
    DeviceActivity,
    DeviceResult,
    Packet,
    Reply,
    SlotResult,
)
from ._sealing import Reading, SealChecker, device_key, read_key, seal, unseal
from ._sender import Sender
from ._subscriber import Subscriber

__all__ = [
    "ActivityReport",
    "Batch",
    "Beacon",
    "BeaconFormat",
    "Carrier",
    "Cell",
    "DeviceActivity",
    "DeviceResult",
    "Error",
    "Packet",
    "Reading",
    "Refused",
    "Reply",
    "SealChecker",
    "Sender",
    "SlotResult",
    "Subscriber",
    "Timeout",
    "Unanswered",
    "device_key",
    "read_key",
    "receipt",
    "seal",
    "unseal",
]
