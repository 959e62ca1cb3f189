"""Reads what a daemon has stored, and holds it against what it should be."""

import time
from typing import Any, Callable, Iterator, Optional

import numpy as np

from tests.daemon import Daemon
from tests.workload.posts import FIVE, TABLES, TASKS, UPLOADS

PATIENCE_SECONDS = 120
SIMULATED = "simulated"


def require(condition: object, *evidence: object) -> None:
    if not condition:
        raise AssertionError(" ".join(str(item)[:1000] for item in evidence))


def fetch(daemon: Daemon, path: str) -> Any:
    reply = daemon.request("GET", path)
    require(reply.status == 200, path, reply.body)
    return reply.json()


def listed(daemon: Daemon, sort: str) -> Iterator[Any]:
    cursor = ""
    while True:
        page = fetch(daemon, f"/v1/{sort}?limit=100{cursor}")
        yield from page["items"]
        if page["next"] is None:
            return
        cursor = f"&cursor={page['next']}"


def path_of(record: str) -> str:
    return f"/v1/{'jobs' if record.startswith('job') else 'datasets'}/{record}"


def statistics_path(dataset: str) -> str:
    return f"{path_of(dataset)}/statistics?" + "&".join(f"variable=V{v + 1}" for v in FIVE)


def delete_everything(daemon: Daemon) -> None:
    for sort in ("jobs", "datasets"):
        for record in list(listed(daemon, sort)):
            daemon.request("DELETE", path_of(record["id"]))


def require_no_stray_blobs(daemon: Daemon, blobs: Callable[[], list[str]]) -> None:
    """A worker may yet be removing what a job that was cancelled had written."""
    deadline = time.monotonic() + PATIENCE_SECONDS / 4
    while True:
        known = {record["id"] for sort in ("jobs", "datasets") for record in listed(daemon, sort)}
        strays = [name for name in blobs() if name.split(".")[0] not in known]
        if not strays:
            return
        require(time.monotonic() < deadline, "No record names", strays)
        time.sleep(0.05)


class Answers:
    """What each task gives when nothing disturbs it. Leaves the daemon empty."""

    def __init__(self, daemon: Daemon) -> None:
        tables = {table: daemon.upload(body) for table, body in UPLOADS.items()}
        self.results = {}
        for name, task in TASKS.items():
            job = daemon.run(task.route, task.body(tables.get(task.table or "")))
            require(job["status"] == "succeeded", job)
            self.results[name] = job["result"]
        self.simulated = fetch(daemon, statistics_path(self.results["simulation"]["dataset"]))
        self.results["simulation"].pop("dataset")
        delete_everything(daemon)

    def check_result(self, job: Any, name: Optional[str]) -> None:
        """Without a name, the job may be any of its kind."""
        names = [name] if name else [n for n, task in TASKS.items() if task.kind == job["kind"]]
        result = {key: value for key, value in job["result"].items() if key != "dataset"}
        require(any(result == self.results[n] for n in names), "A wrong result:", name, job)

    def check_statistics(self, statistics: Any, name: str) -> None:
        if name == SIMULATED:
            require(statistics == self.simulated, "A wrong simulation:", statistics)
            return
        rows = np.vstack([TABLES[table][:, :5] for table in name.split(".")])
        close = np.allclose(statistics["covariance"], np.cov(rows.T), rtol=1e-10, atol=0)
        require(statistics["n"] == len(rows) and close, "Wrong statistics:", name, statistics)
