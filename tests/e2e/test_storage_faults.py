"""A disk that is full, files that are damaged, and a store from a later release."""

import contextlib
import os
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.daemon import BUILD
from tests.e2e import samples
from tests.e2e.client import CheckedDaemon, eventually, refusal
from tests.e2e.samples import MARKS_CSV

pytestmark = pytest.mark.once


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "data"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=32m", "smed", disk], capture_output=True
    ).returncode:
        pytest.skip("only root can mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with contextlib.suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while filler.write(bytes(65536)):
            pass
    assert os.statvfs(disk).f_bavail == 0


def submit_until_refused(smed, request):
    """The catalogue has some room of its own."""
    jobs = []
    while (reply := smed.request("POST", "/v1/fits", request)).status == 202:
        jobs.append(reply.headers["Location"])
        assert len(jobs) < 5000
    refusal(reply, "storage_full")
    return jobs


def test_a_full_disk_is_507_and_loses_nothing(small_disk, tmp_path):
    with CheckedDaemon(tmp_path) as smed:
        request = samples.marks_fit(smed)
        job, files = smed.run("fits", request), smed.blobs()
        fill(small_disk)
        refusal(smed.request("POST", "/v1/datasets", MARKS_CSV), "storage_full")
        accepted = submit_until_refused(smed, request)
        assert (smed.get(f"/v1/jobs/{job['id']}"), smed.blobs()) == (job, files)
        smed.crash_and_restart()
        assert smed.get(f"/v1/jobs/{job['id']}") == job
        (small_disk / "filler").unlink()
        for path in accepted:
            ended = smed.ended(path)
            assert ended["result"] == job["result"] or ended["error"]["code"] == "storage_full"
        assert smed.result("fits", request) == job["result"]


def test_deleting_makes_room_on_a_full_disk(small_disk, tmp_path, rng):
    with CheckedDaemon(tmp_path) as smed:
        large = smed.upload(samples.npy(rng.normal(size=(50_000, 5))))
        request = samples.marks_fit(smed)
        fill(small_disk)
        submit_until_refused(smed, request)
        smed.delete(f"/v1/datasets/{large}")
        assert smed.statistics(smed.upload(MARKS_CSV))["n"] == 88


def test_jobs_can_be_cancelled_on_a_disk_that_stays_full(small_disk, tmp_path, gates):
    with CheckedDaemon(tmp_path, ["--workers", "1"]) as smed:
        gate = gates.hold(smed)
        queued = [smed.submit(gate.request) for _ in range(20)]
        for job in [*queued, gate.job]:
            fill(small_disk)
            submit_until_refused(smed, gate.request)
            assert smed.cancel(job).json()["status"] == "cancelled"


def test_a_daemon_starts_on_a_disk_that_filled_while_it_was_stopped(small_disk, tmp_path):
    with CheckedDaemon(tmp_path) as smed:
        dataset = smed.upload(MARKS_CSV)
        smed.stop()
        fill(small_disk)
        smed.start()
        assert smed.statistics(dataset)["n"] == 88


def test_a_daemon_that_crashed_under_a_job_starts_on_a_full_disk(small_disk, tmp_path):
    with CheckedDaemon(tmp_path, ["--workers", "1", "--cache-mb", "64"]) as smed:
        request = samples.marks_fit(smed)
        job = smed.occupy(samples.endless_fit(smed))
        fill(small_disk)
        submit_until_refused(smed, request)
        smed.crash_and_restart()
        assert smed.status(job) in ("queued", "running")


def test_a_job_whose_result_has_no_room_fails_with_the_cause(small_disk, tmp_path):
    with CheckedDaemon(tmp_path, ["--workers", "1", "--cache-mb", "64"]) as smed:
        blocker = smed.occupy(samples.endless_fit(smed))
        dataset = smed.simulate(lattice={"side": 60}, n=10)
        job = smed.submit(
            {"dataset": dataset, "model": {"edges": samples.grid(60)}, "estimator": "mle"}
        )
        files = smed.blobs()
        fill(small_disk)
        smed.delete(blocker)
        fill(small_disk)
        eventually(lambda: "could not be marked" in smed.log.read_text())
        (small_disk / "filler").unlink()
        assert (smed.ended(job)["error"]["code"], smed.blobs()) == ("storage_full", files)


@pytest.mark.parametrize("kind", ["statistics", "rows"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file[:40] + bytes([file[40] ^ 1]) + file[41:],
        lambda file: file[:-8],
        lambda file: file + b"\0",
        lambda file: b"",
    ],
    ids=["a bit", "short", "long", "empty"],
)
def test_a_damaged_blob_fails_its_own_data_set_alone(launch, kind, damage):
    smed = launch()
    damaged, sound = smed.upload(MARKS_CSV), smed.upload(MARKS_CSV)
    smed.stop()
    file = smed.data_dir / "blobs" / f"{damaged}.{kind}"
    file.write_bytes(damage(file.read_bytes()))
    smed.start()
    request = {"fit": {"model": {}}, "replicates": 2}
    assert (
        f"{file.name} is damaged"
        in smed.error("bootstraps", request | {"dataset": damaged})["detail"]
    )
    assert smed.result("bootstraps", request | {"dataset": sound})["failed"] == 0
    smed.delete(f"/v1/datasets/{damaged}")
    assert not file.exists()


def test_a_data_set_whose_file_stays_pending_is_kept_and_not_acknowledged(launch, gates):
    """A folder that has the file's final name makes the rename fail."""
    smed = launch()
    shard, gate = smed.upload(MARKS_CSV), gates.phase("reading")
    with ThreadPoolExecutor() as pool:
        merge = pool.submit(smed.request, "POST", "/v1/datasets", {"merge": [shard]})
        gate.await_arrivals()
        obstacles = [file.with_suffix("") for file in smed.data_dir.glob("blobs/*.rows.pending")]
        for obstacle in obstacles:
            obstacle.mkdir()
        gate.open()
        detail = refusal(merge.result(), "internal_error")["detail"]
    [obstacle] = obstacles
    assert f"{obstacle.stem} is recorded" in detail
    obstacle.rmdir()
    assert f"{obstacle.name}.pending" in smed.blobs()
    smed.restart()
    assert obstacle.read_bytes() == obstacle.with_stem(shard).read_bytes()
    assert smed.statistics(obstacle.stem)["n"] == 88


def contents(folder):
    """The index of the log is rebuilt by whoever reads it, and holds nothing of its own."""
    files = [
        path for path in folder.rglob("*") if path.is_file() and not path.name.endswith("-shm")
    ]
    return {path: path.read_bytes() for path in files}


@pytest.mark.parametrize("crashed", [False, True])
def test_a_store_of_a_later_format_is_refused_untouched(launch, crashed):
    smed = launch()
    smed.upload(MARKS_CSV)
    smed.stop()
    (smed.data_dir / "blobs" / "new_kind.rows").write_bytes(b"of a later release")
    if (child := os.fork()) == 0:
        catalogue = sqlite3.connect(smed.data_dir / "catalogue.sqlite")
        catalogue.execute("PRAGMA user_version = 99")
        if not crashed:
            catalogue.close()
        os._exit(0)
    os.waitpid(child, 0)
    before = contents(smed.data_dir)
    command = [BUILD / "smed", "--listen", "127.0.0.1:0", "--data-dir", smed.data_dir]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "format 99" in done.stderr
    assert contents(smed.data_dir) == before
