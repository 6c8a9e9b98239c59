"""gfrx decode on each form of SigMF, and the recordings that gfrx writes."""

import json
import tarfile

import numpy as np
import pytest
from sites import in_slots, stored, stream

DATATYPES = ["ci8", "cu8"] + [
    f"c{kind}_{order}"
    for kind in ("f32", "f64", "i32", "i16", "u32", "u16")
    for order in ("le", "be")
]
NB_IOT = "sigmf/V16-beacon-NB-IoT-uplink.sigmf-meta"


@pytest.fixture
def sigmf():
    return pytest.importorskip("sigmf", minversion="1.14")


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_complex_type(site, datatype):
    sent = site.traffic(slots=3)
    path = site.write_sigmf("iq", stored(stream(sent.samples), datatype), datatype)
    assert site.decode(path).packets == sent.packets


@pytest.mark.parametrize("name", ["a.b.sigmf-meta", "a.b.sigmf-data", "a.b"])
def test_any_name_of_the_pair(site, name):
    sent = site.traffic(slots=2)
    site.write_sigmf("a.b", stream(sent.samples).tobytes())
    assert site.decode(name).packets == sent.packets


def test_header_bytes_add_up_and_trailing_bytes_are_left(site):
    sent = site.traffic()
    values = stream(sent.samples)
    data = b"H" * 13 + values[:200].tobytes() + b"H" * 7 + values[200:].tobytes() + b"T" * 99
    captures = [{"sample_start": 0, "header_bytes": 13}, {"sample_start": 200, "header_bytes": 7}]
    path = site.write_sigmf("iq", data, captures=captures, dataset="x.dat", trailing_bytes=99)
    decoded = site.decode(path)
    assert (decoded.packets, decoded.stderr) == (sent.packets, "")


@pytest.mark.parametrize(
    ("start", "stop", "lost"), [(184, 368, [2, 3]), (200, 201, [2]), (200, 400, [2, 3, 4])]
)
def test_a_gap_takes_only_its_own_slots(site, start, stop, lost):
    sent = site.traffic()
    data = np.delete(stream(sent.samples), range(start, stop), axis=0).tobytes()
    captures = [
        {"sample_start": 0, "global_index": 5000},
        {"sample_start": 50, "frequency": 1e9},
        {"sample_start": start, "global_index": 5000 + stop},
    ]
    decoded = site.decode(site.write_sigmf("iq", data, captures=captures))
    assert decoded.packets == sent.packets - in_slots(sent.packets, lost)
    assert "gap" in decoded.stderr


def write_collection(site, samples, names):
    for name, part in zip(names, np.split(stream(samples), len(names), axis=1), strict=True):
        site.write_sigmf(name, stored(part, "ci16_le"), "ci16_le", num_channels=part.shape[1])
    streams = [{"name": name, "hash": "0"} for name in names]
    return site.write(
        "all.sigmf-collection", json.dumps({"collection": {"core:streams": streams}}).encode()
    )


@pytest.mark.parametrize("recordings", [16, 4])
def test_a_collection_on_disk_and_in_an_archive(site, recordings):
    sent = site.traffic()
    collection = write_collection(site, sent.samples, [f"a{i}" for i in range(recordings)])
    assert site.decode(collection).packets == sent.packets
    with tarfile.open(site.folder / "all.sigmf", "w") as archive:
        archive.add(collection, collection.name)
        for file in site.folder.glob("a*.sigmf-[md]*"):
            archive.add(file, f"{file.stem}/{file.name}")
    assert site.decode("all.sigmf").packets == sent.packets


def test_the_shortest_recording_ends_a_collection(site):
    sent = site.traffic()
    collection = write_collection(site, sent.samples, ["left", "right"])
    data = (site.folder / "right.sigmf-data").read_bytes()
    site.write("right.sigmf-data", data[: len(data) // 2])
    decoded = site.decode(collection)
    assert decoded.packets == in_slots(sent.packets, range(4))
    assert "right.sigmf-meta is shorter than" in decoded.stderr


def test_a_collection_reads_nothing_outside_its_folder(site):
    site.write_sigmf("outside", stream(site.traffic().samples).tobytes())
    (site.folder / "in").mkdir()
    listing = {"collection": {"core:streams": [{"name": "../outside"}]}}
    path = site.write("in/all.sigmf-collection", json.dumps(listing).encode())
    assert "outside the collection's folder" in site.refusal(path)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "rf32_le"}, "these are real"),
        ({"num_channels": 4}, "4 channels, but the cell has 16 antennas"),
        ({"num_channels": -1}, "core:num_channels"),
        ({"dataset": "./iq.dat"}, "bare file name"),
        ({"metadata_only": True}, "without samples"),
        ({"captures": [{"sample_start": 9}, {"sample_start": 3}]}, "order"),
    ],
)
def test_unfit_metadata_is_refused(site, fields, cause):
    assert cause in site.refusal(site.write_sigmf("iq", b"", **fields))


def test_damaged_files_are_refused(site):
    assert "not valid JSON" in site.refusal(site.write("cut.sigmf-meta", b'{"global": {'))
    assert "archive" in site.refusal(site.write("junk.sigmf", b"junk" * 300))
    site.write_sigmf("alone", b"")
    (site.folder / "alone.sigmf-data").unlink()
    assert "alone.sigmf-data" in site.refusal("alone.sigmf-meta")


@pytest.mark.parametrize("ending", ["-meta", "", ".gz", ".xz", ".zip"])
def test_what_the_sigmf_package_writes(site, sigmf, ending):
    sent = site.traffic()
    recording = sigmf.fromarray(stream(sent.samples))
    recording.set_global_field("core:num_channels", site.cell.antennas)
    recording.add_annotation(10, 20, {"core:label": "caf\u00e9"})
    recording.tofile(path := site.folder / f"iq.sigmf{ending}")
    assert site.decode(path).packets == sent.packets


@pytest.mark.parametrize("names", ["bare", "relative", "absolute"])
def test_a_collection_from_the_sigmf_package(site, sigmf, monkeypatch, names):
    sent = site.traffic()
    (folder := site.folder / "array").mkdir()
    monkeypatch.chdir(folder if names == "bare" else site.folder)
    prefix = {"bare": "", "relative": "array/", "absolute": f"{folder}/"}[names]
    files = [f"{prefix}antenna{i}.sigmf-meta" for i in range(site.cell.antennas)]
    for file, values in zip(files, stream(sent.samples).T, strict=True):
        sigmf.fromarray(values).tofile(file)
    sigmf.SigMFCollection(files).tofile(folder / "all")
    assert site.decode("array/all.sigmf-collection").packets == sent.packets


@pytest.mark.parametrize("wire_format", ["cf32", "ci16", "ci8"])
def test_the_simulators_recording_decodes_and_is_valid(site, wire_format, request):
    options = f"--snr 20 --active 3 -n 6 -j 1 --format {wire_format} --record sim"
    site.run("sim", "-c", site.config, *options.split())
    sent = map(json.loads, (site.folder / "sim.sent.jsonl").read_text().splitlines())
    site.config = site.folder / "sim.cell.toml"
    packets = site.decode("sim.sigmf-meta").packets
    assert packets == {(p["slot"], p["device"], p["payload"]) for p in sent}
    assert len(packets) == 18

    recording = request.getfixturevalue("sigmf").fromfile(site.folder / "sim.sigmf-meta")
    recording.validate()
    np.save(site.folder / "read.npy", recording.read_samples())
    assert site.decode("read.npy").packets == packets


def test_nb_iot_is_refused_by_an_array(make_site, shared_file):
    assert "1 channel, but the cell has 64 antennas" in make_site().refusal(shared_file(NB_IOT))


def test_nb_iot_gives_no_payload_to_one_antenna(make_site, shared_file):
    site = make_site(antennas=1, ids=range(128))
    assert site.decode(shared_file(NB_IOT)).packets == set()
