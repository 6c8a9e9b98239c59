"""What a transmitter needs from the daemon's configuration file (docs/configuration.md)."""

import csv
import dataclasses
import re
from pathlib import Path
from typing import Any

import tomllib

from ._carrier import Beacon, Carrier
from ._codes import BUILT_IN
from ._text import read_text

PILOT_MODES = ("fixed", "hopping", "open")
_CARRIER_KEYS = ("id", "sample_rate", "fft_size", "cyclic_prefix", "frequency")
_CELL_KEYS = (
    *("id", "antennas", "pilot_symbols", "data_symbols", "seed"),
    *("payload_bytes", "slots_per_packet", "first_subcarrier", "subcarriers", "receipts"),
)


def _choose(file: Path, document: dict[str, Any], kind: str, wanted: int | None) -> dict[str, Any]:
    tables = document.get(kind, [])
    if not isinstance(tables, list) or not tables:
        raise ValueError(f"{file} has no [[{kind}]]")
    chosen: list[dict[str, Any]] = [table for table in tables if wanted in (None, table.get("id"))]
    if len(chosen) != 1:
        ids = [table.get("id") for table in tables]
        raise ValueError(f"{file} has the {kind}s {ids}; choose one of them with {kind}=")
    return chosen[0]


def _name_or_path(file: Path, value: str, names: tuple[str, ...]) -> str:
    return value.lower() if value.lower() in names else str(file.parent / value)


def _id_column(lines: list[str]) -> list[str]:
    """The fields under the heading "id", or else the lines of a bare list."""
    # A title may hold the word "id" too, but the header has more of the known names.
    best: tuple[tuple[int, int], list[str]] = ((-1, 0), lines)
    for separator in ",;\t":
        rows = [row for row in csv.reader(lines, delimiter=separator) if "".join(row).strip()]
        for number, row in enumerate(rows[:50]):
            keys = [re.sub("[^a-z0-9]", "", heading.lower()) for heading in row]
            name = "id" if "id" in keys else "deviceid"
            rank = (len({"gaindb", "activity", "activitypercent"}.intersection(keys)), len(keys))
            if name in keys and rank > best[0]:
                column = keys.index(name)
                best = rank, ["".join(below[column : column + 1]) for below in rows[number + 1 :]]
    return best[1]


def _read_ids(path: Path) -> list[int]:
    lines = [line for line in read_text(path).split("\n") if line.strip() and line[:2] != "# "]
    ids = []
    for field in _id_column(lines):
        text = field.strip().lower()
        try:
            ids.append(int(text, 16 if text.startswith("0x") else 10))
        except ValueError:
            raise ValueError(f"{path}: {field!r} is not a device id") from None
    return ids


def _carrier(file: Path, table: dict[str, Any]) -> Carrier:
    arguments = {key: table[key] for key in _CARRIER_KEYS if key in table}
    if "beacon" in table:
        known = [field.name for field in dataclasses.fields(Beacon)]
        if not isinstance(table["beacon"], dict) or set(table["beacon"]) - set(known):
            raise ValueError(f"{file}: [carrier.beacon] is a table with the keys {known}")
        arguments["beacon"] = Beacon(**table["beacon"])
    return Carrier(**arguments)


def cell_arguments(file: Path, cell: int | None) -> dict[str, Any]:
    """Those of `Cell`, for the cell with this id, or else the file's only one."""
    document = tomllib.loads(read_text(file))
    table = _choose(file, document, "cell", cell)
    arguments = {key: table[key] for key in _CELL_KEYS if key in table}
    if "code" in table:
        arguments["code"] = _name_or_path(file, table["code"], (*BUILT_IN, "nr-ldpc", "none"))
    if "pilots" in table:
        arguments["pilots"] = _name_or_path(file, table["pilots"], PILOT_MODES)
    if arguments.get("pilots", "fixed") not in PILOT_MODES:
        devices = table.get("devices")
        arguments["devices"] = (
            _read_ids(file.parent / devices) if isinstance(devices, str) else devices
        )
    if "carrier" in table:
        arguments["carrier"] = _carrier(file, _choose(file, document, "carrier", table["carrier"]))
    return arguments
