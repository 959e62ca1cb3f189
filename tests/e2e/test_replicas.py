"""Two daemons that share nothing but a PostgreSQL database."""

import os
import random
import shutil
import signal
import subprocess
import threading

import pytest

from tests.daemon import BUILD
from tests.e2e import samples
from tests.e2e.client import await_rest, eventually, refusal
from tests.e2e.dense import assert_close, estimates
from tests.e2e.replica import Replica
from tests.e2e.samples import MARKS_CSV, MARKS_MODEL, marks_fit
from tests.postgres import Postgres, free_port

FLAGS = ["--workers", "1", "--cache-mb", "64"]
SHORT_LEASE = ["--lease-seconds", "2"]
# Counts each time that a job is given an end.
COUNT_ENDS = """
    CREATE TABLE smed.ends (id text);
    CREATE FUNCTION smed.count_end() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN INSERT INTO smed.ends VALUES (NEW.id); RETURN NULL; END $$;
    CREATE TRIGGER count_end AFTER UPDATE ON smed.jobs FOR EACH ROW
        WHEN (NEW.finished_at IS NOT NULL) EXECUTE FUNCTION smed.count_end();
"""


@pytest.fixture
def replicas(postgres, tmp_path_factory, stop_at_end):
    """Starts one more replica of the test's database."""
    database = postgres.new_database()
    return lambda *flags: stop_at_end(
        Replica(tmp_path_factory.mktemp("replica"), database, [*FLAGS, *flags])
    )


def job_id(path):
    return path.rpartition("/")[2]


def holder(smed, job):
    return smed.sql(f"SELECT replica FROM smed.jobs WHERE id = '{job_id(job)}'")


def name_of(smed):
    return (smed.data_dir / "replica").read_text()


def is_ready(smed):
    return smed.request("GET", "/readyz").status == 200


def run_smed(folder, url):
    command = [BUILD / "smed", "--listen", "127.0.0.1:0", "--data-dir", folder]
    return subprocess.run(
        [*command, "--database-url", url], capture_output=True, text=True, timeout=60
    )


def test_the_store_keeps_its_interface_on_postgresql(postgres):
    settings = {"SME_DATABASE_URL": postgres.new_database(), "CK_RUN_CASE": "store"}
    done = subprocess.run(
        [BUILD / "test-server"], env=os.environ | settings, capture_output=True, text=True
    )
    assert done.returncode == 0 and "Checks: 0" not in done.stdout, done.stdout


def test_what_one_replica_stores_another_uses(replicas, rng):
    first, second = replicas(), replicas()
    marks, large = first.upload(MARKS_CSV), first.upload(samples.npy(rng.normal(size=(9000, 40))))
    statistics = first.statistics(large)
    first.stop()
    shutil.rmtree(first.data_dir)
    assert_close(estimates(second.fit(marks, MARKS_MODEL)), samples.MARKS_SME)
    assert second.statistics(second.upload({"merge": [large]})) == statistics


def test_a_job_is_watched_and_cancelled_from_another_replica(replicas, gates):
    worker = replicas()
    gate = gates.hold(worker)
    request, job = gate.request, gate.job
    other = replicas()
    gate.close(0.5)
    eventually(lambda: other.get(job)["progress"] == {"phase": "held", "fraction": 0.5})
    other.occupy(request)
    following = other.submit(request)
    waiter = worker.begin("GET", f"{job}?wait=300")
    assert other.cancel(job).json()["status"] == waiter.reply().json()["status"] == "cancelled"
    eventually(lambda: holder(other, following) == name_of(worker))


def test_a_waiter_is_woken_by_a_job_on_another_replica(replicas, gates):
    busy = replicas()
    gates.hold(busy)
    idle = replicas()
    job = busy.run("fits", gates.quick_fit(busy))
    assert (job["status"], holder(busy, job["id"])) == ("succeeded", name_of(idle))


def test_a_deletion_reaches_every_replica_and_its_folder(replicas):
    first, second = replicas(), replicas()
    dataset = first.upload(MARKS_CSV)
    second.statistics(dataset)
    assert second.files("cache") == [f"{dataset}.statistics"]
    first.delete(f"/v1/datasets/{dataset}")
    refusal(second.request("GET", f"/v1/datasets/{dataset}/statistics"), "not_found")
    eventually(lambda: first.files("cache") == second.files("cache") == [])
    assert (second.blobs(), second.cache()["bytes"]) == ([], 0)


def test_a_damaged_copy_is_fetched_again_and_a_damaged_original_is_reported(replicas):
    smed = replicas("--cache-mb", "0")
    request = marks_fit(smed)
    fit = smed.result("fits", request)
    copy = smed.data_dir / "cache" / f"{request['dataset']}.rows"
    copy.write_bytes(copy.read_bytes()[:-1] + b"!")
    assert smed.result("fits", request) == fit
    copy.unlink()
    smed.sql("UPDATE smed.blobs SET bytes = set_byte(bytes, 100, 255 - get_byte(bytes, 100))")
    assert "damaged" in smed.error("fits", request)["detail"]


def test_the_folder_keeps_to_its_cap(replicas, rng):
    smed = replicas("--disk-cache-mb", "1", "--cache-mb", "0")
    uploads = [rng.normal(size=(5000, 10)) for _ in range(6)]
    for rows, dataset in [(rows, smed.upload(samples.npy(rows))) for rows in uploads]:
        assert_close(smed.statistics(dataset)["mean"], rows.mean(axis=0))
        assert 0 < sum(file.stat().st_size for file in (smed.data_dir / "cache").iterdir()) <= 2**20


def test_a_retry_finds_what_another_replica_made(replicas):
    first, second = replicas(), replicas()
    key = {"Idempotency-Key": "once"}
    datasets = {
        smed.request("POST", "/v1/datasets", MARKS_CSV, key).json()["id"]
        for smed in (first, second)
    }
    assert len(datasets) == 1
    request = {"dataset": datasets.pop(), "model": {}}
    jobs = {smed.request("POST", "/v1/fits", request, key).json()["id"] for smed in (first, second)}
    assert len(jobs) == 1


def test_the_job_of_a_dead_replica_is_taken_over(replicas, gates):
    dead = replicas(*SHORT_LEASE)
    job = gates.hold(dead).job
    heir = replicas(*SHORT_LEASE)
    dead.kill()
    eventually(lambda: holder(heir, job) == name_of(heir))
    heir.await_computation(job)
    dead.start()


def test_a_replica_that_stops_hands_its_job_on_at_once(replicas, gates):
    leaving = replicas("--lease-seconds", "3600")
    job = gates.hold(leaving).job
    heir = replicas("--lease-seconds", "3600")
    leaving.stop()
    eventually(lambda: holder(heir, job) == name_of(heir))
    assert heir.sql("SELECT crashes FROM smed.jobs") == "0"


def test_a_replica_that_lost_its_lease_cannot_end_the_job(replicas, gates):
    """Its time limit passes while it is frozen, so it wakes with a failure to record."""
    frozen = replicas(*SHORT_LEASE, "--max-job-seconds", "2")
    frozen.sql(COUNT_ENDS)
    job = gates.hold(frozen).job
    frozen.freeze()
    try:
        heir = replicas(*SHORT_LEASE)
        eventually(lambda: holder(heir, job) == name_of(heir))
    finally:
        frozen.process.send_signal(signal.SIGCONT)
    following = frozen.submit(gates.fit(frozen).request)
    eventually(lambda: holder(heir, following) == name_of(frozen))  # so it has let the first go
    assert (heir.status(job), holder(heir, job)) == ("running", name_of(heir))
    assert job_id(job) not in heir.sql("SELECT id FROM smed.ends")


def test_a_replica_that_wakes_late_leaves_a_simulation_that_another_finished(replicas, gates):
    frozen = replicas(*SHORT_LEASE)
    gate = gates.past("drawing")
    job = frozen.submit({"lattice": {"side": 10}, "n": 40_000, "keep_rows": False}, "simulations")
    gate.await_arrivals()
    frozen.freeze()
    gate.open()
    try:
        heir = replicas(*SHORT_LEASE)
        dataset = heir.ended(job)["result"]["dataset"]
        heir.delete(job)
    finally:
        frozen.process.send_signal(signal.SIGCONT)
    frozen.stop()
    assert heir.statistics(dataset)["n"] == 40_000


def test_a_blob_that_one_replica_has_half_sent_does_not_block_another(replicas, gates):
    smed = replicas()
    blocker = gates.hold(smed).job
    job = smed.submit({"lattice": {"side": 2}, "n": 10}, "simulations")
    dataset = job_id(job).replace("job", "ds")
    with smed.session(f"BEGIN; INSERT INTO smed.blobs VALUES ('{dataset}', 2, 0, '')"):
        smed.cancel(blocker)
        eventually(lambda: smed.status(job) == "succeeded")
    assert smed.statistics(dataset)["n"] == 10


def test_replicas_answer_503_while_the_database_is_down_and_then_go_on(tmp_path_factory, gates):
    with Postgres(["fsync=off"]) as server:
        with Replica(tmp_path_factory.mktemp("early"), server.new_database(), FLAGS) as early:
            request = marks_fit(early)
            job = gates.hold(early).job
            waiter = early.begin("GET", f"{job}?wait=300")
            await_rest(early.process, server.process)
            server.crash()
            eventually(lambda: not is_ready(early))
            with Replica(tmp_path_factory.mktemp("late"), early.database, FLAGS) as late:
                for smed in early, late:
                    assert smed.request("GET", "/healthz").status == 200
                    refusal(smed.request("GET", "/readyz"), "unavailable")
                    refusal(smed.request("GET", job), "unavailable")
                    refusal(smed.request("POST", "/v1/fits", request), "unavailable")
                    refusal(smed.request("POST", "/v1/datasets", MARKS_CSV), "unavailable")
                server.start()
                eventually(lambda: is_ready(early) and is_ready(late))
                assert_close(estimates(late.result("fits", request)), samples.MARKS_SME)
                assert holder(late, job) == name_of(early)
                late.cancel(job)
                assert waiter.reply().json()["status"] == "cancelled"


def submit_until(stop, smed, requests, acknowledged):
    draw = random.Random(9)
    while not stop.wait(0.02) and len(acknowledged) < 150:
        which = draw.choices(range(len(requests)), [4, 1])[0]
        reply = smed.request("POST", "/v1/fits", requests[which])
        if reply.status == 202:
            acknowledged[reply.headers["Location"]] = which


def test_every_job_ends_once_through_a_dead_replica_and_a_restarted_database(
        tmp_path_factory, gates):
    flags = [*FLAGS, *SHORT_LEASE]
    with Postgres(["fsync=off"]) as server:
        doomed = Replica(tmp_path_factory.mktemp("doomed"), server.new_database(), flags)
        try:
            doomed.sql(COUNT_ENDS)
            requests = [marks_fit(doomed), samples.random_graph_mle(doomed, 150)]
            expected = [doomed.result("fits", request) for request in requests]
            gate = gates.hold(doomed)
            slow, cut_short = gate.request, gate.job
            doomed.freeze()
            gate.open()
            assert doomed.sql("SELECT count(*) FROM smed.jobs WHERE status = 'running'") == "1"
            survivor = Replica(tmp_path_factory.mktemp("survivor"), doomed.database, flags)
        finally:
            doomed.kill()
        with survivor:
            stop, acknowledged = threading.Event(), {}
            client = threading.Thread(
                target=submit_until, args=(stop, survivor, requests, acknowledged)
            )
            client.start()
            try:
                eventually(lambda: len(acknowledged) >= 20)
                server.crash()
                server.start()
                before = len(acknowledged)
                eventually(
                    lambda: len(acknowledged) >= min(150, before + 10) and is_ready(survivor)
                )
            finally:
                stop.set()
                client.join()
            for job, which in acknowledged.items():
                assert survivor.ended(job)["result"] == expected[which]
            assert survivor.ended(cut_short)["result"] == survivor.result("fits", slow)
            ends = survivor.sql("SELECT id FROM smed.ends").split()
            assert all(ends.count(job_id(job)) == 1 for job in [cut_short, *acknowledged])


def test_a_database_of_a_later_format_is_refused_untouched(replicas, tmp_path):
    smed = replicas()
    smed.upload(MARKS_CSV)
    smed.stop()
    smed.sql("UPDATE smed.format SET version = 99")
    everything = "TABLE smed.format; TABLE smed.datasets; TABLE smed.blobs"
    before = smed.sql(everything)
    done = run_smed(tmp_path, smed.database)
    assert done.returncode == 1 and "format 99" in done.stderr
    assert smed.sql(everything) == before


@pytest.mark.parametrize(
    "url, cause",
    [
        ("postgresql://smed:secret@127.0.0.1:{port}/missing", '"missing" does not exist'),
        ("postgresql://smed:secret@[127.0.0.1:{port}", "cannot be read"),
        ("postgresql://smed:secret%zz@127.0.0.1:{port}/postgres", "cannot be read"),
        ("postgresql://smed:secret/1@127.0.0.1:{port}/postgres", "cannot be read"),
        ("postgresql://smed:1@secret@127.0.0.1:{port}/postgres", "cannot be read"),
    ],
)
def test_a_wrong_url_stops_the_start_and_its_password_is_not_shown(postgres, tmp_path, url, cause):
    done = run_smed(tmp_path, url.format(port=postgres.port))
    assert done.returncode != 0 and cause in done.stderr and "secret" not in done.stderr


def test_a_replica_whose_database_never_comes_stops_cleanly(tmp_path):
    with Replica(tmp_path, f"postgresql://smed:secret@127.0.0.1:{free_port()}/smed") as smed:
        eventually(lambda: "cannot be used" in smed.log.read_text())
    assert "secret" not in smed.log.read_text()
