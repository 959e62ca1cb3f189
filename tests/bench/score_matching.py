"""One large SME beside SciPy, and many small ones beside gRc."""

import json

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from tests.bench import common
from tests.bench.common import Edges, Matrix, duration, report
from tests.bench.r_peers import Peer, run_peer


def assemble(rows: Matrix, edges: Edges) -> tuple[scipy.sparse.csc_matrix, Matrix]:
    """M and b. Column v of K adds the block of W on v and its neighbours."""
    p = rows.shape[1]
    stars = [[(v, v)] for v in range(p)]
    for parameter, (a, b) in enumerate(edges.tolist(), start=p):
        stars[a].append((b, parameter))
        stars[b].append((a, parameter))
    values, places = [], []
    for star in stars:
        members, parameters = zip(*star)
        values.append(np.cov(rows[:, members], rowvar=False).ravel())
        places.append(np.reshape(np.meshgrid(parameters, parameters), (2, -1)))
    matrix = scipy.sparse.csc_matrix((np.concatenate(values), tuple(np.hstack(places))))
    return matrix, np.concatenate([np.ones(p), np.zeros(len(edges))])


def large_grid() -> None:
    rows, edges = common.lattice_rows(100, 100, 500), common.grid_edges(100, 100)
    with common.fresh_daemon("--cache-mb", "1024") as daemon:
        model = {"edges": edges.tolist()}
        request = {"dataset": daemon.upload(common.as_npy(rows)), "model": model}
        job = common.quickest(daemon, "fits", request | {"likelihood": False}, 15)
    matrix, rhs = assemble(rows, edges)
    peer = common.least_time(lambda: scipy.sparse.linalg.spsolve(matrix, rhs), 7)
    theta = np.array([parameter["estimate"] for parameter in job["result"]["parameters"]])
    common.require_close(theta, scipy.sparse.linalg.spsolve(matrix, rhs), "SciPy")
    report(
        "SME, 100 × 100 grid",
        duration(job["seconds"]),
        f"SciPy `spsolve`, {duration(peer)}",
        *common.at_least(peer / job["seconds"], 10),
    )


def rewired_grids(count: int) -> list[Edges]:
    """The 10 × 10 grid, and then copies that each have three edges moved at random."""
    generator = np.random.default_rng(2)
    models = [common.grid_edges(10, 10) for _ in range(count)]
    for edges in models[1:]:
        for e in generator.choice(len(edges), 3, replace=False):
            edges[e] = generator.choice(100, 2, replace=False)
    return models


def screening() -> None:
    rows, models = common.lattice_rows(10, 10, 1000), rewired_grids(10000)
    named = [{"edges": [[f"V{a + 1}", f"V{b + 1}"] for a, b in m.tolist()]} for m in models]
    with common.fresh_daemon() as daemon:
        request = {"dataset": daemon.upload(common.as_npy(rows)), "models": named}
        body = json.dumps(request, separators=(",", ":")).encode()
        rate = len(models) / common.least_time(lambda: common.succeed(daemon, "screens", body), 5)
        score = common.succeed(daemon, "screens", body)["result"]["scores"][0]
    work, ours = "Screen, 10,000 models of a 10 × 10 grid's size", f"{rate:,.0f} a second"
    peer = run_peer(Peer("gRc"), np.cov(rows, rowvar=False), len(rows), models[0])
    if not peer:
        report(work, ours, "gRc is not installed", "", "≥ 100×")
        return
    common.require_close(np.array(score), -np.trace(peer.k) / 2, "gRc")
    theirs = f"gRc, {1 / peer.seconds:.0f} a second"
    report(work, ours, theirs, *common.at_least(rate * peer.seconds, 100))
