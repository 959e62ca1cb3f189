"""Owners share the workers, and all work shares --memory-mb."""

from tests.e2e import samples
from tests.e2e.client import eventually, refusal
from tests.e2e.samples import ANN, BOB, endless_fit

MEBIBYTE = 1 << 20


def reserved(smed):
    return smed.metrics()["smed_memory_reserved_bytes"]


def test_a_newcomer_goes_ahead_of_another_owners_queue(launch_with_keys, gates):
    smed = launch_with_keys("--workers", "1")
    ann, bob = smed.using(ANN), smed.using(BOB)
    request = gates.fit(ann).request
    running, *queued = [ann.occupy(request)] + [ann.submit(request) for _ in range(3)]
    job = bob.submit(gates.quick_fit(bob))
    ann.cancel(running)
    assert bob.ended(job)["status"] == "succeeded"
    ann.await_computation(queued[0])
    assert ann.get(queued[0])["started_at"] >= bob.get(job)["finished_at"]


def test_a_free_worker_goes_to_the_owner_with_fewest(launch_with_keys, gates):
    smed = launch_with_keys("--workers", "2")
    ann, bob = smed.using(ANN), smed.using(BOB)
    anns, bobs = gates.fit(ann).request, gates.fit(bob).request
    ann.occupy(anns)
    running = bob.occupy(bobs)
    older, newer = ann.submit(anns), bob.submit(bobs)
    bob.cancel(running)
    bob.await_computation(newer)
    assert ann.status(older) == "queued"


def test_one_owners_full_queue_refuses_nobody_else(launch_with_keys, gates):
    smed = launch_with_keys("--workers", "1", "--max-queue", "1")
    ann, bob = smed.using(ANN), smed.using(BOB)
    request = gates.fit(ann).request
    ann.occupy(request)
    ann.submit(request)
    refusal(ann.request("POST", "/v1/fits", request), "queue_full")
    assert bob.status(bob.submit(gates.fit(bob).request)) == "queued"


def test_no_job_runs_longer_than_the_daemon_allows(launch, gates):
    smed = launch("--max-job-seconds", "1")
    error = smed.error("fits", gates.fit(smed).request | {"time_limit": 1000})
    assert error["code"] == "time_limit" and "--max-job-seconds" in error["detail"]


def hold_most_memory(smed, gates):
    """The job is admitted with 14 MiB, and asks for 86 once it knows its factor. From its first
    step on it holds 112 to 127, so a test must pass anywhere in that range."""
    request = endless_fit(smed)
    gate = gates.phase("newton")
    job = smed.submit(request)
    gate.await_arrivals()
    assert 100 * MEBIBYTE < reserved(smed) < 135 * MEBIBYTE
    return request, job


def test_a_job_that_outgrows_what_is_left_waits_while_small_ones_pass(launch, gates):
    """The second job gets in, as 127 + 14 < 7/8 of 176, and cannot grow, as 112 + 86 > 176."""
    smed = launch("--memory-mb", "176", "--workers", "3")
    request, first = hold_most_memory(smed, gates)
    small = samples.marks_fit(smed)
    second = smed.submit(request)
    smed.await_message(f"{smed.get(second)['id']} waits for")
    eventually(lambda: smed.status(second) == "queued")
    assert smed.run("fits", small)["status"] == "succeeded"
    assert (smed.status(first), smed.status(second)) == ("running", "queued")
    smed.cancel(first)
    smed.await_computation(second)
    smed.cancel(second)
    eventually(lambda: reserved(smed) == 0)


def test_jobs_that_do_not_fit_together_all_succeed(launch):
    tight = launch("--memory-mb", "12", "--workers", "3")
    request = samples.random_graph_mle(tight, 600)
    expected = tight.result("fits", request)
    jobs = [tight.submit(request) for _ in range(3)]
    assert [tight.ended(job)["result"] for job in jobs] == [expected] * 3


def test_an_upload_is_refused_for_now_while_a_job_holds_the_memory(launch, gates, rng):
    smed = launch("--memory-mb", "160")
    _, job = hold_most_memory(smed, gates)
    rows = samples.npy(rng.normal(size=(3, 3200)))  # whose W is 78 MiB
    reply = smed.request("POST", "/v1/datasets?keep_rows=false", rows)
    assert (
        "other work" in refusal(reply, "out_of_memory")["detail"] and reply.headers["Retry-After"]
    )
    smed.cancel(job)
    assert smed.request("POST", "/v1/datasets?keep_rows=false", rows).status == 201


def test_an_upload_may_not_take_the_memory_that_is_kept_for_small_work(launch, rng):
    smed = launch("--memory-mb", "88")
    rows = samples.npy(rng.normal(size=(3, 3200)))  # whose W is 78 MiB
    reply = smed.request("POST", "/v1/datasets?keep_rows=false", rows)
    assert "7/8 of 88 MiB" in refusal(reply, "too_large")["detail"]


def test_the_cache_gives_way_to_a_job(launch, gates, rng):
    smed = launch("--memory-mb", "160", "--cache-mb", "120")
    dataset = smed.upload(samples.npy(rng.normal(size=(3, 3200))))
    # W may be evicted while the work that made it still holds its memory. A fit loads it again.
    eventually(lambda: smed.cache()["bytes"] > 78 * MEBIBYTE
               or not smed.fit(dataset, {"variables": [0]}))
    hold_most_memory(smed, gates)
    eventually(lambda: smed.cache()["bytes"] < 70 * MEBIBYTE)
