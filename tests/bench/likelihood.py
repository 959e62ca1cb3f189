"""The MLE on gene expression data, beside glassoFast and gRim."""

from pathlib import Path
from typing import Optional, Sequence

import numpy as np

from tests.bench import common
from tests.bench.common import Edges, Matrix, duration, report
from tests.bench.r_peers import Outcome, Peer, run_peer

GRID_PEERS = [Peer("glassoFast"), Peer("gRim", "covips"), Peer("gRim", "ncd")]


def residual(k: Matrix, w: Matrix, edges: Edges) -> float:
    """The largest error of K^-1 on the graph, as a correlation, with K set to zero off it."""
    on_graph = np.eye(len(w), dtype=bool)
    on_graph[edges[:, 0], edges[:, 1]] = on_graph[edges[:, 1], edges[:, 0]] = True
    deviations = np.sqrt(np.diag(w))
    errors = (np.linalg.inv(k * on_graph) - w) / np.outer(deviations, deviations)
    return float(np.abs(errors[on_graph]).max())


def fastest(peers: Sequence[Peer], w: Matrix, n: int, edges: Edges) -> Optional[Outcome]:
    """A peer is stopped once it cannot be the fastest."""
    best: Optional[Outcome] = None
    for peer in peers:
        outcome = run_peer(peer, w, n, edges, best.seconds + 5 if best else None)
        if outcome and (not best or outcome.seconds < best.seconds):
            best = outcome
    return best


def compare(work: str, rows: Matrix, edges: Edges, peers: Sequence[Peer], target: float) -> None:
    with common.fresh_daemon() as daemon:
        request = {"dataset": daemon.upload(common.as_npy(rows)), "estimator": "mle"}
        job = common.quickest(daemon, "fits", request | {"model": {"edges": edges.tolist()}}, 7)
    w = np.cov(rows, rowvar=False)
    error = residual(common.concentration(job["result"], edges), w, edges)
    ours = f"{duration(job['seconds'])}, to {error:.0e}"
    best = fastest(peers, w, len(rows), edges)
    if not best:
        report(work, ours, f"{peers[0].package} is not installed", "", f"≥ {target:g}×")
        return
    theirs = f"{best.peer}, {duration(best.seconds)}, to {residual(best.k, w, edges):.0e}"
    report(work, ours, theirs, *common.at_least(best.seconds / job["seconds"], target))


def read_genes(path: Optional[Path]) -> Optional[Matrix]:
    if not path:
        report("MLE, prostate genes", "not run: give PROSTATE=FILE", "", "", "")
        return None
    return np.loadtxt(path, delimiter=",", skiprows=1)


def grid(path: Optional[Path], rows: int, columns: int, target: float) -> None:
    genes = read_genes(path)
    if genes is not None:
        edges = common.grid_edges(rows, columns)
        work = f"MLE, prostate, {rows} × {columns} grid"
        compare(work, genes[:, : rows * columns], edges, GRID_PEERS, target)


def random_graphs(path: Optional[Path]) -> None:
    genes = read_genes(path)
    if genes is None:
        return
    pairs = np.column_stack(np.triu_indices(100, 1))
    for density in (0.1, 0.3, 0.7):
        edges = pairs[np.random.default_rng(3).random(len(pairs)) < density]
        work = f"MLE, prostate, p = 100, density {density}"
        compare(work, genes[:, :100], edges, [Peer("gRim", "ncd")], 2)
