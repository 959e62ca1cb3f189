"""Requests, replies and connections count in --memory-mb. The benchmarks have larger mixes."""

import json
import os
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from tests.e2e.client import eventually, refusal
from tests.e2e.samples import MARKS_CSV, npy

MEBIBYTE = 1 << 20
RESERVED = "smed_memory_reserved_bytes"
pytestmark = [pytest.mark.once, pytest.mark.usefixtures("unchecked_replies")]
unsanitized = pytest.mark.skipif(
    "-fsanitize" in os.environ.get("SME_CFLAGS", ""), reason="Sanitizers change the use of memory."
)


def resident(smed):
    status = Path(f"/proc/{smed.process.pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) * 1024


def repeated_edge(smed, mebibytes):
    edges = "[0,1]," * (mebibytes * MEBIBYTE // 6)
    return f'{{"dataset": "{smed.upload(MARKS_CSV)}", "model": {{"edges": [{edges}[0,1]]}}}}'


def fit_with_long_names(smed, rng, p):
    """Its result takes 1,000 p² bytes, and its computation next to nothing."""
    table = {"variables": [f"{v:01000}" for v in range(p)],
             "rows": rng.normal(size=(2 * p, p)).tolist()}
    return {"dataset": smed.upload(table), "model": {"cliques": [list(range(p))]}}


def announce(smed, length):
    request = smed.begin("POST", "/v1/fits", {"Content-Length": length, "Expect": "100-continue"})
    assert request.connection.sock.recv(100).startswith(b"HTTP/1.1 100")
    return request


@unsanitized
@pytest.mark.parametrize("n, p, count", [(600, 6000, 4), (2000, 6000, 1)])
def test_mapped_rows_stay_within_the_memory(launch, rng, n, p, count):
    """Several data sets that each fit in it, or one that does not."""
    smed = launch("--memory-mb", "64")
    rows = rng.normal(size=(n, p))
    datasets = [smed.upload(npy(rows)) for _ in range(count)]
    smed.stop()
    smed.start()
    idle = resident(smed)
    model = {"edges": [[v, v + 1] for v in range(0, p, 2)]}
    expected = np.linalg.inv(np.cov(rows[:, -2:].T))[0, 1]
    for dataset in datasets * 2:
        request = {"dataset": dataset, "model": model, "estimator": "mle"}
        job = smed.request("POST", "/v1/fits?wait=60", request).json()
        assert job["result"]["parameters"][-1]["estimate"] == pytest.approx(expected)
    assert smed.peak_memory() - idle < 1.25 * 64 * MEBIBYTE


@unsanitized
def test_long_lists_at_once_stay_within_the_memory(launch):
    """As trees, the four would take 570 MiB."""
    smed = launch("--memory-mb", "64")
    idle, body = resident(smed), repeated_edge(smed, 4)
    with ThreadPoolExecutor(4) as threads:
        jobs = list(threads.map(lambda _: smed.run("fits", body), range(4)))
    assert {job["status"] for job in jobs} == {"succeeded"}
    assert smed.peak_memory() - idle < 1.25 * 64 * MEBIBYTE


@unsanitized
def test_the_memory_of_a_screen_is_given_back(launch, rng):
    smed = launch("--memory-mb", "4096")
    pairs = np.column_stack(np.triu_indices(40, 1))
    chosen = rng.integers(len(pairs), size=(15_000, 60))
    request = {"dataset": smed.upload(npy(rng.normal(size=(99, 40)))), "top": 1,
               "models": [{"edges": edges} for edges in pairs[chosen].tolist()]}
    idle = resident(smed)
    assert smed.result("screens", request)["evaluated"] == 15_000
    assert smed.peak_memory() - idle > 24 * MEBIBYTE
    eventually(lambda: resident(smed) - idle < 12 * MEBIBYTE)


def test_a_large_body_is_counted_from_its_head_until_its_client_has_gone(launch):
    smed = launch("--memory-mb", "64")
    held = announce(smed, 40 * MEBIBYTE)
    assert smed.metrics()[RESERVED] >= 40 * MEBIBYTE
    for mebibytes, code, reason in ((20, "out_of_memory", "other work"), (60, "too_large", "7/8")):
        head = {"Content-Length": mebibytes * MEBIBYTE, "Expect": "100-continue"}
        assert reason in refusal(smed.begin("POST", "/v1/fits", head).reply(), code)["detail"]
    held.close()
    smed.await_metric(RESERVED, 0)


def test_a_result_is_counted_as_it_is_written(launch, rng):
    smed = launch("--memory-mb", "16")
    error = smed.error("fits", fit_with_long_names(smed, rng, 150))
    assert error["code"] == "out_of_memory" and "limit is 16 MiB" in error["detail"]
    smed.await_metric(RESERVED, 0)


def test_a_result_larger_than_the_memory_is_read_but_not_exported(launch, rng):
    smed = launch()
    job = smed.run("fits", fit_with_long_names(smed, rng, 150))
    path = f"/v1/jobs/{job['id']}"
    smed.flags += ["--memory-mb", "16"]
    smed.restart()
    assert len(json.dumps(job)) > 20 * MEBIBYTE
    assert (smed.get(path), smed.get(f"{path}/result")) == (job, job["result"])
    problem = refusal(smed.request("GET", f"{path}/result?format=csv"), "too_large")
    assert "7/8 of 16 MiB" in problem["detail"]


def test_an_export_waits_for_memory(launch, rng):
    """Where the export comes too late to find the memory taken, the test passes all the same."""
    smed = launch("--memory-mb", "64")
    job = smed.run("fits", fit_with_long_names(smed, rng, 100))
    held = announce(smed, 52 * MEBIBYTE)
    export = smed.begin("GET", f"/v1/jobs/{job['id']}/result?format=csv")
    smed.await_metric("smed_http_requests_in_flight", 3)
    held.close()
    assert export.reply().body.count(b"\n") == 1 + 100 * 99 // 2


@unsanitized
@pytest.mark.parametrize("sent", [
    b"GET /healthz HTTP/1.1\r\n\r\n",
    b"POST /v1/fits HTTP/1.1\r\nContent-Length: 250000\r\n\r\n" + b" " * 249_000,
], ids=["kept alive", "in a small body"])
def test_many_connections_stay_within_a_quarter_of_the_memory(launch, sent):
    smed = launch("--memory-mb", "256")
    idle = resident(smed)
    with ExitStack() as stack:
        for _ in range(500):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", smed.port)))
            try:
                client.sendall(sent)
            except ConnectionError:
                pass
            smed.get("/healthz")  # by which time the daemon has read some of that
    assert smed.peak_memory() - idle < 64 * MEBIBYTE
