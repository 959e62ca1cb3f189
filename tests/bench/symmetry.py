"""The search over coloured graphs, on mathmarks and on a known colouring."""

from statistics import fmean
from typing import Any

import numpy as np

from tests.bench import common, graphs
from tests.bench.common import Matrix, duration, report
from tests.bench.families import normal_rows

TARGET_BIC = 2586.161
P = 30
CONCENTRATION_AT_LAG = {1: -0.3, 2: 0.15}


def mathmarks() -> None:
    with common.fresh_daemon() as daemon:
        request = {"dataset": daemon.upload(common.MATHMARKS.read_bytes()), "method": "symmetry"}
        job = common.succeed(daemon, "searches", request | {"gamma": 0})
    bic = job["result"]["fit"]["bic"]
    target = common.verdict(f"≤ {TARGET_BIC}", bic <= TARGET_BIC)
    report("`symmetry`, γ = 0, mathmarks, BIC", duration(job["seconds"]), "", f"{bic:.4f}", target)


def circular_rows(n: int, seed: int) -> Matrix:
    k = np.eye(P)
    for lag, value in CONCENTRATION_AT_LAG.items():
        shift = np.roll(np.eye(P), lag, axis=1)
        k += value * (shift + shift.T)
    return normal_rows(k, n, np.random.default_rng(seed))


def is_circular(model: Any) -> bool:
    """One class of all the vertices, one of the edges at each lag, and nothing else."""
    lags = {graphs.from_pairs((a, (a + lag) % P) for a in range(P)) for lag in CONCENTRATION_AT_LAG}
    return (
        [len(members) for members in model.get("vertex_classes", [])] == [P]
        and {graphs.from_names(members) for members in model.get("edge_classes", [])} == lags
        and not model.get("edges")
    )


def search(rows: Matrix) -> Any:
    with common.fresh_daemon() as daemon:
        request = {"dataset": daemon.upload(common.as_npy(rows)), "method": "symmetry"}
        return common.succeed(daemon, "searches", request)


def circular_autoregression() -> None:
    jobs = [search(circular_rows(100_000, seed)) for seed in range(1, 11)]
    found = sum(is_circular(job["result"]["model"]) for job in jobs)
    report(
        f"`symmetry`, circular autoregression of order 2, p = {P}, n = 100,000, true colourings",
        duration(fmean(job["seconds"] for job in jobs)),
        "",
        f"{found} of {len(jobs)}",
        common.verdict("≥ 9", found >= 9),
    )


def searches() -> None:
    mathmarks()
    circular_autoregression()
