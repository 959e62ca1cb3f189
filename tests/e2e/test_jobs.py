import pytest

from tests.e2e import samples
from tests.e2e.client import eventually, refusal
from tests.e2e.samples import endless_fit, large_fit, marks_fit


def long_screen(smed, rng, count=500):
    dataset = smed.upload(samples.npy(samples.correlated(rng, 90, 100)))
    model = {"cliques": [list(range(80)), list(range(20, 100))], "vertex_classes": [[0, 99]]}
    return {"dataset": dataset, "models": [model] * count, "top": 0}


def newest_job(smed):
    return [job["id"] for job in smed.get("/v1/jobs?limit=1")["items"]]


def test_a_job_is_accepted_and_then_ends_at_its_location(smed, marks):
    reply = smed.request("POST", "/v1/fits", {"dataset": marks, "model": {}})
    job = smed.ended(reply.headers["Location"])
    assert (reply.status, reply.json()["id"]) == (202, job["id"])
    assert (job["kind"], job["status"], job["dataset"]) == ("fit", "succeeded", marks)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert (job["progress"]["fraction"], job["error"]) == (1, None)
    assert job["seconds"] is not None


@pytest.mark.parametrize("fields, pointer", [
    ({"dataset": None}, "/dataset"),
    ({"dataset": 7}, "/dataset"),
    ({"model": None}, "/model"),
    ({"estimator": "ols"}, "/estimator"),
    ({"standardize": "yes"}, "/standardize"),
    ({"likelihood": 0}, "/likelihood"),
    ({"time_limit": 0}, "/time_limit"),
    ({"time_limit": "1"}, "/time_limit"),
])
def test_a_wrong_request_is_refused_and_makes_no_job(smed, marks, fields, pointer):
    newest = newest_job(smed)
    reply = smed.request("POST", "/v1/fits", {"dataset": marks, "model": {}, **fields})
    assert refusal(reply, "invalid_request")["pointer"] == pointer
    assert newest_job(smed) == newest


def test_a_running_screen_reports_its_progress(one_worker, rng, gates):
    smed = one_worker
    gate = gates.past("screening")
    job = smed.submit(long_screen(smed, rng, 10), "screens")
    first = eventually(lambda: smed.get(job)["progress"]["fraction"])
    gate.close(first)
    eventually(lambda: smed.get(job)["progress"]["fraction"] > first)
    now = smed.get(job)
    assert (now["status"], now["progress"]["phase"]) == ("running", "screening")
    assert (now["finished_at"], now["result"]) == (None, None)


def test_a_fit_fails_at_its_time_limit(smed):
    request = endless_fit(smed)
    with smed.promptly():
        job = smed.run("fits", request | {"time_limit": 0.2})
    assert (job["status"], job["error"]["code"]) == ("failed", "time_limit")


def test_a_screen_fails_at_its_time_limit(smed, rng):
    job = smed.run("screens", long_screen(smed, rng) | {"time_limit": 0.1})
    assert (job["status"], job["error"]["code"]) == ("failed", "time_limit")


def test_a_full_queue_refuses_jobs_until_there_is_room(launch, gates):
    smed = launch("--workers", "1", "--max-queue", "2")
    request = gates.fit(smed).request
    smed.occupy(request)
    queued = [smed.submit(request) for _ in range(2)]
    reply = smed.request("POST", "/v1/fits", request)
    assert "--max-queue" in refusal(reply, "queue_full")["detail"]
    assert int(reply.headers["Retry-After"]) > 0
    smed.cancel(queued[0])
    assert smed.status(smed.submit(request)) == "queued"


def test_a_cancelled_job_never_starts(one_worker, gates):
    smed = one_worker
    request = gates.fit(smed).request
    running, cancelled, last = smed.occupy(request), smed.submit(request), smed.submit(request)
    job = smed.cancel(cancelled).json()
    assert (job["status"], job["started_at"]) == ("cancelled", None)
    smed.cancel(running)
    smed.await_computation(last)
    assert smed.get(cancelled) == smed.cancel(cancelled).json() == job


@pytest.mark.parametrize("method, suffix", [("POST", "/cancel"), ("DELETE", "")])
@pytest.mark.parametrize("route", ["fits", "screens"])
def test_stopping_a_running_job_frees_its_worker_promptly(
        one_worker, rng, route, method, suffix, gates):
    smed = one_worker
    gates.phase("saving")  # The job computes until it is stopped, and cannot end first.
    request = gates.fit(smed).request
    running = smed.occupy(endless_fit(smed) if route == "fits" else long_screen(smed, rng), route)
    following = smed.submit(request)
    eventually(lambda: smed.get(running)["progress"]["fraction"])
    assert smed.status(following) == "queued"
    with smed.promptly():
        assert smed.request(method, running + suffix).status < 300
        eventually(lambda: smed.status(following) == "running")


def test_an_ended_job_cannot_be_cancelled(smed, marks):
    job = smed.submit({"dataset": marks, "model": {}})
    ended = smed.ended(job)
    refusal(smed.cancel(job), "conflict")
    assert smed.get(job) == ended


def test_a_deleted_job_is_gone(smed, marks):
    job = smed.submit({"dataset": marks, "model": {}})
    smed.delete(job)
    for method, suffix in [("GET", ""), ("GET", "?wait=60"), ("DELETE", ""), ("POST", "/cancel")]:
        refusal(smed.request(method, job + suffix), "not_found")


def test_a_small_fit_passes_large_ones(launch, gates):
    smed = launch("--workers", "2")
    request = gates.fit(smed).request
    large = [smed.occupy(request), smed.occupy(request), smed.submit(request)]
    assert smed.ended(smed.submit(marks_fit(smed)))["status"] == "succeeded"
    assert [smed.status(job) for job in large] == ["running", "running", "queued"]


def test_the_number_of_workers_changes_no_fit(one_worker, launch):
    one, three = [d.result("fits", large_fit(d)) for d in (one_worker, launch("--workers", "3"))]
    assert one == three
