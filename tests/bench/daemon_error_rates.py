"""Error rates of the standard scenario through the daemon's socket. About two CPU-minutes."""

import itertools

from rig import STANDARD, slots, start

SEEDS = itertools.count(1)


def measure(snr, count, *options, **cell):
    with start(STANDARD | cell, workers=0) as daemon:
        traffic = ("--snr", snr, "-n", count, "--seed", next(SEEDS), "--batch", 10)
        summary = daemon.send("--config", daemon.config, *traffic, *options, code=None)
        metric = daemon.metrics()
    assert summary["processed"] == count
    estimate = metric("estimated_symbol_errors_total") / metric("estimated_symbols_total")
    packets = f"PER {summary['per']:.1e}" if summary["packets_sent"] else ""
    what = " ".join([*options[1::2], *cell.values()])
    print(f"{snr} dB  {what:22} SER {summary['ser']:.1e}, estimated {estimate:.1e}  {packets}")
    return summary


def main():
    runs = [
        measure(snr, 1000, "--format", sample_format, "--layout", layout)
        for sample_format in slots.FORMATS
        for snr in ((16, 60) if sample_format == "ci8" else (12, 14, 60))
        for layout in slots.LAYOUTS
    ]
    runs += [measure(snr, 1000) for snr in (10, 11, 16)]
    runs += [measure(12, 1000, code=code) for code in ("ccsds-256-128", "ccsds-512-256")]
    for detector in ("joint", "aa-vgl-df", "aa-rls-df"):
        measure(16, 500, code="none", detector=detector)
    wrong, decoded = (
        sum(run[key] for run in runs) for key in ("wrong_payloads", "packets_decoded")
    )
    print(f"{wrong} wrong payloads in {decoded} packets")
    return 1 if wrong else 0


if __name__ == "__main__":
    raise SystemExit(main())
