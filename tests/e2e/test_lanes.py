"""No small job waits behind long work, whatever that work was estimated to take."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.e2e.client import eventually
from tests.e2e.gates import await_held
from tests.e2e.samples import ANN, BOB, MARKS_CSV, marks_fit

BACKLOG = 200


def evictions(smed):
    return smed.metrics()["smed_jobs_evicted_total"]


def quick_request(smed, gates, size):
    if size == "tiny":
        return marks_fit(smed)
    gate = gates.fit(smed, size)
    gate.open()
    return gate.request


def slow_request(smed, gates, size):
    """A route, a request that is estimated at that size, and the gate that makes it slow."""
    if size == "tiny":
        return "searches", {"dataset": smed.upload(MARKS_CSV)}, gates.phase("stepwise")
    gate = gates.fit(smed, size)
    return "fits", gate.request, gate


def status_after_waiting(smed, request):
    return smed.request("POST", "/v1/fits?wait=60", request).json()["status"]


@pytest.mark.parametrize("size", ["tiny", "small"])
def test_a_fit_passes_workers_that_are_inside_replicates(launch, gates, size):
    smed = launch("--workers", "2")
    quick = quick_request(smed, gates, size)
    gate = gates.phase("resampling")
    smed.submit({"dataset": smed.upload(MARKS_CSV), "search": {}}, "bootstraps")
    gate.await_arrivals(2)
    assert status_after_waiting(smed, quick) == "succeeded"


@pytest.mark.usefixtures("unchecked_replies")
@pytest.mark.parametrize("size, key", [("tiny", ANN), ("tiny", BOB), ("small", ANN)])
def test_a_fit_passes_a_backlog_of_slow_jobs_of_its_size(launch_with_keys, gates, size, key):
    smed = launch_with_keys("--workers", "1")
    ann, hurried = smed.using(ANN), smed.using(key)
    quick = quick_request(hurried, gates, size)
    route, request, _ = slow_request(ann, gates, size)
    gates.hold(ann)
    with ThreadPoolExecutor(8) as clients:  # The backlog must grow faster than it is evicted.
        list(clients.map(ann.submit, [request] * BACKLOG, [route] * BACKLOG))
    job = hurried.submit(quick)
    before = evictions(ann)
    assert hurried.ended(job)["status"] == "succeeded"
    assert evictions(ann) - before < BACKLOG / 2


def test_an_evicted_search_starts_again_and_gives_its_whole_result(one_worker, gates):
    smed = one_worker
    route, request, gate = slow_request(smed, gates, "tiny")
    jobs = [smed.submit(request, route) for _ in range(4)]
    eventually(lambda: evictions(smed) >= 2)
    gate.open()
    expected = smed.result(route, request)
    assert expected["complete"]
    assert [smed.ended(job)["result"] for job in jobs] == [expected] * 4


def test_an_evicted_simulation_makes_one_whole_data_set(one_worker, gates):
    smed = one_worker
    request = {"lattice": {"side": 2}, "n": 50, "seed": 1}
    expected = smed.statistics(smed.simulate(**request))["covariance"]
    before, gate = evictions(smed), gates.phase("drawing")
    jobs = [smed.submit(request, "simulations") for _ in range(2)]
    eventually(lambda: evictions(smed) > before)
    gate.open()
    made = [smed.ended(job)["result"]["dataset"] for job in jobs]
    assert [smed.statistics(dataset)["covariance"] for dataset in made] == [expected] * 2
    assert len(smed.get("/v1/datasets")["items"]) == 3


def test_a_job_that_overruns_both_lanes_waits_for_a_worker(one_worker, gates):
    smed = one_worker
    large = gates.hold(smed)
    slow = gates.hold(smed, "small")
    assert status_after_waiting(smed, quick_request(smed, gates, "small")) == "succeeded"
    eventually(lambda: smed.status(slow.job) == "queued")
    large.open()
    await_held(smed, slow.job)
    slow.open()
    assert smed.ended(slow.job)["status"] == "succeeded"


def test_a_small_job_is_still_small_after_a_restart(one_worker, gates):
    smed = one_worker
    gates.hold(smed)
    small = gates.hold(smed, "small")
    smed.stop()
    small.open()
    smed.start()
    assert smed.ended(small.job)["status"] == "succeeded"


@pytest.mark.once
def test_the_end_of_a_large_job_starts_no_handler_in_the_background(one_worker, gates):
    smed = one_worker
    gate = gates.hold(smed)

    def background_threads():
        threads = [int(task.name) for task in Path(f"/proc/{smed.process.pid}/task").iterdir()]
        usual = os.getpriority(os.PRIO_PROCESS, smed.process.pid)
        return {thread for thread in threads if os.getpriority(os.PRIO_PROCESS, thread) > usual}

    clients = []
    for count in range(1, 13):  # One at a time, so that few handlers are needed until the end.
        clients.append(smed.begin("GET", f"{gate.job}?wait=60"))
        smed.await_metric("smed_http_requests_in_flight", count + 1)
    before = background_threads()
    gate.open()
    assert {client.reply().json()["status"] for client in clients} == {"succeeded"}
    assert background_threads() <= before
