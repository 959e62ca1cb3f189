"""The rate of jobs with two one-worker replicas, beside that with one."""

import os
import time
from contextlib import ExitStack
from typing import Any

from tests.bench.common import as_npy, at_least, lattice_rows, report, scratch_folder, succeed
from tests.daemon import Daemon
from tests.postgres import Postgres

SIDE = 40
JOBS = 200


def has_unended_job(daemon: Daemon) -> bool:
    lists = (
        daemon.request("GET", f"/v1/jobs?limit=1&status={status}")
        for status in ("queued", "running")
    )
    return any(reply.json()["items"] for reply in lists)


def drain(daemons: list[Daemon], request: Any) -> float:
    """The seconds from the first job's posting to the last one's end."""
    start = time.perf_counter()
    for number in range(JOBS):
        last = daemons[number % len(daemons)].request("POST", "/v1/searches", request)
    daemons[0].request("GET", f"{last.headers['Location']}?wait=300")
    while has_unended_job(daemons[0]):
        time.sleep(0.005)
    return time.perf_counter() - start


def job_rate(server: Postgres, count: int) -> tuple[float, float]:
    """Jobs a second, and the seconds that one computes."""
    flags = ["--workers", "1", "--database-url", server.new_database()]
    with ExitStack() as stack:
        daemons = [
            stack.enter_context(Daemon(stack.enter_context(scratch_folder()), flags))
            for _ in range(count)
        ]
        request = {"dataset": daemons[0].upload(as_npy(lattice_rows(SIDE, SIDE, 1000)))}
        alone = succeed(daemons[0], "searches", request)["seconds"]
        seconds = drain(daemons, request)
        succeeded = daemons[0].request("GET", "/v1/jobs?limit=1000&status=succeeded").json()
    if len(succeeded["items"]) != JOBS + 1:
        raise RuntimeError("Some jobs did not succeed.")
    return JOBS / seconds, alone


def two_beside_one() -> None:
    with Postgres() as server:
        (one, seconds), (two, _) = job_rate(server, 1), job_rate(server, 2)
    report(
        f"Searches of {seconds * 1000:.0f} ms on PostgreSQL, {os.cpu_count()} cores in all",
        f"{two:.1f} a second with two replicas",
        f"{one:.1f} with one",
        *at_least(two / one, 1.7),
    )
