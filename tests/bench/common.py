"""Inputs, timing and reporting for the benchmarks."""

import io
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from tests.daemon import ROOT, Daemon

Matrix = NDArray[np.float64]
Edges = NDArray[np.int64]
MEBIBYTE = 2**20
MATHMARKS = ROOT / "api/examples/mathmarks.csv"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="smed-bench-") as folder:
        yield Path(folder)


@contextmanager
def fresh_daemon(*flags: str) -> Iterator[Daemon]:
    with scratch_folder() as folder, Daemon(folder, flags) as daemon:
        yield daemon


def grid_edges(rows: int, columns: int) -> Edges:
    at = np.arange(rows * columns).reshape(rows, columns)
    across = np.column_stack([at[:, :-1].ravel(), at[:, 1:].ravel()])
    down = np.column_stack([at[:-1].ravel(), at[1:].ravel()])
    return np.concatenate([across, down])


def lattice_rows(rows: int, columns: int, n: int) -> Matrix:
    """A sample from K = I + 0.2 A on a torus, whose K the Fourier transform makes diagonal."""
    noise = np.random.default_rng(1).standard_normal((n, rows, columns))
    waves = [np.cos(2 * np.pi * np.arange(size) / size) for size in (rows, columns)]
    eigenvalues = 1 + 0.4 * (waves[0][:, None] + waves[1])
    field = np.fft.ifft2(np.fft.fft2(noise) / np.sqrt(eigenvalues)).real
    return np.ascontiguousarray(field.reshape(n, -1))


def as_npy(rows: Matrix) -> bytes:
    out = io.BytesIO()
    np.save(out, rows)
    return out.getvalue()


def least_time(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def succeed(daemon: Daemon, route: str, request: Any) -> Any:
    job = daemon.run(route, request)
    if job["status"] != "succeeded":
        raise RuntimeError(f"The job failed: {job['error']}")
    return job


def quickest(daemon: Daemon, route: str, request: Any, repeats: int) -> Any:
    jobs = (succeed(daemon, route, request) for _ in range(repeats))
    return min(jobs, key=lambda job: float(job["seconds"]))


def concentration(fit: Any, edges: Edges) -> Matrix:
    k = np.diag([vertex["concentration"] for vertex in fit["vertices"]])
    k[edges[:, 0], edges[:, 1]] = [edge["concentration"] for edge in fit["edges"]]
    k[edges[:, 1], edges[:, 0]] = k[edges[:, 0], edges[:, 1]]
    return k


def require_close(actual: Matrix, expected: Matrix, what: str) -> None:
    error = np.abs(actual - expected).max() / np.abs(expected).max()
    if not error < 1e-9:
        raise RuntimeError(f"smed and {what} differ by {error:.1e}")


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def start_table(*headings: str) -> None:
    print_row(*headings)
    print_row(*["---"] * len(headings))


def start_report() -> None:
    start_table("Work", "smed", "Peer", "Measured", "Target")


def report(work: str, ours: str, peer: str, measured: str, target: str) -> None:
    print_row(work, ours, peer, measured, target)


def verdict(target: str, met: bool) -> str:
    return target if met else f"{target}, MISSED"


def at_least(value: float, target: float, unit: str = "×") -> tuple[str, str]:
    digits = 0 if value >= 20 else 1
    return f"{value:.{digits}f}{unit}", verdict(f"≥ {target:g}{unit}", value >= target)


def at_most(value: float, target: float, unit: str) -> tuple[str, str]:
    return f"{value:.3g}{unit}", verdict(f"≤ {target:g}{unit}", value <= target)
