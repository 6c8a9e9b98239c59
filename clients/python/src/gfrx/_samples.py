"""From a numpy array to the samples and the shape of a batch."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Format = Literal["cf32", "ci16", "ci8"]
Layout = Literal["antenna-major", "symbol-major"]

_STORED_AS = {"cf32": "<c8", "ci16": "<i2", "ci8": "i1"}


def _quantise(values: NDArray[Any], stored: str) -> tuple[NDArray[Any], float]:
    """I and Q as integers that use the whole range, and the scale that restores them."""
    pairs = np.stack([values.real, values.imag], axis=-1).astype(np.float64)
    if not np.isfinite(pairs).all():
        raise ValueError("NaN and infinity cannot be sent as integers")
    largest = np.iinfo(stored).max
    step = (float(np.abs(pairs).max()) or 1.0) / largest
    return np.rint(pairs / step).astype(stored), step * (largest + 1)


def encode(
    samples: ArrayLike, layout: Layout, wire_format: Format | None
) -> tuple[dict[str, Any], bytes]:
    """The fields of a SlotBatch that describe `samples`, and their bytes."""
    values = np.asarray(samples)
    if layout not in ("antenna-major", "symbol-major"):
        raise ValueError(f'layout must be "antenna-major" or "symbol-major", not {layout!r}')
    if wire_format is not None and wire_format not in _STORED_AS:
        raise ValueError(f'format must be "cf32", "ci16" or "ci8", not {wire_format!r}')
    pairs = values.dtype.kind == "i" and values.itemsize <= 2 and values.shape[-1:] == (2,)
    shape = values.shape[:-1] if pairs else values.shape
    if not (pairs or values.dtype.kind == "c") or len(shape) not in (2, 3) or values.size == 0:
        axes = "antennas, symbols" if layout == "antenna-major" else "symbols, antennas"
        raise ValueError(
            f"expected complex samples in the shape (slots, {axes}) or ({axes}), or int16 or int8 "
            f"with I and Q along a further axis; received {values.dtype} in {values.shape}"
        )

    name = f"ci{8 * values.itemsize}" if pairs else wire_format or "cf32"
    if wire_format not in (None, name):
        raise ValueError(f"{values.dtype} samples are sent as {name}, not as {wire_format}")
    scale = 1.0
    if not pairs and name != "cf32":
        values, scale = _quantise(values, _STORED_AS[name])
    antennas, symbols = shape[-2:] if layout == "antenna-major" else (shape[-1], shape[-2])
    fields = {
        "slot_count": shape[0] if len(shape) == 3 else 1,
        "antennas": antennas,
        "symbols": symbols,
        "format": f"SAMPLE_FORMAT_{name.upper()}" + ("" if name == "ci8" else "_LE"),
        "layout": f"SAMPLE_LAYOUT_{layout.upper().replace('-', '_')}",
        "scale": scale,
    }
    return fields, values.astype(_STORED_AS[name], copy=False).tobytes()
