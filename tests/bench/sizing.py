"""The daemon's peak memory beside the formulas of docs/large-data.md."""

from contextlib import contextmanager
from typing import Any, Iterator

import numpy as np

from tests.bench import common
from tests.bench.common import MEBIBYTE, Edges
from tests.daemon import Daemon

AT_REST = 50 * MEBIBYTE


@contextmanager
def measured(work: str, formula: float) -> Iterator[Daemon]:
    with common.fresh_daemon("--workers", "2") as daemon:
        yield daemon
        peak, expected = daemon.peak_memory() / MEBIBYTE, (AT_REST + formula) / MEBIBYTE
    common.report(f"Memory: {work}", f"{peak:.0f} MiB", f"the formula, {expected:.0f} MiB",
                  *common.at_most(peak / expected, 1, "×"))


def lattice(side: int, n: int) -> bytes:
    return common.as_npy(common.lattice_rows(side, side, n))


def uploads(side: int = 60) -> None:
    p = side * side
    rows = lattice(side, 200)
    with measured(f"upload of rows, p = {p:,}", 8 * p * p) as daemon:
        daemon.upload(rows)
    with measured(f"upload of statistics, p = {p:,}", 16 * p * p) as daemon:
        daemon.upload({"n": 100, "covariance": (np.eye(p, dtype=int) + 1).tolist()})
    with measured(f"merge of two cached shards, p = {p:,}", (24 + 2 * 8) * p * p) as daemon:
        daemon.upload({"merge": [daemon.upload(rows, "?keep_rows=false") for _ in range(2)]})


def fit(work: str, side: int, n: int, edges: Edges, formula: float, **options: Any) -> None:
    p, d = side * side, side * side + len(edges)
    with measured(f"{work}, p = {p:,}, d = {d:,}", formula) as daemon:
        request = {"dataset": daemon.upload(lattice(side, n)), "model": {"edges": edges.tolist()}}
        common.succeed(daemon, "fits", request | options)


def wide_fits(side: int = 300, n: int = 100) -> None:
    edges = common.grid_edges(side, side)
    p, d = side * side, side * side + len(edges)
    fit("SME of a grid", side, n, edges, 8 * n * p + 1000 * d + 32 * d * d / p)
    fit("MLE of a grid", side, n, edges, 8 * n * p + 2000 * d, estimator="mle")


def random_graph(side: int = 50) -> None:
    p = side * side
    edges = np.argwhere(np.triu(np.random.default_rng(1).random((p, p)) < 8 / p, 1))
    formula = (8 + 80) * p * p + 2000 * (p + len(edges))
    fit("MLE of a random graph", side, 300, edges, formula, estimator="mle")


def inference(side: int = 30) -> None:
    edges = common.grid_edges(side, side)
    p, d = side * side, side * side + len(edges)
    formula = (8 + 24) * p * p + 1000 * d + 32 * d * d
    fit("SME with inference", side, 1000, edges, formula, inference=True)


def search(side: int = 60) -> None:
    p = side * side
    with measured(f"search, p = {p:,}", 8.5 * p * p + 4000 * p + 2000 * 3 * p) as daemon:
        common.succeed(daemon, "searches", {"dataset": daemon.upload(lattice(side, 1000))})


def memory() -> None:
    uploads()
    wide_fits()
    random_graph()
    inference()
    search()
