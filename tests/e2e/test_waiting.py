import os
import time

import pytest

from tests.e2e.client import eventually, refusal

HANDLER_THREADS = 32


@pytest.fixture
def running(one_worker, gates):
    return gates.hold(one_worker).job


def count_in_proc(smed, folder):
    return len(os.listdir(f"/proc/{smed.process.pid}/{folder}"))


@pytest.mark.parametrize("query, headers", [
    ("?wait=60", {}),
    ("", {"Prefer": "wait=60"}),
    ("", {"Prefer": "respond-async, wait=9999"}),
    ("?wait=60", {"Prefer": "wait=0"}),
])
def test_a_wait_returns_the_ended_job(smed, marks, query, headers):
    reply = smed.request("POST", f"/v1/fits{query}", {"dataset": marks, "model": {}}, headers)
    assert (reply.status, reply.json()["status"]) == (200, "succeeded")


def test_a_preference_that_cannot_be_read_is_ignored(smed, marks):
    body = {"dataset": marks, "model": {}}
    assert smed.request("POST", "/v1/fits", body, {"Prefer": "wait=soon"}).status == 202


@pytest.mark.parametrize("seconds", ["301", "-1", "soon", "nan", ""])
def test_a_wait_out_of_range_is_refused(smed, marks, seconds):
    reply = smed.request("POST", f"/v1/fits?wait={seconds}", {"dataset": marks, "model": {}})
    assert '"wait"' in refusal(reply, "invalid_request")["detail"]


def test_a_wait_that_runs_out_is_answered_with_202(one_worker, running, gates):
    began = time.monotonic()
    reply = one_worker.request("GET", f"{running}?wait=0.2")
    assert time.monotonic() - began >= 0.2
    assert (reply.status, reply.json()["status"]) == (202, "running")
    reply = one_worker.request("POST", "/v1/fits?wait=0", gates.fit(one_worker).request)
    assert (reply.status, reply.json()["status"]) == (202, "queued")


def test_hundreds_of_waiters_take_no_threads_and_all_wake(one_worker, running):
    smed = one_worker
    threads = count_in_proc(smed, "task")
    waiters = [smed.begin("GET", f"{running}?wait=300") for _ in range(300)]
    eventually(lambda: count_in_proc(smed, "fd") > len(waiters))
    assert smed.status(running) == "running"
    assert count_in_proc(smed, "task") <= threads + HANDLER_THREADS
    smed.cancel(running)
    replies = [waiter.reply() for waiter in waiters]
    assert {(reply.status, reply.json()["status"]) for reply in replies} == {(200, "cancelled")}


def test_a_waiter_that_hangs_up_leaves_the_job_running(one_worker, running):
    one_worker.begin("GET", f"{running}?wait=300").close()
    assert one_worker.request("GET", f"{running}?wait=0.1").json()["status"] == "running"


def test_a_waiter_learns_that_its_job_was_deleted(one_worker, running):
    waiter = one_worker.begin("GET", f"{running}?wait=300")
    assert one_worker.status(running) == "running"
    one_worker.delete(running)
    refusal(waiter.reply(), "not_found")
