"""The default search without the whole W."""

from typing import Any

import numpy as np
from scipy.linalg.blas import dsyrk

from tests.bench import common, graphs
from tests.bench.common import Matrix, duration, report

GIBIBYTE = 2**30
N = 400


def torus(rows: int, columns: int) -> graphs.Graph:
    at = np.arange(rows * columns).reshape(rows, columns)
    pairs = [np.column_stack([at.ravel(), np.roll(at, 1, axis).ravel()]) for axis in (0, 1)]
    return graphs.from_pairs(np.concatenate(pairs).tolist())


def search(rows: Matrix, *flags: str) -> tuple[Any, float]:
    """Returns the job, and the daemon's peak GiB from the upload to the reply."""
    with common.fresh_daemon(*flags) as daemon:
        job = common.succeed(daemon, "searches", {"dataset": daemon.upload(common.as_npy(rows))})
        return job, daemon.peak_memory() / GIBIBYTE


def dsyrk_seconds(rows: Matrix) -> float:
    """Of all pairs, on all cores. Their W would not fit, so a tenth of the variables is timed."""
    part = np.asfortranarray(rows[:, : rows.shape[1] // 10].T)
    w = np.zeros((len(part), len(part)), order="F")
    return 100 * common.least_time(lambda: dsyrk(1.0, part, c=w, overwrite_c=True), 3)


def hundred_thousand() -> None:
    rows = common.lattice_rows(250, 400, N)
    job, peak = search(rows, "--memory-mb", "2048")
    f1 = graphs.compare(graphs.from_search(job), torus(250, 400)).f1
    one_pass = dsyrk_seconds(rows)
    report(
        f"Default search with its fit, lattice of 100,000 variables, n = {N}",
        f"{duration(job['seconds'])}, F1 {f1:.3f}",
        f"`dsyrk` of all pairs, {duration(one_pass)}",
        *common.at_most(job["seconds"] / one_pass, 5, "×"),
    )
    report("The same, peak memory", "", "", *common.at_most(peak, 2, " GiB"))


def beside_dense() -> None:
    rows = common.lattice_rows(100, 100, N)
    wide, _ = search(rows, "--memory-mb", "1024", "--cache-mb", "256")
    dense, _ = search(rows, "--memory-mb", "4096", "--cache-mb", "1024")
    ours, whole = (graphs.compare(graphs.from_search(j), torus(100, 100)).f1 for j in (wide, dense))
    report(
        "Default search without W, 10,000 variables, F1 behind that with W",
        f"{duration(wide['seconds'])}, F1 {ours:.3f}",
        f"with W, {duration(dense['seconds'])}, F1 {whole:.3f}",
        *common.at_most(whole - ours, 0.01, ""),
    )
