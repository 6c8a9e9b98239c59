"""The packets that `gfrx decode` recovers from each recording of tests/e2e/radio/band.py."""

import argparse
import sys
import tempfile
from pathlib import Path

from rig import harness

sys.path[:0] = [str(harness.ROOT / "clients/python/src"), str(harness.ROOT / "tests/e2e/radio")]

import band  # noqa: E402


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the recordings with one of these")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--beside", type=Path, help="another gfrx, to decode the same recordings")
    options = parser.parse_args()
    programs = [harness.BUILD / "gfrx", *([options.beside.resolve()] if options.beside else [])]
    for name in band.BANDS:
        if options.words and not any(word in name for word in options.words):
            continue
        sent, totals = 0, [(0, 0)] * len(programs)
        for seed in options.seeds:
            recording = band.make(name, seed)
            sent += len(recording.sent)
            with tempfile.TemporaryDirectory() as folder:
                results = [recording.decode(program, Path(folder)) for program in programs]
            totals = [(a + c, b + d) for (a, b), (c, d) in zip(totals, results, strict=True)]
        columns = "; ".join(f"{right:4} right, {wrong} wrong" for right, wrong in totals)
        print(f"{name:34} of {sent:4}: {columns}", flush=True)


if __name__ == "__main__":
    main()
