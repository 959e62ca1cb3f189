"""How well `prepare=auto` and the default search find a known graph in spoiled rows."""

from statistics import fmean
from typing import Sequence

import numpy as np

from tests.bench import common, graphs
from tests.bench.families import FAMILIES, Sample, normal_rows
from tests.bench.search_peers import run_search_peer
from tests.bench.spoiling import CLEAN, SPOILINGS
from tests.daemon import Daemon

P, N = 36, 500
GRAPHS = ("lattice", "random", "scale-free", "band")
SEEDS, PEER_SEEDS = 25, 2  # the peers take a thousand times as long
PEERS = {"`EBICglasso`": "ebic_glasso_spearman", "`ggmModSelect`": "model_select_path_spearman"}

# The F1 of a prototype that was told how the rows were spoiled, in the order of SPOILINGS.
PROTOTYPE = dict(zip(SPOILINGS, (0.98, 0.98, 0.95, 0.98, 0.98, 0.97, 0.93, 0.81, 0.95)))
TOLERANCE, TARGET_MEAN = 0.03, 0.93


def draw(kind: str, family: str, seed: int, n: int = N, p: int = P) -> Sample:
    generator = np.random.default_rng([list(SPOILINGS).index(kind), GRAPHS.index(family), seed])
    k = FAMILIES[family](generator, p)
    rows = normal_rows(k, n, generator) / np.sqrt(np.diag(np.linalg.inv(k)))
    return Sample(family, graphs.from_matrix(k), SPOILINGS[kind](rows, generator))


def search(daemon: Daemon, sample: Sample, query: str) -> graphs.Graph:
    """A table that is refused, or a search that fails, has found nothing."""
    reply = daemon.request("POST", f"/v1/datasets{query}", common.as_npy(sample.rows))
    if reply.status != 201:
        return frozenset()
    job = daemon.run("searches", {"dataset": reply.json()["id"]})
    return graphs.from_search(job) if job["status"] == "succeeded" else frozenset()


def mean_f1(samples: Sequence[Sample], found: Sequence[graphs.Graph]) -> float:
    return fmean(graphs.compare(graph, sample.truth).f1 for graph, sample in zip(found, samples))


def scores(daemon: Daemon, kind: str, with_peers: bool) -> list[float]:
    samples = [draw(kind, family, seed) for seed in range(SEEDS) for family in GRAPHS]
    row = [
        mean_f1(samples, [search(daemon, sample, query) for sample in samples])
        for query in ("?prepare=auto", "")
    ]
    few = [sample.rows for sample in samples[: PEER_SEEDS * len(GRAPHS)]]
    for peer in PEERS.values() if with_peers else ():
        row.append(mean_f1(samples, [found.graph for found in run_search_peer(peer, few)]))
    return row


def print_scores(label: str, row: Sequence[float], least: float | None) -> None:
    target = "" if least is None else common.verdict(f"≥ {least:.2f}", row[0] >= least)
    common.print_row(label, *(f"{f1:.3f}" for f1 in row), target)


def recovery(with_peers: bool = True) -> None:
    """Interrupts the table of benchmarks, and starts it again."""
    print()
    peers = list(PEERS) if with_peers else []
    common.start_table(f"F1 at p = {P}, n = {N}", "`prepare=auto`", "No recipe", *peers, "Target")
    rows = {}
    with common.fresh_daemon() as daemon:
        for kind in SPOILINGS:
            rows[kind] = scores(daemon, kind, with_peers)
            least = PROTOTYPE[kind] - TOLERANCE if kind in PROTOTYPE else None
            print_scores(kind, rows[kind], least)
    spoiled = [rows[kind] for kind in PROTOTYPE if kind != CLEAN]
    print_scores("mean of the first eight spoiled", [*map(fmean, zip(*spoiled))], TARGET_MEAN)
    print()
    common.start_report()


def false_alarms() -> None:
    sizes, samples = ((20, 9), (100, 36), (50, 196), (2000, 16)), 250
    with common.fresh_daemon() as daemon:
        uploads = (
            daemon.request("POST", "/v1/datasets?keep_rows=false", common.as_npy(sample.rows))
            for n, p in sizes
            for sample in (draw(CLEAN, GRAPHS[seed % 4], seed, n, p) for seed in range(samples))
        )
        warned = [bool(reply.json()["warnings"]) for reply in uploads]
    common.report(
        "Clean Gaussian samples with a warning, 20 × 9 to 2,000 × 16",
        f"{sum(warned)} of {len(warned):,}",
        "",
        *common.at_most(100 * fmean(warned), 2, "%"),
    )
