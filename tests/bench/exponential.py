"""A truncated Gaussian on a grid beside NumPy, and how its time and memory grow with the rows."""

import itertools
from typing import Any

import numpy as np

from tests.bench import common
from tests.bench.common import MEBIBYTE, Edges, Matrix, duration, report
from tests.daemon import Daemon

SIDE = 10
ROWS = 100_000
GROWTH = 8
PEER_BLOCK = 8192  # rows; no size from 1,024 to all of them is much quicker


def peer_estimate(rows: Matrix, edges: Edges) -> Matrix:
    """With the weight x^2, vertex j adds the Gram matrix of x_j times its neighbourhood, and so
    reads no other column. Blocks of rows keep the transpose and the products in the cache."""
    p = rows.shape[1]
    members = [[j] for j in range(p)]
    parameters = [[j] for j in range(p)]
    for e, (a, b) in enumerate(edges.tolist()):
        for j, other in ((a, b), (b, a)):
            members[j].append(other)
            parameters[j].append(p + e)
    stars = [np.array(star) for star in members]
    grams = [np.zeros((len(star), len(star))) for star in stars]
    sums = [np.zeros(len(star)) for star in stars]
    for start in range(0, len(rows), PEER_BLOCK):
        columns = np.ascontiguousarray(rows[start:][:PEER_BLOCK].T)
        for j, star in enumerate(stars):
            products = columns[star]
            sums[j] += products @ columns[j]
            products *= columns[j]
            grams[j] += products @ products.T
    m = np.zeros((p + len(edges),) * 2)
    r = np.zeros(len(m))
    for j in range(p):
        m[np.ix_(parameters[j], parameters[j])] += grams[j]
        r[parameters[j]] += 2 * sums[j]
        r[j] += sums[j][0]
    return np.linalg.solve(m, r)


def upload_copies(daemon: Daemon, rows: Matrix, copies: int) -> str:
    header = common.as_npy(np.empty((0, rows.shape[1])))
    shape = f"({copies * len(rows)}, {rows.shape[1]}), }}".encode()
    start = header.index(b"(0,")
    header = header[:start] + shape + header[start + len(shape):]
    return daemon.upload(itertools.chain([header], itertools.repeat(rows.tobytes(), copies)))


def measure(rows: Matrix, edges: Edges, copies: int) -> tuple[Any, float]:
    """The quickest job, and the peak memory of a daemon that did not see the upload."""
    with common.fresh_daemon() as daemon:
        model = {"family": "truncated_gaussian", "edges": edges.tolist()}
        request = {"dataset": upload_copies(daemon, rows, copies), "model": model}
        daemon.stop()
        daemon.start()
        return common.quickest(daemon, "fits", request, 7), daemon.peak_memory() / MEBIBYTE


def truncated_gaussian() -> None:
    rows = np.abs(common.lattice_rows(SIDE, SIDE, ROWS))
    edges = common.grid_edges(SIDE, SIDE)
    job, memory = measure(rows, edges, 1)
    peer = common.least_time(lambda: peer_estimate(rows, edges), 7)
    estimates = np.array([parameter["estimate"] for parameter in job["result"]["parameters"]])
    common.require_close(estimates, peer_estimate(rows, edges), "NumPy")
    report(
        "Truncated Gaussian, 10 × 10 grid, 100,000 rows",
        duration(job["seconds"]),
        f"NumPy, {duration(peer)}",
        *common.at_least(peer / job["seconds"], 5),
    )
    longer, more_memory = measure(rows, edges, GROWTH)
    growth = common.at_most(longer["seconds"] / job["seconds"], 1.25 * GROWTH, "×")
    report(f"The same at {GROWTH} times the rows", duration(longer["seconds"]), "", *growth)
    both = f"{memory:.1f} MiB, then {more_memory:.1f} MiB"
    report("Peak memory of those two", both, "", *common.at_most(more_memory / memory, 1.1, "×"))
