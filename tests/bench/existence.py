"""A check of a large model beside its fit, and inference near its limit."""

from tests.bench import common
from tests.bench.common import duration, report


def large_check() -> None:
    with common.fresh_daemon("--cache-mb", "1024") as daemon:
        request = {
            "dataset": daemon.upload(common.as_npy(common.lattice_rows(100, 100, 500))),
            "model": {"edges": common.grid_edges(100, 100).tolist()},
        }
        fit = common.quickest(daemon, "fits", request | {"likelihood": False}, 15)
        check = common.quickest(daemon, "checks", request, 15)
    report(
        f"Check, 100 × 100 grid and its data: `min_n` {check['result']['min_n']}",
        duration(check["seconds"]),
        f"its SME, {duration(fit['seconds'])}",
        *common.at_most(check["seconds"] / fit["seconds"], 10, "×"),
    )


def large_inference() -> None:
    with common.fresh_daemon() as daemon:
        request = {
            "dataset": daemon.upload(common.as_npy(common.lattice_rows(44, 44, 2500))),
            "model": {"edges": common.grid_edges(44, 44).tolist()},
            "inference": True,
        }
        for estimator in ("mle", "sme"):
            job = common.succeed(daemon, "fits", request | {"estimator": estimator})
            work = f"{estimator.upper()} with inference, {job['result']['dimension']:,} parameters"
            report(work, duration(job["seconds"]), "", "", "")
