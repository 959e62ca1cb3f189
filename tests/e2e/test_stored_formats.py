"""Each folder in stores/ was written in the format of its name, and is never changed. Those
that are compressed have every kind of upload and job, and are as kill -9 left them:
releases/record.py writes them."""

import json
import lzma
import shutil
from pathlib import Path

import pytest

from tests.e2e.client import CheckedDaemon, eventually
from tests.e2e.releases.exchanges import assert_agrees, content
from tests.e2e.replica import Replica
from tests.e2e.samples import MARKS_CSV

STORES = Path(__file__).with_name("stores")
KEEP_OLD_JOBS = ["--keep-jobs-seconds", str(2**30)]


def text_of(file):
    packed = file.with_name(f"{file.name}.xz")
    return lzma.decompress(packed.read_bytes()).decode() if packed.exists() else file.read_text()


def unpack(store, folder):
    if (store / "data").exists():
        shutil.copytree(store / "data", folder / "data")
    else:
        shutil.unpack_archive(store / "data.tar.xz", folder)


def assert_holds(reply, stored):
    """A later release may add fields."""
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(reply[name], value)
    elif isinstance(stored, list):
        for item, value in zip(reply, stored, strict=True):
            assert_holds(item, value)
    else:
        assert reply == stored


def assert_opens_whole(smed, store):
    replies = json.loads(text_of(store / "replies.json"))
    subsets = replies.pop("subsets", [])
    for path, stored in replies.items():
        reply = content(smed.request("GET", path))
        if "wait=" in path and (reply["result"] or {}).get("resampling") == "halves":
            # It ran only now, under the correction "half samples" of releases/corrections.py.
            assert reply["result"].pop("edges") != stored["result"].pop("edges")
        if "wait=" in path or "format=" in path:  # an unfinished job, or an export
            assert_agrees(reply, stored, path)
        else:
            assert_holds(reply, stored)
    for request, statistics in subsets:  # which read the tables
        made = smed.result("preparations", request)["dataset"]
        assert_agrees(smed.statistics(made), statistics, str(request))
    marks = smed.get("/v1/datasets")["items"][-1]["id"]
    job = smed.run("bootstraps", {"dataset": marks, "fit": {"model": {}}, "replicates": 2})
    assert job["result"]["failed"] == 0
    if store.name != "1":
        assert_remembers_retries(smed, marks)


def assert_remembers_retries(smed, marks):
    fit = '{"dataset":"%s","model":{}}' % marks
    for key, path, body in ("marks", "datasets?name=marks", MARKS_CSV), ("fit", "fits", fit):
        reply = smed.request("POST", f"/v1/{path}", body, {"Idempotency-Key": key})
        assert reply.headers["Idempotency-Replayed"] == "true"


@pytest.mark.parametrize("store", sorted(STORES.glob("[0-9]*")), ids=lambda store: store.name)
def test_a_folder_of_a_released_format_opens_whole(tmp_path, store):
    unpack(store, tmp_path)
    with CheckedDaemon(tmp_path, KEEP_OLD_JOBS) as smed:
        assert_opens_whole(smed, store)


@pytest.mark.parametrize("store", sorted(STORES.glob("postgres-*")), ids=lambda store: store.name)
def test_a_database_of_a_released_format_opens_whole(postgres, tmp_path, store, unchecked_replies):
    url = postgres.new_database()
    postgres.psql(url, text_of(store / "dump.sql"))
    postgres.psql(url, "UPDATE smed.jobs SET lease_until = now()")  # whatever the date is here
    with Replica(tmp_path, url, KEEP_OLD_JOBS) as smed:
        assert_opens_whole(smed, store)


def test_the_jobs_of_format_1_never_expire(tmp_path):
    shutil.copytree(STORES / "1/data", tmp_path / "data")
    with CheckedDaemon(tmp_path, ["--keep-jobs-seconds", "1", "--keep-jobs", "1"]) as smed:
        stored = smed.get("/v1/jobs")
        smed.submit({"lattice": {"side": 2}, "n": 2}, "simulations")
        eventually(lambda: smed.get("/v1/jobs") == stored)
        assert len(stored["items"]) > 1
