"""How long a small fit takes while long work of each kind holds every worker."""

import json
import multiprocessing
import os
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, Callable, ContextManager, Iterator

import numpy as np

from tests.bench.common import Matrix, as_npy, at_most, duration, fresh_daemon, grid_edges
from tests.bench.common import lattice_rows, report, succeed
from tests.bench.load import SUCCEEDED, marks_fit
from tests.daemon import START_SECONDS, Daemon

FITS = int(os.environ.get("STALL_FITS", 1000))
PAUSE_SECONDS = 0.002  # between fits, in which long work takes the cores back
WORKERS = 2
BACKLOG = 900  # jobs; far more than can end while the fits are timed

Holder = Callable[[Daemon], ContextManager[None]]


def fit_latency(daemon: Daemon, request: Any) -> float:
    """The 99th percentile, from posting a fit to having read its result."""
    body, seconds = json.dumps(request), []
    with closing(daemon.connect()) as connection:
        for _ in range(FITS):
            time.sleep(PAUSE_SECONDS)
            start = time.perf_counter()
            connection.request("POST", "/v1/fits?wait=30", body)
            reply = connection.getresponse().read().decode()
            seconds.append(time.perf_counter() - start)
            if SUCCEEDED not in reply:
                raise RuntimeError(f"A small fit did not succeed in time: {reply}")
    return float(np.quantile(seconds, 0.99))


def one_factor(n: int, p: int) -> Matrix:
    """Rows in which every pair is strongly correlated, which makes an MLE slow."""
    rng = np.random.default_rng(p)
    return rng.standard_normal((n, p)) + 3 * rng.standard_normal((n, 1))


def no_zeros(n: int, p: int) -> Matrix:
    """Rows whose graph is complete. A search on them takes far longer than its estimate."""
    rng = np.random.default_rng(1)
    return rng.standard_normal((n, p)) @ rng.standard_normal((p, p))


def with_gaps(n: int, p: int) -> Matrix:
    rows = one_factor(n, p)
    rows[np.random.default_rng(1).random(rows.shape) < 0.15] = np.nan
    return rows


def random_graph(p: int, edges_a_vertex: int) -> dict[str, Any]:
    pairs = np.random.default_rng(p).integers(p, size=(edges_a_vertex * p, 2))
    edges = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)
    return {"edges": edges.tolist(), "vertex_classes": [[0, 1]]}


def count_jobs(daemon: Daemon, status: str) -> int:
    return len(daemon.request("GET", f"/v1/jobs?status={status}").json()["items"])


@dataclass
class Jobs:
    """Copies of one job, on `rows` unless that is None."""

    route: str
    rows: Callable[[], Matrix] | None
    request: dict[str, Any]
    copies: int
    query: str = ""  # of the upload

    @contextmanager
    def __call__(self, daemon: Daemon) -> Iterator[None]:
        data = {"dataset": daemon.upload(as_npy(self.rows()), self.query)} if self.rows else {}
        body = json.dumps(self.request | data)
        for _ in range(self.copies):
            reply = daemon.request("POST", f"/v1/{self.route}", body)
            if reply.status != 202:
                raise RuntimeError(f"A long job was refused: {reply.body!r}")
        deadline = time.monotonic() + START_SECONDS
        while not count_jobs(daemon, "running") and time.monotonic() < deadline:
            time.sleep(0.01)
        yield
        # A job that is alone holds the other workers with its loops.
        if not count_jobs(daemon, "queued" if self.copies > 1 else "running"):
            raise RuntimeError(f"The {self.route} ended before the fits did.")
        if count_jobs(daemon, "failed"):
            raise RuntimeError(f"Some of the {self.route} failed.")


@contextmanager
def clients(count: int, step: Callable[[], object]) -> Iterator[None]:
    """Each repeats the step. They are processes, so that they leave this one's timing alone."""
    forking = multiprocessing.get_context("fork")
    done = forking.Event()

    def repeat() -> None:
        while not done.is_set():
            step()

    processes = [forking.Process(target=repeat) for _ in range(count)]
    for process in processes:
        process.start()
    try:
        yield
    finally:
        done.set()
        for process in processes:
            process.join()
    if any(process.exitcode for process in processes):
        raise RuntimeError("A client failed.")


def uploads(rows: Callable[[], Matrix], query: str) -> Holder:
    def hold(daemon: Daemon) -> ContextManager[None]:
        body = as_npy(rows())
        return clients(
            2 * WORKERS,
            lambda: daemon.request("DELETE", f"/v1/datasets/{daemon.upload(body, query)}"),
        )

    return hold


def searches_in_a_tiny_lane(daemon: Daemon) -> ContextManager[None]:
    """These leave the lane within milliseconds, so it takes a stream of them to keep it full."""
    request = {"dataset": daemon.upload(as_npy(no_zeros(24, 19)))}
    return clients(8 * WORKERS, lambda: succeed(daemon, "searches", request))


def long_work() -> dict[str, Holder]:
    graph = random_graph(3000, 4)
    nested = [graph | {"edges": graph["edges"][1:]}, graph]
    classes = grid_edges(44, 44).reshape(-1, 2, 2).tolist()
    every_model = {"enumerate": {"space": "coloured_graphs"}}
    simulation = {"lattice": {"side": 30}, "n": 100_000, "keep_rows": False}
    return {
        "MLEs": Jobs("fits", lambda: one_factor(40, 3000), {"model": graph, "estimator": "mle"}, 8),
        "comparisons": Jobs("comparisons", lambda: one_factor(40, 3000), {"models": nested}, 8),
        "screens": Jobs("screens", lambda: one_factor(100, 5), every_model, 100),
        "searches": Jobs("searches", lambda: lattice_rows(50, 60, 100), {}, BACKLOG),
        "checks": Jobs(
            "checks", lambda: lattice_rows(44, 44, 2), {"model": {"edge_classes": classes}}, 100
        ),
        "simulations": Jobs("simulations", None, simulation, 100),
        "bootstraps of a fit": Jobs(
            "bootstraps",
            lambda: one_factor(20_000, 200),
            {"fit": {"model": {}}, "replicates": 100_000},
            8,
        ),
        "one bootstrap of a search on 100 × 3,000": Jobs(
            "bootstraps", lambda: lattice_rows(50, 60, 100), {"search": {}}, 1
        ),
        "searches estimated as small": Jobs("searches", lambda: no_zeros(5000, 140), {}, BACKLOG),
        "searches estimated as tiny": searches_in_a_tiny_lane,
        "uploads": uploads(lambda: one_factor(1000, 2000), "?keep_rows=false"),
        "uploads with EM": uploads(lambda: with_gaps(20_000, 100), "?missing=em"),
        "preparations with EM": Jobs(
            "preparations", lambda: with_gaps(20_000, 100), {"missing": "em"}, 200, "?missing=em"
        ),
    }


def small_fits_beside_long_work() -> None:
    for name, hold_workers in long_work().items():
        with fresh_daemon("--workers", str(WORKERS)) as daemon:
            request = marks_fit(daemon)
            idle = fit_latency(daemon, request)
            with hold_workers(daemon):
                busy = fit_latency(daemon, request)
        work = f"A mathmarks fit, 99th percentile; workers held by {name}"
        report(work, duration(busy), f"idle, {duration(idle)}", *at_most(busy / idle, 10, "×"))
