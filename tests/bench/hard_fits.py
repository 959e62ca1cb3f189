"""Fits on which a solver can grind: nearly collinear genes, factors, fill, hubs and no estimate."""

from pathlib import Path
from typing import Any, Optional

import numpy as np

from tests.bench import common
from tests.bench.common import MEBIBYTE, Matrix, duration, report
from tests.bench.likelihood import read_genes
from tests.bench.r_peers import Peer, run_peer


def describe(search: Any) -> str:
    fit = search["result"]["fit"]
    if not fit or not fit["positive_definite"]:
        raise RuntimeError(f"The search has no usable fit: {search['result']['warnings']}")
    approximate = any(warning["code"] == "approximate_mle" for warning in fit["warnings"])
    return (f"{duration(search['seconds'])}, {len(fit['edges']):,} edges, "
            f"{'an approximation' if approximate else 'the MLE'} to {fit['residual']:.0e}")


def default_search(rows: Matrix, query: str = "") -> Any:
    with common.fresh_daemon() as daemon:
        dataset = daemon.upload(common.as_npy(rows), query)
        return common.succeed(daemon, "searches", {"dataset": dataset})


def all_genes(path: Optional[Path]) -> None:
    genes = read_genes(path)
    if genes is None:
        return
    grid = common.grid_edges(80, 50)
    peer = run_peer(Peer("glassoFast"), np.cov(genes, rowvar=False), len(genes), grid, None)
    for name, query in ("", ""), (", prepare=auto", "?prepare=auto"):
        search = default_search(genes, query)
        work = f"Default search and fit, 4,000 genes{name}"
        if not peer:
            report(work, describe(search), "glassoFast is not installed", "", "≤ 1×")
            continue
        report(work, describe(search), f"{peer.peer} on the 80 × 50 grid, {duration(peer.seconds)}",
               *common.at_most(search["seconds"] / peer.seconds, 1, "×"))


def five_factors() -> None:
    rng = np.random.default_rng(1)
    rows = rng.standard_normal((200, 5)) @ rng.standard_normal((5, 10_000))
    search = default_search(rows + rng.standard_normal(rows.shape))
    report("Default search and fit, 200 × 10,000 from five factors", describe(search), "", "", "")


def random_graph() -> None:
    rng = np.random.default_rng(1)
    p = 5000
    pairs = np.unique(np.sort(rng.integers(p, size=(2 * p, 2))), axis=0)
    model = {"edges": pairs[pairs[:, 0] != pairs[:, 1]].tolist()}
    with common.fresh_daemon() as daemon:
        dataset = daemon.upload(common.as_npy(rng.standard_normal((200, p))))
        job = common.succeed(daemon, "fits",
                             {"dataset": dataset, "estimator": "mle", "model": model})
        mebibytes = daemon.peak_memory() / MEBIBYTE
    report("MLE, random graph of degree 4, p = 5,000",
           f"{duration(job['seconds'])}, by {job['result']['method']}", "",
           *common.at_most(mebibytes, 600, " MiB"))


def hub_seconds(leaves: int) -> dict[str, float]:
    rng = np.random.default_rng(1)
    hub = rng.standard_normal((200, 1))
    rows = np.hstack([hub, 0.7 * hub + rng.standard_normal((200, leaves))])
    star = [[0, v] for v in range(1, leaves + 1)]
    wheel = star + [[v, v % leaves + 1] for v in range(1, leaves + 1)]
    fits = {"SME, star": ("sme", star), "MLE, star": ("mle", star), "MLE, wheel": ("mle", wheel)}
    with common.fresh_daemon() as daemon:
        dataset = daemon.upload(common.as_npy(rows))
        requests = {name: {"dataset": dataset, "estimator": estimator, "model": {"edges": edges}}
                    for name, (estimator, edges) in fits.items()}
        return {name: common.quickest(daemon, "fits", request, 3)["seconds"]
                for name, request in requests.items()}


def hubs() -> None:
    few, many = hub_seconds(1000), hub_seconds(10_000)
    for name, seconds in many.items():
        report(f"{name}, 10,000 leaves", duration(seconds), f"1,000 leaves, {duration(few[name])}",
               *common.at_most(seconds / few[name], 25, "×"))
