"""The Protobuf messages, and their translation to this package's own types.

receiver.binpb is the output of `protoc --descriptor_set_out` for proto/receiver.proto. Classes made
from it stay out of Protobuf's default pool, so a program may also import code generated from that
file.
"""

import dataclasses
from importlib import resources
from typing import Any, TypeVar

from google.protobuf import descriptor_pb2, message_factory

from ._results import ActivityReport, DeviceActivity, DeviceResult, SlotResult

_Record = TypeVar("_Record")

_CLASSES: dict[str, Any] = message_factory.GetMessages(
    descriptor_pb2.FileDescriptorSet.FromString(
        resources.files(__package__).joinpath("receiver.binpb").read_bytes()
    ).file
)
_FIELD_NAMES = {"cell": "cell_id", "device": "device_id"}


def message_class(name: str) -> Any:
    return _CLASSES[f"gfrx.v1.{name}"]


def status_word(message: Any) -> str:
    """Such as "unknown_cell"; the number itself if a later daemon has added it."""
    values = message.DESCRIPTOR.fields_by_name["status"].enum_type.values_by_number
    if message.status not in values:
        return str(message.status)
    return str(values[message.status].name).partition("_STATUS_")[2].lower()


def record(kind: type[_Record], message: Any, **given: object) -> _Record:
    """The dataclass `kind`, from `given` and else from the message's fields of the same names."""
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if field.name not in given:
            name = _FIELD_NAMES.get(field.name, field.name)
            optional = message.DESCRIPTOR.fields_by_name[name].containing_oneof is not None
            absent = optional and not message.HasField(name)
            given[field.name] = None if absent else getattr(message, name)
    return kind(**given)


def slot_result(message: Any) -> SlotResult:
    devices = tuple(record(DeviceResult, device) for device in message.devices)
    return record(SlotResult, message, status=status_word(message), devices=devices)


def activity_report(message: Any) -> ActivityReport:
    devices = tuple(record(DeviceActivity, device) for device in message.devices)
    return record(ActivityReport, message, devices=devices)
