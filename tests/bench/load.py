"""Many clients at once."""

import http.client
import json
import resource
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator, Optional

import numpy as np

from tests.bench.common import MATHMARKS, MEBIBYTE, as_npy, at_least, at_most, duration
from tests.bench.common import fresh_daemon, report, require_close, succeed
from tests.bench.r_peers import NOT_INSTALLED
from tests.bench.wrk import Load, run_wrk
from tests.daemon import START_SECONDS, Daemon

MODEL = json.loads(MATHMARKS.with_name("mathmarks-model.json").read_text())
SUCCEEDED = '"status":"succeeded"'
CLIENTS = 1000


def marks_fit(daemon: Daemon) -> dict[str, Any]:
    return {"dataset": daemon.upload(MATHMARKS.read_bytes()), "model": MODEL}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def first_reply(server: "subprocess.Popen[bytes]", port: int, request: Any) -> Any:
    """None if the server ends because gRc is not installed."""
    headers = {"Content-Type": "application/json"}
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=START_SECONDS)
        try:
            connection.request("POST", "/fits", json.dumps(request), headers)
            return json.load(connection.getresponse())
        except ConnectionRefusedError:
            time.sleep(0.1)
        finally:
            connection.close()
    if server.poll() != NOT_INSTALLED:
        raise RuntimeError("plumber did not start")
    return None


def plumber_load(request: Any, estimates: list[float]) -> Optional[Load]:
    port = free_port()
    script = Path(__file__).with_name("plumber.R")
    with subprocess.Popen(["Rscript", str(script), str(MATHMARKS), str(port)]) as server:
        try:
            if (reply := first_reply(server, port, request)) is None:
                return None
            # gRc puts the classes in an order of its own.
            require_close(np.sort(estimates), np.sort(reply["estimates"]), "gRc")
            return run_wrk(f"http://127.0.0.1:{port}/fits", 16, SUCCEEDED, request)
        finally:
            server.kill()


def stored_fits() -> None:
    with fresh_daemon() as daemon:
        request = marks_fit(daemon)
        parameters = succeed(daemon, "fits", request)["result"]["parameters"]
        ours = run_wrk(f"{daemon.url}/v1/fits?wait=30", 16, SUCCEEDED, request)
    theirs = plumber_load(request, [parameter["estimate"] for parameter in parameters])
    work, rate = "Stored mathmarks fits, 16 connections", f"{ours.rate:,.0f} a second"
    if theirs:
        peer = f"plumber and gRc, {theirs.rate:,.0f} a second"
        report(work, rate, peer, *at_least(ours.rate / theirs.rate, 10))
    else:
        report(work, rate, "gRc is not installed", "", "")


@contextmanager
def busy_workers(daemon: Daemon, count: int) -> Iterator[None]:
    """Each runs a bootstrap that would take minutes."""
    dataset = daemon.upload(as_npy(np.random.default_rng(1).standard_normal((20_000, 200))))
    request = {"dataset": dataset, "fit": {"model": {}}, "replicates": 100_000}
    jobs = [daemon.request("POST", "/v1/bootstraps", request) for _ in range(count)]
    paths = [job.headers["Location"] for job in jobs]

    def statuses() -> set[str]:
        return {daemon.request("GET", path).json()["status"] for path in paths}

    deadline = time.monotonic() + START_SECONDS
    while "queued" in statuses() and time.monotonic() < deadline:
        time.sleep(0.01)
    was_busy = statuses() == {"running"}
    yield
    if not was_busy or statuses() != {"running"}:
        raise RuntimeError("The workers were not all busy")
    for path in paths:
        daemon.request("POST", f"{path}/cancel")


def health_while_busy() -> None:
    with fresh_daemon() as daemon:
        workers = daemon.request("GET", "/v1/info").json()["workers"]
        with busy_workers(daemon, workers):
            load = run_wrk(f"{daemon.url}/healthz", 16, "")
    work = f"`/healthz` on 16 connections, all {workers} workers busy, 99th percentile"
    report(work, f"{load.rate:,.0f} a second", "", *at_most(load.p99 * 1000, 20, " ms"))


def begin_waiting(daemon: Daemon, job: str) -> http.client.HTTPConnection:
    connection = http.client.HTTPConnection("127.0.0.1", daemon.port, timeout=START_SECONDS)
    connection.request("GET", f"{job}?wait=300")
    return connection


def wait_on_one_job() -> None:
    """The job is too large to pass the one that holds the only worker."""
    with fresh_daemon("--workers", "1") as daemon:
        dataset = daemon.upload(MATHMARKS.read_bytes())
        request = {"dataset": dataset, "fit": {"model": MODEL}, "replicates": 1}
        with busy_workers(daemon, 1):
            job = daemon.request("POST", "/v1/bootstraps", request).headers["Location"]
            clients = [begin_waiting(daemon, job) for _ in range(CLIENTS)]
            time.sleep(2)
            if daemon.request("GET", job).json()["status"] != "queued":
                raise RuntimeError("The clients did not have to wait")
            start = time.perf_counter()
        replies = [json.load(client.getresponse()) for client in clients]
        seconds = time.perf_counter() - start
        memory = f"{daemon.peak_memory() / MEBIBYTE:.0f} MiB at most"
    answered = sum(reply["status"] == "succeeded" for reply in replies)
    work = f"{CLIENTS:,} clients that wait on one job"
    ours = f"all woken in {duration(seconds)}; {memory}"
    report(work, ours, "", *at_least(answered, CLIENTS, ""))


def waiting_clients() -> None:
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    wait_on_one_job()
    with fresh_daemon() as daemon:
        load = run_wrk(f"{daemon.url}/v1/fits?wait=30", CLIENTS, SUCCEEDED, marks_fit(daemon))
    work = f"Stored mathmarks fits, {CLIENTS:,} connections, 99th percentile"
    report(work, f"{load.rate:,.0f} a second", "", duration(load.p99), "")
