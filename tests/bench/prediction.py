"""How well a search with `"penalty": "cv"` predicts new rows, beside the default, and its cost."""

from pathlib import Path
from typing import Any, Optional

import numpy as np

from tests.bench import common
from tests.bench.common import Matrix, duration, report
from tests.bench.likelihood import read_genes
from tests.bench.stability import chain_covariance, draw

SPLITS = 10


def log_density(job: Any, training: Matrix, held_out: Matrix) -> float:
    """The mean over the held-out rows, about the training mean."""
    fit = job["result"]["fit"]
    ends = [[int(edge[end][1:]) - 1 for end in ("from", "to")] for edge in fit["edges"]]
    k = common.concentration(fit, np.array(ends, dtype=np.int64).reshape(-1, 2))
    centred = held_out - training.mean(axis=0)
    distance = np.mean(np.sum(centred @ k * centred, axis=1))
    return float(np.linalg.slogdet(k)[1] - distance - len(k) * np.log(2 * np.pi)) / 2


def on_splits(title: str, rows: Matrix, n: int) -> None:
    """Each split trains on n of the rows."""
    densities, seconds = np.zeros((SPLITS, 2)), np.zeros((SPLITS, 2))
    with common.fresh_daemon() as daemon:
        for split in range(SPLITS):
            training, held_out = np.split(np.random.default_rng(split).permutation(rows), [n])
            dataset = daemon.upload(common.as_npy(training))
            for column, penalty in enumerate(["auto", "cv"]):
                job = common.succeed(daemon, "searches", {"dataset": dataset, "penalty": penalty})
                densities[split, column] = log_density(job, training, held_out)
                seconds[split, column] = job["seconds"]
    gains = densities[:, 1] - densities[:, 0]
    title = f"`cv`, {title}, {n} × {rows.shape[1]}, {SPLITS} splits"
    default, validated = densities.mean(axis=0)
    report(f"{title}: held-out log density", f"{validated:.3f}", f"the default, {default:.3f}",
           f"{gains.mean():+.3f}, worse in {np.sum(gains < -1e-9)}",
           common.verdict("≥ 0", gains.mean() > -1e-9))
    default, validated = seconds.mean(axis=0)
    report(f"{title}: time", duration(validated), f"the default, {duration(default)}",
           *common.at_most(validated / default, 100, "×"))


def beside_the_default(prostate: Optional[Path]) -> None:
    genes = read_genes(prostate)
    if genes is not None:
        on_splits("prostate genes", genes[:, :60], 4 * len(genes) // 5)
    for n, p in [(200, 100), (200, 150), (100, 400)]:
        on_splits("a chain", draw(chain_covariance(p), 2000, p), n)
