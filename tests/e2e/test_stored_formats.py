"""Each folder in stores/ was written in the format of its name, and is never changed."""

import json
import shutil
from pathlib import Path

import pytest

from tests.e2e.client import CheckedDaemon, eventually

STORES = sorted(Path(__file__).with_name("stores").iterdir())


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


@pytest.mark.parametrize("store", STORES, ids=lambda store: store.name)
def test_a_folder_of_a_released_format_opens_whole(tmp_path, store):
    shutil.copytree(store / "data", tmp_path / "data")
    with CheckedDaemon(tmp_path, ["--keep-jobs-seconds", str(2**30)]) as smed:
        for path, stored in json.loads((store / "replies.json").read_text()).items():
            assert_holds(smed.get(path), stored)
        marks = smed.get("/v1/datasets")["items"][-1]["id"]
        job = smed.run("bootstraps", {"dataset": marks, "fit": {"model": {}}, "replicates": 2})
        assert job["result"]["failed"] == 0


def test_the_jobs_of_format_1_never_expire(tmp_path):
    shutil.copytree(STORES[0] / "data", tmp_path / "data")
    with CheckedDaemon(tmp_path, ["--keep-jobs-seconds", "1", "--keep-jobs", "1"]) as smed:
        stored = smed.get("/v1/jobs")
        smed.submit({"lattice": {"side": 2}, "n": 2}, "simulations")
        eventually(lambda: smed.get("/v1/jobs") == stored)
        assert len(stored["items"]) > 1
