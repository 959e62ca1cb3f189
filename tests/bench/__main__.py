"""Measures smed beside its peers, and prints a Markdown table."""

import argparse
from pathlib import Path
from typing import Callable

from tests.bench import likelihood, score_matching, uploads, wide
from tests.bench.common import report


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("--prostate", type=Path, help="the prostate genes, as a CSV file")
    parser.add_argument("only", nargs="*", help="the benchmarks to run; by default all")
    options = parser.parse_args()
    benchmarks: dict[str, Callable[[], None]] = {
        "sme": score_matching.large_grid,
        "screen": score_matching.screening,
        "mle-grid": lambda: likelihood.grid(options.prostate, 40, 25, 20),
        "mle-large-grid": lambda: likelihood.grid(options.prostate, 80, 50, 100),
        "mle-dense": lambda: likelihood.random_graphs(options.prostate),
        "csv": uploads.csv,
        "moments": uploads.moments,
        "wide-sme": wide.score_matching,
        "wide-mle": wide.likelihood,
    }
    if not set(options.only) <= set(benchmarks):
        parser.error(f"the benchmarks are: {', '.join(benchmarks)}")
    report("Work", "smed", "Peer", "Measured", "Target")
    report(*["---"] * 5)
    for name in options.only or benchmarks:
        benchmarks[name]()


main()
