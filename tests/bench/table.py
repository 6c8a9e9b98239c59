"""The table of docs/performance.md: what a slot costs, in GEMM units, and the error rates.

Each figure is the median of several runs, with their range. The rows take turns, and so do the
builds, and the unit is measured in turns with the work, so a drift of the machine's speed touches
all alike. Times are CPU times, but the figures are only steady on a machine that is otherwise idle.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from rig import daemon_cost, harness


@dataclass(frozen=True)
class Row:
    title: str
    case: str  # A case of gfrx_bench, or a name that this script gives to its own measurement.
    counter: str = "units"


ROWS = [
    Row("The whole daemon at 14 dB, batches of 16", "daemon/16"),
    Row("- of that, outside the workers", "daemon/16", "outside"),
    Row("Batches of 1, with a subscriber", "daemon/1"),
    Row("- of that, outside the workers", "daemon/1", "outside"),
    Row("A slot at 14 dB", "slot/snr/14"),
    Row("- its p99 over its median (a ratio)", "slot/snr/14", "p99_over_median"),
    Row("A slot at 11 dB", "slot/snr/11"),
    Row("80 active at 20 dB", "slot/active/80"),
    Row("4,096 listed devices", "slot/devices/4096"),
    Row("The field scenario at 14 dB", "slot/field/14"),
    Row("An open cell at 14 dB", "slot/open/14"),
    Row("The front end, for a millisecond of signal", "front_end/busy"),
    Row("One LDPC word, ten iterations", "ldpc/min_star/dB:-3"),
    Row("Sionna's LMMSE chain over `gfrx decode` (a ratio)", "sionna", "ratio"),
]


def bench_cases(build):
    """One run of each case that the build has: its counters, by case."""
    cases = sorted({row.case for row in ROWS})
    pattern = f"--benchmark_filter=^({'|'.join(cases)})(/|$)"
    command = [build / "gfrx_bench", pattern, "--benchmark_format=json"]
    found = {}
    for result in json.loads(subprocess.check_output(command))["benchmarks"]:
        case = next(case for case in cases if f"{result['name']}/".startswith(f"{case}/"))
        found.setdefault(case, result | {"unit_us": result["us"] / result["units"]})
    return found


def sionna_runs(python, builds, runs):
    """For each build a list of results, or nothing if that Python has no Sionna."""
    probe = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('sionna'))"
    if subprocess.run([python, "-c", probe], check=False).returncode != 0:
        return {}
    command = [python, Path(__file__).with_name("sionna_peer.py"), "--slots", "128"]
    command += ["--ratios", str(runs), *builds]
    output = subprocess.check_output(command, env=os.environ | {"OMP_NUM_THREADS": "1"})
    return dict(zip(builds, json.loads(output), strict=True))


def measure(builds, options):
    """The results of all runs, by build and case."""
    results = defaultdict(list)
    for run in range(options.runs):
        print(f"run {run + 1} of {options.runs}", file=sys.stderr)
        for batch in (16, 1):
            for build in builds:
                cost = daemon_cost(batch, batch == 1, options.slots, build)
                results[build, f"daemon/{batch}"].append(cost)
        for build in builds:
            for case, result in bench_cases(build).items():
                results[build, case].append(result)
    for build, runs in sionna_runs(options.sionna_python, builds, options.runs).items():
        results[build, "sionna"] = runs
    return results


def values(runs, counter):
    return [run[counter] for run in runs if counter in run]


def spread(numbers):
    if not numbers:
        return "not measured"
    return f"{statistics.median(numbers):.3g} ({min(numbers):.3g} to {max(numbers):.3g})"


def errors(row, runs):
    if row.title.startswith("-") or not (rates := values(runs, "PER")):
        return ""
    wrong = sum(values(runs, "wrong"))
    return f"{statistics.mean(rates):.1e}" + (f", {wrong:.0f} WRONG" if wrong else "")


def cells(row, own, other):
    figures, units = values(own, row.counter), values(own, "unit_us")
    line = [row.title, spread(figures), f"{statistics.median(units):.0f}" if units else ""]
    line.append(errors(row, own))
    if other is not None:
        before = values(other, row.counter)
        ratios = [ours / theirs for ours, theirs in zip(figures, before, strict=False)]
        line += [spread(before), errors(row, other), spread(ratios) if ratios else ""]
    return line


def print_table(lines):
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in [lines[0], ["-" * width for width in widths], *lines[1:]]:
        print("|", " | ".join(map(str.ljust, line, widths)), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--slots", type=int, default=2000, help="in each run of the daemon")
    parser.add_argument(
        "--against", type=Path, metavar="BUILD", help="a folder with another gfrxd, gfrx and bench"
    )
    parser.add_argument(
        "--sionna-python", default=sys.executable, metavar="PYTHON", help="one that has Sionna"
    )
    options = parser.parse_args()
    other = options.against and options.against.resolve()
    results = measure([harness.BUILD, *([other] if other else [])], options)

    head = [f"Median of {options.runs} runs, and range", "GEMM units", "Unit, µs", "Packets lost"]
    head += ["The other build", "Packets lost", "This over that"] if other else []
    lines = [
        cells(row, results[harness.BUILD, row.case], results[other, row.case] if other else None)
        for row in ROWS
    ]
    print_table([head, *lines])
    for build in filter(None, (harness.BUILD, other)):
        first = results[build, "daemon/16"]
        memory = spread(values(first, "memory_mb"))
        print(f"\n{build}: {first[0]['instruction_set']}; the daemon's peak memory is {memory} MB")
    return int(any(sum(values(runs, "wrong")) for runs in results.values()))


if __name__ == "__main__":
    sys.exit(main())
