"""A plain, slow decoder of packets."""

import numpy as np

from models.air import Cell

ROOT2 = np.sqrt(2)


def sum_product(cell: Cell, llr: np.ndarray, iterations: int) -> np.ndarray:
    """Layered sum-product over all rows of `llr` at once; returns posterior LLRs."""
    rows = [np.flatnonzero(check) for check in cell.code.checks]
    total, messages = llr.copy(), np.zeros((len(rows), len(llr), len(rows[0])))
    for _ in range(iterations):
        for message, bits in zip(messages, rows, strict=True):
            incoming = total[:, bits] - message
            t = np.tanh(incoming / 2)
            t[t == 0] = 1e-12
            message[:] = 2 * np.arctanh(np.clip(t.prod(1, keepdims=True) / t, -1 + 1e-9, 1 - 1e-9))
            total[:, bits] = incoming + message
    return total


def decode(cell: Cell, rows: np.ndarray, llr: np.ndarray, iterations: int):
    """Returns the payloads that pass their CRC, and extrinsic LLRs for the bits on air."""
    signs = 1.0 - 2.0 * cell.scrambling[rows]
    combined = np.zeros((len(rows), cell.code.n))
    np.add.at(combined, (slice(None), cell.repetition), llr * signs)
    posterior = sum_product(cell, combined, iterations)
    payloads = {}
    for row, bits in zip(rows, (posterior < 0)[:, : cell.code.k].astype(np.uint8), strict=True):
        payload = np.packbits(bits).tobytes()[: cell.payload_bytes]
        if (cell.message(row, payload) == bits).all():
            payloads[int(row)] = payload
    return payloads, posterior[:, cell.repetition] * signs - llr
