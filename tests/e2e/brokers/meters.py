"""Simulated meters that run the device library, each with its own crystal and path to the mast.

Times count the mast's samples, and a signal's power is in milliwatts.
"""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
from beacons import FREQUENCY, RATE, SLOT
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from harness import ROOT

FULL_SCALE_DBM, NOISE_DBM = -70, -113
ENCRYPT = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)


def build_firmware(folder):
    root = ROOT / "clients/device"
    sources = [Path(__file__).with_name("meter.c"), *root.glob("*.c"), *root.glob("meter/*.c")]
    command = ["cc", "-Og", "-shared", "-fPIC", f"-I{root}", "-o", folder / "meter.so", *sources]
    subprocess.run(command, check=True)
    return ctypes.CDLL(str(folder / "meter.so"))


def amplitude(dbm):
    return 10 ** (dbm / 20)


def noise(rng, dbm, *shape):
    return amplitude(dbm) * rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def interpolate(samples, places, reach=12):
    padded = np.pad(samples, 2 * reach)
    near = np.floor(places).astype(int)[:, None] + np.arange(1 - reach, reach + 1)
    apart = places[:, None] - near
    weights = np.sinc(apart) * np.cos(np.pi * apart / (2 * reach)) ** 2
    return np.sum(padded[np.clip(near + 2 * reach, 0, len(padded) - 1)] * weights, 1)


class Meter:
    def __init__(self, firmware, device, key, ppm, rng):
        self.firmware, self.device, self.rng = firmware, device, rng
        self.speed = 1 + 1e-6 * ppm
        self.turns = 1e-6 * ppm * FREQUENCY / RATE  # Of its oscillator, in a sample.
        self.gain = amplitude(-rng.uniform(110, 125))
        self.delay = rng.uniform(0, 1.6)  # Up to 2 km.
        self.taken = 0
        cipher = Cipher(algorithms.AES(key), modes.ECB()).encryptor()

        def encrypt(_, block):
            ctypes.memmove(block, cipher.update(ctypes.string_at(block, 16)), 16)
            return 0

        self.encrypt = ENCRYPT(encrypt)
        self.memory = (ctypes.c_int64 * (firmware.firmware_bytes() // 8 + 1))()
        firmware.start(self.memory, ctypes.c_uint32(device), self.encrypt)

    def submit(self, reading):
        self.firmware.submit(self.memory, reading, ctypes.c_size_t(len(reading)))

    def has_receipt(self):
        return bool(self.firmware.has_receipt(self.memory))

    def hear(self, downlink, start, end):
        """Listens until `end`, to a beacon from `start`. Returns its packet at the mast, and the
        time of that, if it sends one."""
        times = np.arange(self.taken, int(end * self.speed)) / self.speed
        self.taken += len(times)
        received = noise(self.rng, NOISE_DBM, len(times))
        during = (times >= start) & (times < start + len(downlink))
        mixer = np.exp(-2j * np.pi * self.turns * times[during])
        received[during] += (
            self.gain * mixer * interpolate(downlink, times[during] - start - self.delay)
        )
        samples = np.round(received.view(float) * 2**15 / amplitude(FULL_SCALE_DBM)).astype(
            np.int16
        )

        packet, sent = np.zeros(4 * SLOT, np.int16), (ctypes.c_int64 * 3)()
        heard = samples.ctypes, ctypes.c_size_t(len(times))
        length = self.firmware.hear(
            self.memory, *heard, packet.ctypes, ctypes.c_size_t(2 * SLOT), sent
        )
        if length == 0:
            return None
        first, rms, power_cdbm = sent
        waveform = (
            packet[: 2 * length].astype(float).view(complex) * amplitude(power_cdbm / 100) / rms
        )
        times = int(first / self.speed) + np.arange(length + 8)
        waveform = interpolate(waveform, (times - self.delay) * self.speed - first)
        return self.gain * waveform * np.exp(2j * np.pi * self.turns * times), times[0]
