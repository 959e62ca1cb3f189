"""Whether the bootstrap of a search calls noise stable, and finds what is there."""

from typing import Any

import numpy as np

from tests.bench import common, graphs
from tests.bench.common import Matrix, report
from tests.daemon import Daemon

NOISE_SHAPES = [(40, 60), (100, 100), (200, 50), (600, 30)]
METHODS = ["stepwise", "greedy", "tree"]


def chain_covariance(p: int, r: float = 0.5) -> Matrix:
    return np.asarray(r ** np.abs(np.subtract.outer(np.arange(p), np.arange(p))))


def draw(sigma: Matrix, n: int, seed: int) -> Matrix:
    noise = np.random.default_rng(seed).standard_normal((n, len(sigma)))
    return np.asarray(noise @ np.linalg.cholesky(sigma).T)


def edges_of(daemon: Daemon, rows: Matrix, method: str, replicates: int) -> Any:
    request = {"dataset": daemon.upload(common.as_npy(rows)), "search": {"method": method},
               "replicates": replicates, "seed": 1}
    return common.succeed(daemon, "bootstraps", request)["result"]["edges"]


def on_noise(daemon: Daemon, samples: int) -> None:
    for n, p in NOISE_SHAPES:
        for method in METHODS:
            stable = sum(edge["frequency"] > 0.5 for seed in range(samples)
                         for edge in edges_of(daemon, draw(np.eye(p), n, seed), method, 50))
            report(f"Bootstrap of `{method}`, {samples} samples of noise, {n} × {p}: pairs over "
                   "0.5 in each", "", "", f"{stable / samples:.2f}",
                   common.verdict("< 1", stable < samples))


def on_a_chain(daemon: Daemon, samples: int, p: int = 20, n: int = 300) -> None:
    sigma = chain_covariance(p)
    k = np.linalg.inv(sigma)
    frequencies, covered = [], []
    for seed in range(samples):
        found = {graphs.from_names([[edge["from"], edge["to"]]]): edge
                 for edge in edges_of(daemon, draw(sigma, n, seed), "stepwise", 200)}
        for v in range(p - 1):
            edge = found[graphs.from_pairs([[v, v + 1]])]
            truth = -k[v, v + 1] / np.sqrt(k[v, v] * k[v + 1, v + 1])
            frequencies.append(edge["frequency"])
            covered.append(edge["lower"] < truth < edge["upper"])
    title = f"Bootstrap of `stepwise`, {samples} samples of a chain with r = 0.5, {n} × {p}"
    report(f"{title}: the least frequency of a true edge", "", "", f"{min(frequencies):.2f}",
           common.verdict("> 0.5", min(frequencies) > 0.5))
    report(f"{title}: 95% intervals cover", "", "",
           *common.at_least(100 * float(np.mean(covered)), 90, "%"))


def of_searches(samples: int = 10) -> None:
    with common.fresh_daemon() as daemon:
        on_noise(daemon, samples)
        on_a_chain(daemon, 2 * samples)
