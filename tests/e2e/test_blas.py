"""OpenBLAS never has more callers than it can serve, and starts no threads for them."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.daemon import ROOT
from tests.e2e import samples
from tests.e2e.client import eventually

pytestmark = pytest.mark.once
WORKERS = 192
RESERVED_PERMITS = 4  # for short calls: see lib/src/linalg/blas.c


def blas_of(smed):
    return smed.get("/v1/info")["blas"]["library"]


def test_workers_and_uploads_together_stay_within_the_buffers(launch, gates, rng):
    smed = launch("--workers", str(WORKERS))
    built_for = int(re.search(r"MAX_THREADS=(\d+)", blas_of(smed))[1])
    permits = max(built_for, 50 - built_for) - RESERVED_PERMITS
    rows = samples.npy(rng.normal(size=(200, 100)))
    request = {"dataset": smed.upload(rows), "fit": {"model": {}}, "replicates": 1, "seed": 1}
    expected, small = smed.result("bootstraps", request), samples.marks_fit(smed)
    gate = gates.phase("blas")
    with ThreadPoolExecutor() as clients:
        try:
            upload = clients.submit(smed.upload, rows)
            gate.await_arrivals()
            jobs = [smed.submit(request, "bootstraps") for _ in range(WORKERS)]
            eventually(lambda: smed.metrics()["smed_jobs_running"] == WORKERS)
            gate.await_arrivals(min(permits, WORKERS))
            assert smed.run("fits", small | {"estimator": "mle"})["status"] == "succeeded"
            assert gate.arrivals() <= permits
        finally:
            gate.open()
    assert upload.result()
    assert all(smed.ended(job)["result"] == expected for job in jobs)


def test_the_openmp_build_computes_in_the_calling_thread(launch, rng, monkeypatch):
    """With OMP_DISPLAY_AFFINITY, each thread of a parallel region says so on standard error."""
    monkeypatch.setenv("LD_LIBRARY_PATH", str(ROOT / "build/tools/openmp"))
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    monkeypatch.setenv("OMP_DISPLAY_AFFINITY", "true")
    monkeypatch.setenv("OMP_AFFINITY_FORMAT", "a team of %N")
    smed = launch()
    assert "USE_OPENMP" in blas_of(smed), "Run `.ci/install test`, which unpacks that build."
    dataset = smed.upload(samples.npy(rng.normal(size=(1000, 400))))
    smed.result("bootstraps", {"dataset": dataset, "fit": {"model": {}}, "replicates": 2})
    smed.result("fits", samples.large_fit(smed))
    assert "a team of" not in smed.log.read_text()


def test_the_library_calls_blas_in_one_file():
    sources = [*(ROOT / "lib").rglob("*.[ch]"), *(ROOT / "server").rglob("*.[ch]")]
    calls = re.compile(r"\b(cblas|LAPACKE?)_\w+\(")
    assert [file.name for file in sources if calls.search(file.read_text())] == ["blas.c"]
