"""The transmitter side of docs/open-cells.md: the book of pilots, and the packet."""

import numpy as np
from scipy.linalg import hadamard

from models.air import Code, crc24, device_bits, qpsk

FIELD_POLYNOMIALS = {6: 0x43, 7: 0x83, 8: 0x11D}
SIGNATURES = 1 << 16


def field_tables(m: int) -> tuple[np.ndarray, np.ndarray]:
    """The products of GF(2^m), and the trace of each element."""
    size = 1 << m
    product, shifted = np.zeros((size, size), int), np.arange(size)
    for bit in range(m):
        product ^= np.outer(np.arange(size) >> bit & 1, shifted)
        shifted = shifted << 1 ^ (shifted >> (m - 1)) * FIELD_POLYNOMIALS[m]
    trace, power = np.zeros(size, int), np.arange(size)
    for _ in range(m):
        trace, power = trace ^ power, product[power, power]
    return product, trace


class Book:
    """65,536 binary chirps of length 2^m, from the Delsarte-Goethals set DG(m, 1)."""

    def __init__(self, length: int, seed: int) -> None:
        self.length, self.seed, m = length, seed, length.bit_length() - 1
        product, trace = field_tables(m)
        unit = 1 << np.arange(m)
        plain = product[unit[:, None], unit]
        twisted = product[product[unit, unit][:, None], unit]
        twisted ^= twisted.T
        family = np.arange(SIGNATURES // length)[:, None, None]
        forms = trace[product[family % self.length, plain] ^ product[family >> m, twisted]]
        digits = np.arange(length)[:, None] >> np.arange(m) & 1
        self.chirps = 1j ** (np.einsum("ti,fij,tj->ft", digits, forms, digits) % 4)
        self.walsh = hadamard(self.length)
        self.mask = qpsk(device_bits(seed, 2, 0, 2 * self.length))

    def pilots(self, signatures: np.ndarray) -> np.ndarray:
        family, row = np.divmod(signatures, self.length)
        return self.mask * self.chirps[family] * self.walsh[row]


def signature_and_contents(device: int, payload: bytes) -> tuple[int, bytes]:
    contents = (device >> 16).to_bytes(2, "big") + payload
    return (device ^ crc24(contents)) % SIGNATURES, contents


def packet(book: Book, code: Code, data_symbols: int, device: int, payload: bytes) -> np.ndarray:
    """The pilots and data symbols of a one-slot packet."""
    signature, contents = signature_and_contents(device, payload)
    check = crc24(signature.to_bytes(4, "big") + contents).to_bytes(3, "big")
    message = np.unpackbits(np.frombuffer(contents + check, np.uint8))
    bits = np.resize(code.encode(message), 2 * data_symbols)
    data = qpsk(bits ^ device_bits(book.seed, 1, signature, 2 * data_symbols))
    return np.r_[book.pilots(np.array(signature)), data]
