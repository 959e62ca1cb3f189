from tests.e2e import samples
from tests.e2e.client import eventually


def job_ids(smed):
    return [job["id"] for job in smed.get("/v1/jobs")["items"]]


def test_only_the_newest_ended_jobs_are_kept(launch, gates):
    smed = launch("--workers", "1", "--keep-jobs", "2")
    running = smed.get(gates.hold(smed).job)["id"]
    request = samples.marks_fit(smed)
    ended = [smed.run("fits", request)["id"] for _ in range(5)]
    eventually(lambda: job_ids(smed) == [ended[4], ended[3], running])


def test_an_old_job_goes_with_its_files_and_leaves_its_data_set(launch):
    smed = launch("--keep-jobs-seconds", "2")
    dataset = smed.upload(samples.LONG_NAMES)
    files = smed.blobs()
    smed.submit(samples.bulky_screen(dataset), "screens")
    eventually(lambda: (job_ids(smed), smed.blobs()) == ([], files))
    assert smed.statistics(dataset)["n"] == 3
