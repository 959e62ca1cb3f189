from tests.e2e import samples
from tests.e2e.client import eventually
from tests.e2e.dense import assert_close, estimates
from tests.e2e.samples import MARKS_CSV, marks_fit


def begin_upload(smed):
    """Returns once the upload has a file in the data folder."""
    before = smed.blobs()
    table = b"x,y\n" + b"1,2\n3,5\n" * 50_000
    upload = smed.begin("POST", "/v1/datasets", {"Content-Length": len(table) + 1})
    upload.send(table)
    eventually(lambda: smed.blobs() != before)
    return upload


def test_data_sets_and_deletions_survive_a_crash(launch):
    smed = launch()
    kept = [smed.upload(MARKS_CSV, query) for query in ("", "?keep_rows=false&center=false")]
    smed.delete(f"/v1/datasets/{smed.upload(MARKS_CSV)}")
    listed, statistics = smed.get("/v1/datasets"), [smed.statistics(dataset) for dataset in kept]
    smed.crash_and_restart()
    assert smed.get("/v1/datasets") == listed
    assert [smed.statistics(dataset) for dataset in kept] == statistics


def test_results_and_errors_survive_a_crash(launch, gates):
    smed = launch()
    requests = [marks_fit(smed), gates.fit(smed).request | {"time_limit": 0.01}]
    jobs = [smed.run("fits", request) for request in requests]
    smed.crash_and_restart()
    assert [smed.get(f"/v1/jobs/{job['id']}") for job in jobs] == jobs


def test_a_request_and_a_result_too_large_for_the_catalogue_survive_until_deleted(launch):
    smed = launch()
    dataset = smed.upload(samples.LONG_NAMES)
    files = smed.blobs()
    job = smed.run("screens", samples.bulky_screen(dataset))
    smed.crash_and_restart()
    assert len(smed.blobs()) == len(files) + 2
    assert smed.get(f"/v1/jobs/{job['id']}") == job
    smed.delete(f"/v1/jobs/{job['id']}")
    assert smed.blobs() == files


def test_running_and_queued_jobs_run_again_after_a_crash(one_worker, gates):
    smed = one_worker
    request = gates.quick_fit(smed)
    running = gates.hold(smed).job
    cancelled, queued = smed.submit(request), smed.submit(request)
    smed.cancel(cancelled)
    smed.crash_and_restart()
    smed.await_computation(running)
    statuses = [smed.status(job) for job in (running, cancelled, queued)]
    assert statuses == ["running", "cancelled", "queued"]
    smed.cancel(running)
    assert smed.ended(queued)["result"] == smed.result("fits", request)


def test_a_job_acknowledged_just_before_a_crash_is_done(launch):
    smed = launch()
    job = smed.submit(marks_fit(smed))
    smed.crash_and_restart()
    assert_close(estimates(smed.ended(job)["result"]), samples.MARKS_SME)


def test_a_job_that_is_running_at_three_crashes_is_interrupted(one_worker, gates):
    smed = one_worker
    request = gates.fit(smed).request
    job, queued = smed.submit(request), smed.submit(request)
    for _ in range(3):
        eventually(lambda: smed.status(job) == "running")
        smed.crash_and_restart()
    assert (smed.status(job), smed.get(job)["error"]["code"]) == ("failed", "interrupted")
    eventually(lambda: smed.status(queued) == "running")


def test_clean_stops_do_not_count_as_crashes(one_worker, gates):
    smed = one_worker
    job = gates.hold(smed).job
    for _ in range(3):
        smed.restart()
        smed.await_computation(job)
    assert smed.status(job) == "running"


def test_an_upload_cut_off_by_a_crash_leaves_nothing(launch):
    smed = launch()
    upload = begin_upload(smed)
    smed.crash_and_restart()
    upload.close()
    assert (smed.blobs(), smed.get("/v1/datasets")["items"]) == ([], [])


def test_sigterm_answers_waiters_and_drops_an_upload_in_flight(one_worker, gates):
    smed = one_worker
    request = gates.fit(smed).request
    jobs = [smed.occupy(request), smed.submit(request)]
    files = smed.blobs()
    waiters = [smed.begin("GET", f"{job}?wait=300") for job in jobs]
    upload = begin_upload(smed)
    smed.stop()
    upload.close()
    replies = [waiter.reply() for waiter in waiters]
    assert [(reply.status, reply.json()["status"]) for reply in replies] == [(202, "queued")] * 2
    assert smed.blobs() == files
