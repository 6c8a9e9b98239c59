"""The files of other recording programs: their names, headers, types and tunings."""

import gzip
import io
import json
import re
import struct
import tarfile
import wave
import zipfile
import zlib

import gfrx
import numpy as np
import pytest
from sites import gaussian, stored
from test_carrier import ONE_ANTENNA, Station, packets_in, turned, unnumbered


class Recorder(Station):
    """A carrier with one antenna, and a radio that hears it."""

    def __init__(self, folder, frequency=None):
        super().__init__(folder, ONE_ANTENNA)
        if frequency:
            text = self.config.read_text()
            self.config.write_text(text.replace("fft_size", f"frequency = {frequency}\nfft_size"))

    def hear(self, rate=1.92e6, tune=0):
        samples, sent = self.transmit(
            "--active", 1, "--slots", 20, "--sample-rate", rate, "--tune", tune
        )
        self.sent = unnumbered(sent)
        noisy = samples + 0.02 * gaussian(np.random.default_rng(1), len(samples))
        return np.r_[noisy, 0.02 * gaussian(np.random.default_rng(2), 500)]

    def write(self, name, data):
        (self.folder / name).write_bytes(data)
        return name

    def decodes_all(self, name, *options):
        """What it says on standard error."""
        done = self.run("decode", "--json", name, *options)
        assert unnumbered(packets_in(done.stdout)) == self.sent, done.stderr
        return done.stderr


@pytest.fixture
def recorder(tmp_path):
    return Recorder(tmp_path)


@pytest.fixture
def tuned(tmp_path):
    return Recorder(tmp_path, frequency=869.7e6)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def sdriq(samples, bits=24, rate=2_400_000, frequency=869_500_000):
    header = struct.pack("<IQQII", rate, frequency, 1_767_268_800_000, bits, 0)
    data = stored(samples, "ci32_le", 0.9 / 256) if bits == 24 else stored(samples, "ci16_le")
    return header + struct.pack("<I", zlib.crc32(header)) + data


NAMES = [
    ("g001_869.5M_1024k.cu8", "cu8", 1_024_000),
    ("g1234_869.5M_2048.5k.cs16", "ci16_le", 2_048_500),
    ("meter_869.5M_1024k (2).cu8", "cu8", 1_024_000),
    ("meter_869.5MHz_1.2Msps.cs8", "ci8", 1_200_000),
    ("gqrx_20260101_120000_869500000_2400000_fc.raw", "cf32_le", 2_400_000),
    ("HackRF-869_5MHz-2MSps-2MHz.complex16s", "ci8", 2_000_000),
    ("RTL-SDR-20260101_120000-869_5MHz-1_024MSps.complex16u", "cu8", 1_024_000),
    ("USRP-20260101_120000-869_5MHz-800KSps-1_5MHz.complex32s", "ci16_le", 800_000),
    ("USRP 869_500MHz 1MSps 1MHz.complex32u", "cu16_le", 1_000_000),
    ("LimeSDR-869_5MHz-2_5MSps-2MHz.complex", "cf32_le", 2_500_000),
    ("2026-01-01_12-00-00_2400000SPS_869500000Hz.s16", "ci16_le", 2_400_000),
]


@pytest.mark.parametrize(("name", "datatype", "rate"), NAMES)
def test_a_name_gives_the_rate_and_the_frequency(recorder, name, datatype, rate):
    said = recorder.decodes_all(recorder.write(name, stored(recorder.hear(rate), datatype)))
    assert f"as {datatype.removesuffix('_le')} at {rate} samples a second around 869.5 MHz" in said


@pytest.mark.parametrize(
    "name",
    [
        "run_10M_100k.cf32",
        "take_2_1024k.cf32",
        "qpsk_4sps.cf32",
        "g001_869.5M_0k.cf32",
        "g001_869.5M_1024k_resampled.cf32",
        "gqrx_20260101_120000_869500000_2400000_fc_decimated.raw",
        "g001_869.5M_1024k/capture.cf32",
    ],
)
def test_a_name_that_only_resembles_one_is_ignored(recorder, name):
    (recorder.folder / name).parent.mkdir(exist_ok=True)
    assert recorder.decodes_all(recorder.write(name, stored(recorder.hear(), "cf32_le"))) == ""


def test_options_and_headers_come_before_the_name(recorder):
    samples = recorder.hear(2.4e6)
    name = recorder.write("g001_869.5M_1024k.cu8", stored(samples, "ci16_le"))
    options = ("--sample-rate", 2.4e6, "--sample-type", "ci16", "--tune", 0)
    assert recorder.decodes_all(name, *options) == ""
    assert recorder.decodes_all(recorder.write("g001_433M_250k.sdriq", sdriq(samples))) == ""


def test_names_count_in_and_on_packed_files(recorder):
    name, samples = "g001_869.5M_1024k.cu8", recorder.hear(1.024e6)
    data = stored(samples, "cu8")
    recorder.decodes_all(recorder.write(f"{name}.gz", gzip.compress(data)))
    recorder.decodes_all(recorder.write("g002_433M_250k.zip", zipped({f"day/{name}": data})))
    coco, member = "HackRF-869_5MHz-1_024MSps-2MHz.coco", tarfile.TarInfo("tmp/tmpfile")
    member.size = 8 * len(samples)
    with tarfile.open(recorder.folder / coco, "w:bz2") as archive:
        archive.addfile(member, io.BytesIO(stored(samples, "cf32_le")))
    recorder.decodes_all(coco)


def test_doctor_and_send_say_so_too(recorder, start_daemon):
    name = recorder.write("g001_869.5M_1024k.cu8", stored(recorder.hear(1.024e6), "cu8"))
    examined = recorder.run("doctor", "--json", name, code=None)
    assert json.loads(examined.stdout)["packets"] == len(recorder.sent)
    sent = recorder.run("send", "--ingest", start_daemon(ONE_ANTENNA).ingest, name)
    for done in examined, sent:
        assert done.stderr.count("1024000 samples a second") == 1


PORTAPACK_TEXT = b"center_frequency=869500000\r\nsample_rate=500000\r\nlatitude=51.5\r\n"


@pytest.mark.parametrize(("extension", "datatype"), [("C16", "ci16_le"), ("C8", "ci8")])
def test_a_portapack_states_them_in_a_text_file(recorder, extension, datatype):
    name, data = f"BBD_0001.{extension}", stored(recorder.hear(500e3), datatype)
    packed = recorder.write("card.zip", zipped({name: data, "BBD_0001.TXT": PORTAPACK_TEXT}))
    assert "BBD_0001.TXT" in recorder.decodes_all(packed)
    recorder.write("BBD_0001.TXT", PORTAPACK_TEXT)
    assert "500000 samples a second" in recorder.decodes_all(recorder.write(name, data))
    recorder.decodes_all(recorder.write(f"{name}.gz", gzip.compress(data)))


def test_other_text_beside_the_samples_does_not_mislead(recorder):
    name = recorder.write("a.c16", stored(recorder.hear(), "ci16_le"))
    recorder.write("a.txt", b"Recorded on the roof; sample_rate as usual\n")
    assert recorder.decodes_all(name) == ""
    recorder.write("a.txt", b"sample_rate=fast\n")
    assert re.search(r'a.txt: sample_rate is "fast".*ignored', recorder.decodes_all(name))


@pytest.mark.parametrize("bits", [16, 24])
def test_sdrangel(recorder, bits):
    data = sdriq(recorder.hear(2.4e6), bits)
    assert recorder.decodes_all(recorder.write("capture.sdriq", data)) == ""
    assert recorder.decodes_all(recorder.write("renamed.gz", gzip.compress(data))) == ""


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\1" + sdriq(np.ones(9))[1:], "fails the CRC"),
        (sdriq(np.ones(9), bits=12), "12 bits"),
        (sdriq(np.ones(9), rate=2**32 - 1), "beyond the limit"),
        (b"\0\1\2", "shorter than the header"),
    ],
    ids=["crc", "bits", "rate", "short"],
)
def test_a_bad_sdriq_header_is_refused(recorder, data, cause):
    assert cause in recorder.run("decode", recorder.write("a.sdriq", data), code=2).stderr


def test_samples_that_are_not_finite_are_warned_of(recorder):
    samples = recorder.hear()
    samples[[5000, 9000]] = np.nan
    said = recorder.decodes_all(recorder.write("a.cf32", stored(samples, "cf32_le")))
    assert "2 samples are NaN" in said


def test_a_notable_share_of_blanked_samples_is_warned_of(recorder):
    samples = np.r_[recorder.hear(), np.full(4000, 0.3 + 0.7j)]
    said = recorder.decodes_all(recorder.write("a.cf32", stored(samples, "cf32_le")))
    assert re.search(r" [89]\.\d% of the samples were blanked", said), said


def test_packed_12_bits(recorder):
    numbers = np.frombuffer(stored(recorder.hear(), "ci16_le", 0.99 / 16), "<i2")
    i, q = (numbers.astype("<u4") & 0xFFF).reshape(-1, 2).T
    data = (i | q << 12).view("u1").reshape(-1, 4)[:, :3].tobytes()
    assert recorder.decodes_all(recorder.write("a.cs12", data)) == ""
    assert recorder.decodes_all(recorder.write("a.bin", data), "--sample-type", "cs12") == ""


def wav_of(samples):
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((2, 2, 1_920_000, 0, "NONE", ""))
        sound.writeframes(stored(samples, "ci16_le"))
    return file.getvalue()


def write_sigmf(recorder, samples, frequencies):
    """`frequencies` are by the sample at which each begins."""
    captures = [{"core:sample_start": at, "core:frequency": hz} for at, hz in frequencies.items()]
    metadata = {"global": {"core:datatype": "cf32_le"}, "captures": captures}
    recorder.write("a.sigmf-data", stored(samples, "cf32_le"))
    return recorder.write("a.sigmf-meta", json.dumps(metadata).encode())


def test_the_frequencies_of_carrier_and_recording_give_the_tuning(tuned):
    samples = tuned.hear(tune=2e5)
    np.savez(tuned.folder / "a.npz", iq=samples, fc=869.5e6)
    for name in [
        "a.npz",
        write_sigmf(tuned, samples, {0: 869.5e6}),
        tuned.write("a.sdriq", sdriq(samples, rate=1_920_000)),
        tuned.write("g001_869.5M_1920k.cs16", stored(samples, "ci16_le")),
        tuned.write("SDRSharp_20260101_120000Z_869500kHz_IQ.wav", wav_of(samples)),
    ]:
        tuned.decodes_all(name)
    tuned.decodes_all(write_sigmf(tuned, samples, {0: 433e6}), "--tune", 2e5)


@pytest.mark.parametrize(
    ("frequency", "options"), [(869.7e6, ()), (None, ("--tune", 2e5)), (433e6, ("--tune", 2e5))]
)
def test_a_retune_is_followed(tmp_path, frequency, options):
    recorder = Recorder(tmp_path, frequency)
    samples = recorder.hear(tune=2e5)
    # Between slots, since a radio's phase jumps when it is tuned.
    frequencies = {0: 869.5e6, 7 * 1920: 870e6, 14 * 1920: 869.7e6}
    samples[7 * 1920 :] = turned(samples[7 * 1920 :], -5e5)
    samples[14 * 1920 :] = turned(samples[14 * 1920 :], 3e5)
    recorder.decodes_all(write_sigmf(recorder, samples, frequencies), *options)


def captures_of(path):
    return json.loads(path.read_text())["captures"]


@pytest.mark.parametrize(
    ("options", "centre"),
    [((), 869.7e6), (("--tune", 3e5), 869.4e6), (("--centre-frequency", 869.9e6), 869.9e6)],
)
def test_what_gfrx_writes_states_the_radios_frequency(tuned, options, centre):
    tuned.run(
        "transmit", "--active", 1, "--slots", 20, "-o", "a", "--sent", "a.sent.jsonl", *options
    )
    tuned.run("sim", "--active", 1, "--snr", 70, "-n", 20, "--record-carrier", "b", *options)
    for base in "ab":
        assert captures_of(tuned.folder / f"{base}.sigmf-meta")[0]["core:frequency"] == centre
        sent = (tuned.folder / f"{base}.sent.jsonl").read_text()
        tuned.sent = unnumbered(packets_in(sent))
        tuned.decodes_all(f"{base}.sigmf-meta")
    assert "frequency = 869700000" in (tuned.folder / "b.cell.toml").read_text()


def test_the_python_package_reads_the_frequency(tuned):
    assert gfrx.Cell.from_config(tuned.config).carrier.frequency == 869.7e6


def test_a_new_frequency_keeps_what_the_daemon_has_learned(tuned, start_daemon):
    name = tuned.write("a.cf32", stored(tuned.hear(), "cf32_le"))
    daemon = start_daemon(ONE_ANTENNA)
    daemon.send("-c", tuned.config, tuned.folder / name)
    text = daemon.config.read_text().replace("fft_size", "frequency = 869.7e6\nfft_size")
    assert daemon.reload(text=text)
    assert daemon.subscriber("activity/1/").receive()[1].slots_observed >= 20


def test_a_tuning_that_contradicts_the_frequency_is_refused(tuned):
    options = ("--active", 1, "-o", "a", "--tune", 1e5, "--centre-frequency", 869.5e6)
    assert "add up to 869600000 Hz" in tuned.run("transmit", *options, code=2).stderr
