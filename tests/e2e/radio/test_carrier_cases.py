"""What a real band, radio or recorder does costs no packets, and the doctor names it."""

import json

import carrier_cases
import pytest
from harness import gfrx

DECODABLE = {
    "clean": [],
    "neighbour": ["neighbour"],
    "spur": ["spur"],
    "sparking_antenna": ["impulses"],
    "frozen_converter": ["frozen-samples"],
    "busy_band": [],
    "retune": [],
    "rtl_433_name": [],
    "gqrx_name": [],
    "urh_file": [],
    "sdrangel_file": [],
    "packed_12_bits": [],
}
SPOILT = {"channels_apart": ["misaligned-radios"], "phase_noise": ["phase-noise"]}


def run(command, path):
    return gfrx(command, "--json", "-c", path.parent / "gfrx.toml", path, code=None).stdout


@pytest.mark.parametrize("case", DECODABLE | SPOILT)
def test_a_case_with_no_option(tmp_path, case):
    path, sent = getattr(carrier_cases, case)(tmp_path)
    lines = map(json.loads, run("decode", path).splitlines())
    decoded = {(line["device"], line["payload"]) for line in lines}
    findings = json.loads(run("doctor", path))["findings"]
    path.unlink()  # Some are large.
    assert decoded <= sent
    assert case in SPOILT or len(decoded) >= 0.97 * len(sent)
    assert [finding["fault"] for finding in findings] == (DECODABLE | SPOILT)[case]
