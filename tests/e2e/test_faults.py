"""The real daemon, with the allocator of tests/faults preloaded. By default a sample of each
request's allocations fail; `make faults` fails them all."""

import ctypes
import functools
import http.client
import mmap
import os
import random
from contextlib import contextmanager

import numpy as np
import pytest

from tests.daemon import BUILD, Daemon
from tests.e2e.tables import csv, survey
from tests.workload import checks, posts
from tests.workload.checks import fetch, listed, path_of, statistics_path
from tests.workload.posts import TABLES, TASKS, UPLOADS

SAMPLE = int(os.environ.get("SME_FAULTS", 50))
WAIT_SECONDS = 30


class Allocator(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int64) for name in ("asked", "first_failure", "failures", "live")]


class FaultyDaemon(Daemon):
    def __init__(self, folder):
        state = folder / "allocator"
        state.write_bytes(bytes(ctypes.sizeof(Allocator)))
        with state.open("r+b") as file:
            self.allocator = Allocator.from_buffer(mmap.mmap(file.fileno(), 0))
        with pytest.MonkeyPatch.context() as environment:
            environment.setenv("FAULTS_FILE", str(state))
            environment.setenv("LD_PRELOAD", str(BUILD / "faults.so"))
            environment.setenv("ASAN_OPTIONS", "verify_asan_link_order=0", prepend=":")
            super().__init__(folder, ["--workers", "2", "--cache-mb", "1"])

    @contextmanager
    def failing(self, place):
        self.allocator.first_failure = self.allocator.asked + place
        self.allocator.failures = 1
        yield
        self.allocator.failures = 0


@pytest.fixture
def faulty(tmp_path):
    """It must stop cleanly, which under a sanitizer means without a leak."""
    with FaultyDaemon(tmp_path) as daemon:
        yield daemon
        checks.delete_everything(daemon)
        checks.require_no_stray_blobs(daemon, lambda: os.listdir(daemon.data_dir / "blobs"))


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    with FaultyDaemon(tmp_path_factory.mktemp("smed")) as daemon:
        return checks.Answers(daemon)


def attempt(smed, place, send, prepared):
    """The reply, or None if the request was refused for want of memory, or its connection was."""
    try:
        with smed.failing(place):
            reply = send(prepared)
    except (ConnectionError, http.client.HTTPException):
        reply = None
    smed.allocator.failures = 0
    assert smed.request("GET", "/readyz").status == 200
    if reply and reply.status >= 400:
        assert (reply.status, reply.json()["code"]) == (503, "out_of_memory"), (place, reply.body)
        return None
    return reply


def fail_each_allocation(smed, send, check, prepare=lambda: None):
    """Sends what `prepare` gives. `check` may return "failed" for a reply that says so."""
    prepared = prepare()
    before = smed.allocator.asked
    reply = send(prepared)
    count = smed.allocator.asked - before
    assert check(reply) is None
    outcomes = []
    for place in sorted(random.Random(1).sample(range(count), min(count, SAMPLE))):
        reply = attempt(smed, place, send, prepare())
        outcomes.append(check(reply) if reply else "failed")
    assert "failed" in outcomes
    assert check(send(prepare())) is None


def check_datasets(smed, answers):
    for dataset in listed(smed, "datasets"):
        statistics = fetch(smed, statistics_path(dataset["id"]))
        answers.check_statistics(statistics, dataset["name"] or checks.SIMULATED)


def check_job(smed, answers, name, job):
    if not (job.get("result") or job["error"]):  # a list's entry, or there was no memory to wait
        job = fetch(smed, f"{path_of(job['id'])}?wait={WAIT_SECONDS}")
    if job["status"] == "failed":
        assert job["error"]["code"] == "out_of_memory", job
        return "failed"
    assert job["status"] == "succeeded", job
    if job["kind"] == "search" and job["result"]["fit"] is None:  # the model is still worth having
        assert "memory" in job["result"]["warnings"][-1]["detail"]
        assert job["result"]["model"] == answers.results[name]["model"]
        return "failed"
    return answers.check_result(job, name)


@pytest.mark.parametrize("name", [*TABLES, "short.long"])
def test_an_upload_or_a_merge(faulty, answers, name):
    shards = {faulty.upload(UPLOADS[t], f"?name={t}"): t for t in ("short", "long")}

    def check(reply):
        answers.check_statistics(fetch(faulty, statistics_path(reply.json()["id"])), name)
        faulty.request("DELETE", path_of(reply.json()["id"]))

    def prepare():
        return posts.upload_post(name) if name in TABLES else posts.merge_post(shards)

    fail_each_allocation(faulty, lambda post: post.send(faulty), check, prepare)
    check_datasets(faulty, answers)


@pytest.mark.parametrize("name", TASKS)
def test_a_job(faulty, answers, name):
    table = TASKS[name].table
    dataset = table and faulty.upload(UPLOADS[table], f"?name={table}")
    fail_each_allocation(
        faulty,
        lambda post: post.send(faulty),
        lambda reply: check_job(faulty, answers, name, reply.json()),
        lambda: posts.job_post(name, dataset, WAIT_SECONDS),
    )
    for job in listed(faulty, "jobs"):
        check_job(faulty, answers, name, job)
    check_datasets(faulty, answers)


SURVEY = csv(survey(np.random.default_rng(1), 60).fillna({"V1": -99}))
RECIPES = ["?na=-99", "?na=-99&prepare=auto", "?na=-99&transform=log&keep_rows=false"]


def describe(smed, id):
    """All that must not vary. It deletes the data set."""
    dataset, statistics = fetch(smed, path_of(id)), fetch(smed, f"{path_of(id)}/statistics")
    smed.request("DELETE", path_of(id))
    return dataset | {"id": None, "created_at": None}, statistics


def fail_uploads(smed, body, query):
    right = describe(smed, smed.upload(body, query))

    def check(reply):
        assert describe(smed, reply.json()["id"]) == right

    fail_each_allocation(smed, lambda _: smed.request("POST", f"/v1/datasets{query}", body), check)


@pytest.mark.parametrize("query", RECIPES)
def test_an_upload_with_gaps_and_labels(faulty, query):
    fail_uploads(faulty, SURVEY, query)


@pytest.mark.parametrize("query", RECIPES[1:])
def test_a_merge_under_a_recipe(faulty, query):
    fail_uploads(faulty, {"merge": [faulty.upload(SURVEY, query) for _ in range(2)]}, "")


def test_a_preparation(faulty):
    body = {"dataset": faulty.upload(SURVEY), "name": "part", "na": [-99], "variables": [0, 1, 3],
            "where": {"site": ["north", "south", "west"]}}
    right = describe(faulty, faulty.run("preparations", body)["result"]["dataset"])

    def check(reply):
        job = fetch(faulty, f"{path_of(reply.json()['id'])}?wait={WAIT_SECONDS}")
        if job["status"] == "failed":
            assert job["error"]["code"] == "out_of_memory", job
            return "failed"
        assert describe(faulty, job["result"]["dataset"]) == right

    path = f"/v1/preparations?wait={WAIT_SECONDS}"
    fail_each_allocation(faulty, lambda _: faulty.request("POST", path, body), check)
    for job in listed(faulty, "jobs"):
        fetch(faulty, f"{path_of(job['id'])}?wait={WAIT_SECONDS}")


@pytest.mark.parametrize("path", [
    "/v1/datasets", "/v1/datasets/{dataset}", "/v1/datasets/{dataset}/statistics", "/v1/jobs",
    "/v1/jobs/{job}",
])
def test_a_read(faulty, path):
    dataset = faulty.upload(UPLOADS["short"])
    job = faulty.run("fits", TASKS["sme"].body(dataset))["id"]
    path = path.format(dataset=dataset, job=job)
    right = fetch(faulty, path)

    def check(reply):
        assert reply.json() == right

    fail_each_allocation(faulty, lambda _: faulty.request("GET", path), check)


def test_a_deletion(faulty, answers):
    def send(dataset):
        reply = faulty.request("DELETE", path_of(dataset))
        deleted.update([dataset] if reply.status == 204 else [])
        return reply

    def check(_):
        assert not deleted & {dataset["id"] for dataset in listed(faulty, "datasets")}

    deleted = set()
    upload = functools.partial(faulty.upload, UPLOADS["short"], "?name=short")
    fail_each_allocation(faulty, send, check, upload)
    check_datasets(faulty, answers)
