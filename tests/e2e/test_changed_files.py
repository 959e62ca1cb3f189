"""A stored file that is cut short or overwritten under running work fails that work, and no other.
"""

import http.client
import os
import resource
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from tests.e2e import samples
from tests.e2e.client import refusal
from tests.e2e.replica import Replica

ROWS = np.random.default_rng(4).normal(size=(3000, 5))
CYCLE = {"edges": samples.cycle(5)}


def overwrite_the_end(file):
    with file.open("r+b") as opened:
        opened.seek(-8, os.SEEK_END)
        opened.write(np.float64(1234).tobytes())


DAMAGES = {
    "emptied": lambda file: os.truncate(file, 0),
    "cut in its last page": lambda file: os.truncate(file, file.stat().st_size - 80),
    "overwritten": overwrite_the_end,
}
# Each has the phase at which the file is open, a route, and a request.
READERS = {
    "resampled rows": ("resampling", "bootstraps", {"fit": {"model": CYCLE}, "replicates": 4,
                                                    "seed": 1}),
    "rows in place of W": ("computing", "fits", {"model": {"variables": [398, 399]}}),
    "rows read in pieces": ("solving", "fits", {"model": CYCLE | {"family": "von_mises"}}),
}


def stored_file(smed, dataset, kind):
    """It is made to look old, so that a write changes its time on the coarsest of clocks."""
    file = smed.data_dir / ("cache" if isinstance(smed, Replica) else "blobs") / f"{dataset}.{kind}"
    os.utime(file, (1, 1))
    return file


@pytest.mark.parametrize("reader", READERS)
def test_a_job_fails_and_the_next_has_the_right_result(launch, gates, reader):
    """With "rows in place of W", the cache holds the mapping from the job before."""
    phase, route, fields = READERS[reader]
    wide = reader == "rows in place of W"
    smed = launch(*["--cache-mb", "1"] * wide)
    dataset = smed.upload(samples.npy(np.tile(ROWS[:50], 80) if wide else ROWS))
    request = {"dataset": dataset, **fields}
    file = stored_file(smed, dataset, "rows")
    sound, expected = file.read_bytes(), smed.result(route, request)
    for damage in DAMAGES.values():
        gate = gates.phase(phase)
        arrivals = gate.arrivals()
        job = smed.submit(request, route)
        gate.await_arrivals(arrivals + 1)
        damage(file)
        gate.open()
        error = smed.ended(job)["error"]
        assert error["code"] == "internal_error" and f"{file.name} was cut short" in error["detail"]
        if not isinstance(smed, Replica):  # which fetches a sound copy
            assert "is damaged" in smed.error(route, request)["detail"]
            file.write_bytes(sound)
        assert smed.result(route, request) == expected
        os.utime(file, (1, 1))
        smed.result(route, request)


def test_a_job_does_not_compute_on_to_its_end_after_a_read_has_faulted(launch, gates):
    """The rows are mapped in place of W. A job that went on would stay at the gate halfway."""
    smed = launch("--cache-mb", "1")
    dataset = smed.upload(samples.npy(np.random.default_rng(5).normal(size=(50, 400))))
    file, gate = stored_file(smed, dataset, "rows"), gates.phase("screening")
    gates.past("screening", 0.5)
    models = [{"edges": [[i, i + 1]]} for i in range(300)]
    job = smed.submit({"dataset": dataset, "models": models}, "screens")
    gate.await_arrivals()
    os.truncate(file, 0)
    gate.open()
    assert f"{file.name} was cut short" in smed.ended(job)["error"]["detail"]


@pytest.mark.parametrize("damage", ["cut", "scrambled"])
def test_a_job_fails_whose_table_is_changed(launch, gates, damage):
    smed = launch()
    holes = np.where(np.arange(ROWS.size).reshape(ROWS.shape) % 31 == 0, np.nan, ROWS)
    dataset = smed.upload(samples.npy(holes), "?missing=em")
    file, gate = stored_file(smed, dataset, "table"), gates.phase("resampling")
    job = smed.submit({"dataset": dataset, "fit": {"model": CYCLE}, "replicates": 4}, "bootstraps")
    gate.await_arrivals()
    with file.open("r+b") as table:
        table.write(np.random.default_rng(1).bytes(file.stat().st_size))
        table.truncate(100 if damage == "cut" else None)
    gate.open()
    assert f"{file.name} was cut short" in smed.ended(job)["error"]["detail"]


@pytest.mark.once
def test_a_result_that_changes_while_it_is_sent_is_not_sent_whole(launch, unchecked_replies):
    smed = launch()
    request = {"dataset": smed.upload(samples.LONG_NAMES), "top": 8000,
               "models": [{"edges": [[0, 1]]}] * 8000}
    job = smed.run("screens", request)
    file = stored_file(smed, job["id"], "result")
    with closing(smed.connect()) as connection:
        connection.request("GET", f"/v1/jobs/{job['id']}/result")
        response = connection.getresponse()  # most of its 16 MB cannot have left the daemon yet
        overwrite_the_end(file)
        with pytest.raises(http.client.IncompleteRead):
            response.read()


@pytest.mark.once
@pytest.mark.parametrize("kind", ["rows", "statistics"])
def test_a_merge_fails_and_leaves_nothing(launch, gates, kind):
    """The gate is in the checksum, after its last read."""
    smed = launch()
    shard = smed.upload(samples.npy(ROWS), f"?keep_rows={str(kind == 'rows').lower()}")
    smed.restart()
    file, before, gate = stored_file(smed, shard, kind), smed.blobs(), gates.phase("loading")
    with ThreadPoolExecutor() as pool:
        merge = pool.submit(smed.request, "POST", "/v1/datasets", {"merge": [shard]})
        gate.await_arrivals()
        overwrite_the_end(file)
        gate.open()
        assert file.name in refusal(merge.result(), "internal_error")["detail"]
    assert smed.blobs() == before


@pytest.mark.once
def test_a_merge_does_not_keep_its_shards_open(launch):
    smed = launch()
    shards = [smed.upload(samples.npy(ROWS[:4])) for _ in range(40)]
    most = max(map(int, os.listdir(f"/proc/{smed.process.pid}/fd"))) + 15
    resource.prlimit(smed.process.pid, resource.RLIMIT_NOFILE, (most, most))
    assert smed.statistics(smed.upload({"merge": shards}))["n"] == 160
