"""Measures smed beside its peers, and prints a Markdown table."""

import argparse
from pathlib import Path
from typing import Callable

from tests.bench import bfi, coverage, deviance, existence, exponential, hard_fits, likelihood, load
from tests.bench import memory, prediction, recipes, recovery, replicas, score_matching, sizing
from tests.bench import soak, spaces, spoiled, stability, stalls, symmetry, uploads, wide
from tests.bench import wide_search
from tests.bench.common import start_report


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
        "mle-filled": hard_fits.random_graph,
        "hubs": hard_fits.hubs,
        "csv": uploads.csv,
        "moments": uploads.moments,
        "lavaan": recipes.beside_lavaan,
        "em": recipes.large_em,
        "spoiled": spoiled.recovery,
        "warnings": spoiled.false_alarms,
        "coverage": coverage.under_recipes,
        "wide-sme": wide.score_matching,
        "wide-mle": wide.likelihood,
        "sizing": sizing.memory,
        "memory": memory.mixes,
        "enumerate": spaces.whole_spaces,
        "neighbours": spaces.neighbours,
        "symmetry": symmetry.searches,
        "check": existence.large_check,
        "inference": existence.large_inference,
        "family": exponential.truncated_gaussian,
        "bfi": bfi.least_bic,
        "recovery": recovery.beside_peers,
        "genes": lambda: hard_fits.all_genes(options.prostate),
        "factors": hard_fits.five_factors,
        "wide-search": wide_search.hundred_thousand,
        "wide-f1": wide_search.beside_dense,
        "stability": stability.of_searches,
        "deviance": deviance.in_small_samples,
        "deviance-recipes": deviance.under_recipes,
        "prediction": lambda: prediction.beside_the_default(options.prostate),
        "replicas": replicas.two_beside_one,
        "rate": load.stored_fits,
        "waiters": load.waiting_clients,
        "health": load.health_while_busy,
        "stalls": stalls.small_fits_beside_long_work,
    }
    known = benchmarks | {
        "recovery-alone": recovery.alone,
        "spoiled-alone": lambda: spoiled.recovery(with_peers=False),
        "memory-postgres": lambda: memory.mixes(on_postgres=True),
        "soak": soak.resident_memory,
    }
    if not set(options.only) <= set(known):
        parser.error(f"the benchmarks are: {', '.join(known)}")
    start_report()
    for name in options.only or benchmarks:
        known[name]()


main()
