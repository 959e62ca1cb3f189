"""A quarter of a million variables, whose W would take 466 GiB."""

import json
from dataclasses import dataclass

from tests.bench import common
from tests.bench.common import duration, report

GIBIBYTE = 2**30


@dataclass
class Run:
    seconds: float  # of the computation
    round_trip: float
    peak: float


def fit_grid(rows: int, columns: int, estimator: str, repeats: int) -> Run:
    """The peak covers the upload, the request, the fit and the reply."""
    with common.fresh_daemon("--cache-mb", "1024") as daemon:
        request = {
            "dataset": daemon.upload(common.as_npy(common.lattice_rows(rows, columns, 100))),
            "model": {"edges": common.grid_edges(rows, columns).tolist()},
            "estimator": estimator,
            "likelihood": estimator == "mle",
        }
        body = json.dumps(request).encode()
        job = common.quickest(daemon, "fits", body, repeats)
        round_trip = common.least_time(
            lambda: daemon.request("POST", "/v1/fits?wait=300", body), repeats
        )
        return Run(job["seconds"], round_trip, daemon.peak_memory() / GIBIBYTE)


def score_matching() -> None:
    small, large = fit_grid(125, 200, "sme", 5), fit_grid(500, 500, "sme", 5)
    work = "SME, 500 × 500 grid, n = 100"
    report(work, duration(large.seconds), "", *common.at_most(large.peak, 2, " GiB"))
    for what, before, after in [
        ("The same, from p = 25,000", small.seconds, large.seconds),
        ("The same, with request and reply", small.round_trip, large.round_trip),
    ]:
        times = f"{duration(before)}, then {duration(after)}"
        report(what, times, "", *common.at_most(after / before, 15, "×"))


def likelihood() -> None:
    run = fit_grid(500, 500, "mle", 1)
    work = "MLE, 500 × 500 grid, n = 100"
    report(work, duration(run.seconds), "", *common.at_most(run.peak, 4, " GiB"))
