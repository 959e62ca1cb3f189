"""Mixed work for a daemon, from any number of threads, and an account of what it acknowledged.

Every reply is checked as it comes. `audit` then holds all that is stored against the account.
"""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable, Optional

from tests.daemon import Daemon, Reply
from tests.workload.checks import PATIENCE_SECONDS, SIMULATED, Answers
from tests.workload.checks import listed, path_of, require, statistics_path
from tests.workload.posts import TABLES, TASKS, Post, job_post, merge_post, upload_post

WAITS = (0, 0, 0.002, PATIENCE_SECONDS)
MOST_RECORDS = 30  # by when more are deleted than made
READ_ROWS = {"fit": {"model": {"variables": [0]}}, "replicates": 1}
WATCHED = ["/healthz", "/readyz", "/metrics", "/v1/info", "/v1/jobs", "/v1/datasets"]


class Workload:
    """An id enters `doomed` or `stopped` before its deletion or cancellation is sent, and enters
    `kept`, `deleted` or `cancelled` once the reply has come."""

    def __init__(self, daemon: Daemon, jobs_expire: bool = False) -> None:
        self.daemon = daemon
        self.jobs_expire = jobs_expire
        self.answers = Answers(daemon)
        self.lock = threading.Lock()
        self.kept: dict[str, str] = {}  # names, by id
        self.posts: dict[str, Post] = {}
        self.doomed: set[str] = set()
        self.deleted: set[str] = set()
        self.stopped: set[str] = set()
        self.cancelled: set[str] = set()
        self.steps = 0

    def step(self, rng: random.Random) -> None:
        actions: dict[Callable[[random.Random], None], int] = {
            self._upload: 3,
            self._merge: 1,
            self._submit: 6,
            self._submit_twice_at_once: 1,
            self._retry: 1,
            self._read: 4,
            self._cancel: 2,
            self._delete: 18,
            self._watch: 1,
        }
        rng.choices(list(actions), list(actions.values()))[0](rng)
        with self.lock:
            self.steps += 1

    def _records(self, prefix: str = "", names: Any = None) -> dict[str, str]:
        with self.lock:
            return {
                record: name
                for record, name in self.kept.items()
                if record.startswith(prefix) and (names is None or name in names)
            }

    def _keep(self, record: str, name: str) -> None:
        with self.lock:
            if record not in self.doomed:
                self.kept[record] = name

    def _may_be_gone(self, record: str) -> bool:
        return record in self.doomed or (self.jobs_expire and record.startswith("job"))

    def _accept(self, post: Post, reply: Reply) -> None:
        if reply.status == 404 and self.doomed.intersection(post.needs):
            return
        require(reply.status in (200, 201, 202), post.path, reply.body)
        record = reply.json()
        self.posts[record["id"]] = post
        self._keep(record["id"], post.name)
        if "kind" in record:
            self._check_job(record, post.name)

    def _check_job(self, job: Any, name: Optional[str]) -> None:
        if job["status"] == "succeeded":
            self.answers.check_result(job, name)
            if job["kind"] == "simulation":
                self._keep(job["result"]["dataset"], SIMULATED)
        elif job["status"] == "failed":
            require(job["error"]["code"] == "not_found" and job["dataset"] in self.doomed, job)
        elif job["status"] == "cancelled":
            require(job["id"] in self.stopped, "Nobody cancelled", job)

    def _upload(self, rng: random.Random) -> None:
        post = upload_post(rng.choice(list(TABLES)))
        self._accept(post, post.send(self.daemon))

    def _merge(self, rng: random.Random) -> None:
        shards = self._records("ds", ("short", "long"))
        if len(shards) >= 2:
            post = merge_post(dict(rng.sample(list(shards.items()), 2)))
            self._accept(post, post.send(self.daemon))

    def _some_job(self, rng: random.Random, waits: tuple[float, ...] = WAITS) -> Post:
        """Or the upload that it needs first."""
        name, task = rng.choice(list(TASKS.items()))
        datasets = list(self._records("ds", [task.table]))
        if task.table and not datasets:
            return upload_post(task.table)
        dataset = rng.choice(datasets) if task.table else None
        return job_post(name, dataset, rng.choice(waits))

    def _submit(self, rng: random.Random) -> None:
        post = self._some_job(rng)
        self._accept(post, post.send(self.daemon))

    def _submit_twice_at_once(self, rng: random.Random) -> None:
        post = self._some_job(rng)
        with ThreadPoolExecutor(2) as pool:
            replies = [r for r in pool.map(post.send, [self.daemon] * 2) if r.status != 409]
        made = {reply.json()["id"] for reply in replies if reply.status < 300}
        require(replies and len(made) <= 1, "One key made", made)
        self._accept(post, replies[0])

    def _retry(self, rng: random.Random) -> None:
        with self.lock:
            posts = [(record, self.posts[record]) for record in self.kept if record in self.posts]
        if posts:
            record, post = rng.choice(posts)
            reply = post.send(self.daemon)
            same = reply.status < 300 and reply.json()["id"] == record
            busy = reply.status == 409  # with another thread's retry
            # A merge is known again by its contents, which takes its shards.
            unmade = record.startswith("ds") and self.doomed.intersection(post.needs)
            gone = unmade or self._may_be_gone(record)
            require(same or busy or gone, "A retry of", record, reply.body)

    def _read(self, rng: random.Random) -> None:
        if records := self._records():
            self._check_record(*rng.choice(list(records.items())), wait=rng.choice([0, 0.01, 60]))

    def _check_record(self, record: str, name: Optional[str], wait: float) -> Any:
        is_job = record.startswith("job")
        path = f"{path_of(record)}?wait={wait}" if is_job else statistics_path(record)
        reply = self.daemon.request("GET", path)
        if reply.status == 404 and self._may_be_gone(record):
            return None
        require(reply.status in (200, 202), path, reply.body)
        if is_job:
            self._check_job(reply.json(), name)
        else:
            self.answers.check_statistics(reply.json(), name or SIMULATED)
        return reply.json()

    def _cancel(self, rng: random.Random) -> None:
        post = self._some_job(rng, waits=(0, 0.002))
        self._accept(post, post.send(self.daemon))
        if jobs := list(self._records("job")):
            job = jobs[-1]  # the likeliest not to have ended
            self.stopped.add(job)
            reply = self.daemon.request("POST", f"{path_of(job)}/cancel")
            require(reply.status in (200, 409) or self._may_be_gone(job), reply.body)
            if reply.status == 200:
                self.cancelled.add(job)

    def _delete(self, rng: random.Random) -> None:
        records = list(self._records())
        if rng.random() * MOST_RECORDS >= len(records):
            return
        record = rng.choice([records[-1], rng.choice(records)])
        with self.lock:
            if self.kept.pop(record, None) is None:
                return
            self.doomed.add(record)
            self.posts.pop(record, None)
        if self.jobs_expire and record.startswith("job") and rng.random() < 0.8:
            return
        reply = self.daemon.request("DELETE", path_of(record))
        require(reply.status == 204 or self.jobs_expire and reply.status == 404, reply.body)
        self.deleted.add(record)

    def _watch(self, rng: random.Random) -> None:
        path = rng.choice(WATCHED)
        require(self.daemon.request("GET", path).status == 200, path)

    def delete_unclaimed(self) -> None:
        """The data sets of simulations whose results nobody read."""
        for dataset in [d["id"] for d in listed(self.daemon, "datasets") if d["name"] is None]:
            with self.lock:
                if dataset in self.kept:
                    continue
                self.doomed.add(dataset)
            self.daemon.request("DELETE", path_of(dataset))

    def audit(self) -> None:
        """Call it while no thread takes steps. What the account lacks is checked, then removed."""
        for record in listed(self.daemon, "jobs"):
            job = self._check_record(record["id"], self.kept.get(record["id"]), PATIENCE_SECONDS)
            require(job["status"] not in ("queued", "running"), "It never ends:", job)
            require(job["status"] == "cancelled" or job["id"] not in self.cancelled, job)
            if job["id"] not in self.kept:
                self._remove(job["id"])
        self._audit_datasets()
        stored = {r["id"] for sort in ("jobs", "datasets") for r in listed(self.daemon, sort)}
        require(stored >= set(self.kept), "Lost:", set(self.kept) - stored)

    def _remove(self, record: str) -> None:
        require(record not in self.deleted, "It is back:", record)
        self.doomed.add(record)
        require(self.daemon.request("DELETE", path_of(record)).status == 204, record)
        self.deleted.add(record)

    def _audit_datasets(self) -> None:
        """A bootstrap reads the rows, which verifies their checksum."""
        for record in listed(self.daemon, "datasets"):
            self._check_record(record["id"], record["name"], 0)
            if record["has_rows"]:
                job = self.daemon.run("bootstraps", READ_ROWS | {"dataset": record["id"]})
                require(job["status"] == "succeeded", job)
                self._remove(job["id"])
            if record["id"] not in self.kept:
                self._remove(record["id"])
