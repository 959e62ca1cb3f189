"""Simulates the paper's lattices, and searches each sample by every method."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from tests.bench import common, graphs
from tests.daemon import Daemon
from tests.paper import lasso

SIDES = (4, 8, 16)
RATIOS = range(1, 11)  # of n to p
REPLICATES = 10
GREEDY, STEPWISE, LASSO = "greedy", "stepwise", "graphical lasso"
DRAWN_METHODS = (GREEDY, STEPWISE, LASSO)
SEARCHES: dict[str, dict[str, object]] = {
    GREEDY: {"method": "greedy"},
    "greedy on covariances": {"method": "greedy", "standardize": False},
    STEPWISE: {"method": "stepwise"},
}


@dataclass
class Trial:
    truth: graphs.Graph
    found: dict[str, graphs.Graph]  # by method


Trials = dict[tuple[int, int], list[Trial]]  # by side and ratio


def true_graph(side: int) -> graphs.Graph:
    return graphs.from_pairs(common.grid_edges(side, side).tolist())


def simulate(daemon: Daemon, side: int, n: int, seed: int) -> Any:
    """Returns the job. The mean is known to be 0, as in the paper."""
    request = {"lattice": {"side": side}, "n": n, "seed": seed, "center": False, "keep_rows": False}
    return common.succeed(daemon, "simulations", request)


def search(daemon: Daemon, dataset: str, method: str) -> Any:
    return common.succeed(daemon, "searches", {"dataset": dataset} | SEARCHES[method])


def run_trial(daemon: Daemon, side: int, ratio: int, seed: int) -> Trial:
    dataset = simulate(daemon, side, ratio * side**2, seed)["result"]["dataset"]
    truth = true_graph(side)
    found = {method: graphs.from_search(search(daemon, dataset, method)) for method in SEARCHES}
    w = daemon.request("GET", f"/v1/datasets/{dataset}/statistics").json()["covariance"]
    return Trial(truth, found | {LASSO: lasso.best_graph(np.array(w), truth)})


def run_trials(daemon: Daemon) -> Trials:
    seeds = itertools.count(1)
    return {
        (side, ratio): [run_trial(daemon, side, ratio, next(seeds)) for _ in range(REPLICATES)]
        for side in SIDES
        for ratio in RATIOS
    }
