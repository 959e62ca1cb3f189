"""Searches on the 25 personality items of psych's bfi, beside ggmModSelect."""

import io
import subprocess

import numpy as np

from tests.bench import common
from tests.bench.common import Matrix, duration, report
from tests.bench.search_peers import run_search_peer

TARGET_BIC = 85076.40


def complete_rows() -> Matrix:
    script = "write.table(na.omit(psych::bfi[1:25]), row.names = FALSE, col.names = FALSE)"
    return np.loadtxt(io.BytesIO(subprocess.check_output(["Rscript", "-e", script])))


def least_bic() -> None:
    """smed refits the peer's graph, so that both BICs have the same constant."""
    rows = complete_rows()
    [peer] = run_search_peer("model_select_bic", [rows])
    with common.fresh_daemon() as daemon:
        request = {"dataset": daemon.upload(common.as_npy(rows)), "estimator": "mle"}
        job = common.succeed(daemon, "searches", request | {"gamma": 0})
        refit = common.succeed(daemon, "fits", request | {"model": {"edges": sorted(peer.graph)}})
    fit, peer_bic = job["result"]["fit"], refit["result"]["bic"]
    report(
        f"`stepwise`, γ = 0, bfi's {len(rows):,} complete rows, BIC",
        f"{duration(job['seconds'])}, {len(fit['edges'])} edges",
        f"`ggmModSelect`, {duration(peer.seconds)}, {len(peer.graph)} edges, {peer_bic:.2f}",
        f"{fit['bic']:.2f}",
        common.verdict(f"≤ {TARGET_BIC:.2f}", fit["bic"] <= TARGET_BIC),
    )
    bootstrap(rows, peer.seconds)


def bootstrap(rows: Matrix, peer_seconds: float) -> None:
    with common.fresh_daemon() as daemon:
        request = {"dataset": daemon.upload(common.as_npy(rows)), "replicates": 1000, "seed": 1}
        for name, search in [("its defaults", {}), ("γ = 0", {"gamma": 0})]:
            job = common.succeed(daemon, "bootstraps", request | {"search": search})
            report(
                f"1,000 bootstraps of `stepwise` on bfi, with {name}",
                f"{duration(job['seconds'])}, {job['result']['failed']} failed",
                f"one `ggmModSelect`, {duration(peer_seconds)}",
                *common.at_most(job["seconds"] / peer_seconds, 1, "×"),
            )
