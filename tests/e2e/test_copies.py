"""--backup-to and --copy-to-database."""

import subprocess
import threading

import pytest

from tests.daemon import BUILD
from tests.e2e import samples
from tests.e2e.client import CheckedDaemon, refusal
from tests.e2e.replica import Replica
from tests.e2e.samples import MARKS_CSV

pytestmark = pytest.mark.once
KEY = {"Idempotency-Key": "kept"}


def run_on(folder, *flags):
    command = [BUILD / "smed", "--data-dir", folder, *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def everything(smed):
    datasets = smed.get("/v1/datasets?limit=1000")["items"]
    jobs = smed.get("/v1/jobs?limit=1000")["items"]
    return (
        [(dataset, smed.statistics(dataset["id"])) for dataset in datasets],
        [smed.get(f"/v1/jobs/{job['id']}") for job in jobs],
    )


@pytest.fixture
def stocked(launch, rng):
    """Has every kind of blob and of ended job, and more jobs than are copied at a time."""
    smed = launch("--workers", "1")
    marks = smed.request("POST", "/v1/datasets?name=%27%C3%A9%5C", MARKS_CSV, KEY).json()["id"]
    smed.upload(samples.npy(rng.normal(size=(30_000, 10))))
    smed.upload(MARKS_CSV, "?keep_rows=false")
    smed.run("screens", samples.bulky_screen(smed.upload(samples.LONG_NAMES)))
    flat = smed.upload({"variables": ["a"], "rows": [[1], [1]]})
    assert smed.failed_fit(flat, {})["code"] == "not_estimable"
    for _ in range(70):
        smed.fit(marks, {})
    return smed


def test_a_backup_of_a_running_daemon_restores_everything(stocked, tmp_path):
    done = run_on(stocked.data_dir, "--backup-to", tmp_path / "data")
    assert (done.returncode, done.stdout) == (0, "Copied 5 data sets and 72 jobs.\n")
    with CheckedDaemon(tmp_path) as restored:
        assert everything(restored) == everything(stocked)
        assert restored.blobs() == stocked.blobs()
        again = restored.request("POST", "/v1/datasets?name=%27%C3%A9%5C", MARKS_CSV, KEY)
        assert again.headers["Idempotency-Replayed"] == "true"


def test_a_job_that_was_running_runs_again_from_the_backup(one_worker, tmp_path, gates):
    job = gates.hold(one_worker).job
    assert run_on(one_worker.data_dir, "--backup-to", tmp_path / "data").returncode == 0
    one_worker.cancel(job)
    with CheckedDaemon(tmp_path, one_worker.flags) as restored:
        restored.await_computation(job)
        assert restored.status(job) == "running"


def test_a_backup_among_uploads_and_deletions_is_whole(stocked, tmp_path):
    before, stop = everything(stocked), threading.Event()

    def churn():
        while not stop.is_set():
            stocked.delete(f"/v1/datasets/{stocked.upload(MARKS_CSV)}")

    client = threading.Thread(target=churn)
    client.start()
    try:
        runs = [run_on(stocked.data_dir, "--backup-to", tmp_path / f"{i}/data") for i in range(3)]
    finally:
        stop.set()
        client.join()
    for i, done in enumerate(runs):
        assert done.returncode == 0, done.stderr
        with CheckedDaemon(tmp_path / str(i)) as restored:
            datasets, jobs = everything(restored)
            assert (datasets[-5:], jobs) == before


def test_a_damaged_data_set_is_named_and_the_rest_is_backed_up(launch, tmp_path):
    smed = launch()
    damaged, sound = smed.upload(MARKS_CSV), smed.upload(MARKS_CSV)
    (smed.data_dir / "blobs" / f"{damaged}.rows").write_bytes(b"lost")
    done = run_on(smed.data_dir, "--backup-to", tmp_path / "data")
    assert done.returncode == 1 and damaged in done.stderr
    with CheckedDaemon(tmp_path) as restored:
        refusal(restored.request("GET", f"/v1/datasets/{damaged}"), "not_found")
        assert restored.statistics(sound) == smed.statistics(sound)


def test_a_backup_that_was_cut_short_is_not_served(launch, rng, tmp_path):
    smed = launch()
    smed.upload(samples.npy(rng.normal(size=(30_000, 10))))
    command = ["prlimit", "--fsize=1000000", BUILD / "smed", "--data-dir", smed.data_dir]
    assert subprocess.run([*command, "--backup-to", tmp_path], capture_output=True).returncode != 0
    assert "not finished" in run_on(tmp_path, "--listen", "127.0.0.1:0").stderr


def test_a_backup_overwrites_nothing_and_makes_up_nothing(launch, tmp_path):
    smed = launch()
    assert "not empty" in run_on(smed.data_dir, "--backup-to", smed.data_dir).stderr
    assert run_on(tmp_path / "missing", "--backup-to", tmp_path / "backup").returncode == 1
    assert list(tmp_path.iterdir()) == []


def test_a_store_is_copied_into_postgresql(stocked, postgres, tmp_path):
    flags = ["--copy-to-database", "--database-url", postgres.new_database()]
    assert "Another smed" in run_on(stocked.data_dir, *flags).stderr
    before = everything(stocked)
    stocked.stop()
    assert run_on(stocked.data_dir, *flags).stdout == "Copied 5 data sets and 72 jobs.\n"
    assert run_on(stocked.data_dir, *flags).stdout == "Copied 0 data sets and 0 jobs.\n"
    with Replica(tmp_path, flags[-1]) as replica:
        assert everything(replica) == before
    stocked.start()
    assert everything(stocked) == before


def test_two_folders_that_were_sent_one_key_go_into_one_database(launch, postgres, tmp_path):
    flags = ["--copy-to-database", "--database-url", postgres.new_database()]
    made = []
    for smed in launch(), launch():
        made.append(smed.request("POST", "/v1/datasets", MARKS_CSV, KEY).json()["id"])
        smed.request("POST", "/v1/fits?wait=60", {"dataset": made[-1], "model": {}}, KEY)
        smed.stop()
        done = run_on(smed.data_dir, *flags)
        assert done.stdout == "Copied 1 data set and 1 job.\n"
    assert f"{made[1]} without its Idempotency-Key" in done.stderr
    with Replica(tmp_path, flags[-1]) as replica:
        assert replica.statistics(made[1]) == replica.statistics(made[0])
        assert replica.request("POST", "/v1/datasets", MARKS_CSV, KEY).json()["id"] == made[0]


def test_a_dump_of_postgresql_restores_everything(postgres, tmp_path_factory):
    with Replica(tmp_path_factory.mktemp("first"), postgres.new_database()) as smed:
        smed.run("screens", samples.bulky_screen(smed.upload(samples.LONG_NAMES)))
        dump, before = postgres.dump(smed.database), everything(smed)
    database = postgres.new_database()
    postgres.psql(database, dump)
    with Replica(tmp_path_factory.mktemp("second"), database) as restored:
        assert everything(restored) == before
        assert restored.fit(restored.upload(MARKS_CSV), {})["n"] == 88
