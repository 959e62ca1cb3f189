"""Each limit of docs/limits.md is refused before it can cost much. The kernel caps the daemon's
memory and CPU time, so one that built what was asked for, and then counted, would fail here."""

import os
import resource
from pathlib import Path

import numpy as np
import pytest

from tests.e2e import forms
from tests.e2e.client import refusal
from tests.e2e.samples import MARKS_CSV, npy

MEBIBYTE = 1 << 20
MEMORY_CAP = 768 * MEBIBYTE  # over what the idle daemon has mapped
CPU_CAP_SECONDS = 20  # with room for a sanitizer


def cap(smed):
    pid = smed.process.pid
    mapped = int(Path(f"/proc/{pid}/status").read_text().split("VmData:")[1].split()[0]) * 1024
    ticks = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
    used = sum(map(int, ticks)) // os.sysconf("SC_CLK_TCK")
    resource.prlimit(pid, resource.RLIMIT_DATA, (mapped + MEMORY_CAP,) * 2)
    resource.prlimit(pid, resource.RLIMIT_CPU, (used + CPU_CAP_SECONDS,) * 2)


def assert_refused(smed, method, path, body, limit, code="too_large"):
    cap(smed)
    assert limit in refusal(smed.request(method, path, body), code)["detail"]
    assert smed.get("/v1/jobs")["items"] == []
    assert smed.get(f"/v1/datasets/{smed.upload(MARKS_CSV)}")["n"] == 88


def repeated(start, item, mebibytes):
    yield start
    yield from [item * (MEBIBYTE // len(item))] * mebibytes


def numbered_names(count, width):
    return b",".join(b"x%0*d" % (width - 1, v) for v in range(count))


def npy_header(shape):
    text = repr({"descr": "<f8", "fortran_order": False, "shape": shape}).encode() + b"\n"
    return b"\x93NUMPY\x01\x00" + len(text).to_bytes(2, "little") + text


UPLOADS = {
    "bytes": (lambda: repeated(b"a,b\n", b"1.000000,2.0000\n", 81), "--max-upload-mb"),
    "variables of a table": (lambda: b"1," * 5_000_000 + b"1\n", "1000000 variables"),
    "variables of an array": (lambda: npy_header((2, 2_000_000_000)), "1000000 variables"),
    "variables of JSON": (lambda: {"rows": [[1] * 5_000_000]}, "1000000 variables"),
    "a name": (lambda: b"x" * MEBIBYTE + b"\n1\n2\n", "1024 bytes"),
    "a line": (lambda: repeated(b"a,b\n1,2\n3,", b"4", 70), "64 MiB"),
    "all the names": (
        lambda: b'{"variables": ["' + numbered_names(70_000, 1000).replace(b",", b'","') + b'"]}',
        "64 MiB",
    ),
}


@pytest.mark.parametrize("case", UPLOADS)
def test_an_upload(launch, case):
    make_body, limit = UPLOADS[case]
    assert_refused(launch("--max-upload-mb", "80"), "POST", "/v1/datasets", make_body(), limit)


def test_the_shards_of_a_merge(launch):
    body = {"merge": [f"ds_{shard}" for shard in range(100_000)]}
    assert_refused(launch(), "POST", "/v1/datasets", body, "10000")


def test_the_variables_of_a_reply(launch, rng):
    smed = launch()
    path = f"/v1/datasets/{smed.upload(npy(rng.normal(size=(3, 100_000))))}/statistics"
    assert_refused(smed, "GET", path, None, "4096")


@pytest.mark.parametrize("make_body, limit", [
    (lambda: repeated(b"", b" ", 65), "64 MiB"),
    (lambda: b"[" + b"0," * 16_000_000 + b"0]", "16000000 values"),
    (lambda: b"[" * 30_000_000, "32 levels"),
], ids=["bytes", "values", "nesting"])
def test_a_request(launch, make_body, limit):
    assert_refused(launch(), "POST", "/v1/fits", make_body(), limit)


def clique(p):
    return {"cliques": [list(range(p))]}


def inference(model):
    return {"model": model, "inference": True}


# The route, the variables of the data set, the request, and the limit that the refusal names.
JOBS = {
    "models in a list": ("screens", 5, lambda: {"models": [{}] * 1_000_001}, "1000000 models"),
    "models in a ranking": (
        "screens", 5, lambda: {"enumerate": {"space": "coloured_graphs"}, "top": 10**9}, "1000000"
    ),
    "terms of a model": ("fits", 100_000, lambda: {"model": clique(100_000)}, "20000000"),
    "terms of a list": ("screens", 100_000, lambda: {"models": [{}] * 100_000}, "20000000"),
    "terms of a ranking": (
        "screens", 1000, lambda: {"neighbours": {"of": {}}, "top": 400_000}, "20000000"
    ),
    "graphs": ("screens", 1000, lambda: {"enumerate": {"space": "graphs"}}, "7 variables"),
    "coloured graphs": (
        "screens", 1000, lambda: {"enumerate": {"space": "coloured_graphs"}}, "5 variables"
    ),
    "parameters of inference": ("fits", 500, lambda: inference(clique(500)), "6000 parameters"),
    "variables of inference": (
        "fits", 100_000, lambda: inference({"vertex_classes": clique(100_000)["cliques"]}), "6000"
    ),
    "terms of inference": ("fits", 317, lambda: inference(forms.circular(317, 158)), "50000"),
    "replicates": ("bootstraps", 5, lambda: {"fit": {"model": {}}, "replicates": 1e9}, "100000"),
    "memory": ("searches", 100_000, lambda: {"method": "tree"}, "--memory-mb"),
}


@pytest.mark.parametrize("case", JOBS)
def test_a_job(launch, rng, case):
    route, p, make_fields, limit = JOBS[case]
    smed = launch("--memory-mb", "4096")
    body = {"dataset": smed.upload(npy(rng.normal(size=(3, p)))), **make_fields()}
    assert_refused(smed, "POST", f"/v1/{route}", body, limit)


@pytest.mark.parametrize("side, n, limit", [(10**6, 2, "1000000"), (3, 10**15, "--max-upload-mb")])
def test_a_simulation(launch, side, n, limit):
    assert_refused(launch(), "POST", "/v1/simulations", {"lattice": {"side": side}, "n": n}, limit)


def test_folds(launch):
    smed = launch()
    body = {"dataset": smed.upload(npy(np.eye(3))), "penalty": "cv", "folds": 10**9}
    assert_refused(smed, "POST", "/v1/searches", body, "100", "invalid_request")


@pytest.mark.parametrize("path, limit", [("?limit=1000000000", "1000"), ("/job_1?wait=1e9", "300")])
def test_an_option_of_a_query(launch, path, limit):
    assert_refused(launch(), "GET", f"/v1/jobs{path}", None, limit, "invalid_request")
