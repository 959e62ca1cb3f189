import re
import resource

import numpy as np
import pytest

from tests.e2e import samples
from tests.e2e.client import refusal
from tests.e2e.samples import MARKS_CSV, npy

MEBIBYTE = 1 << 20


def too_large(reply):
    return refusal(reply, "too_large")["detail"]


def estimate_in_mebibytes(detail):
    return int(re.search(r"needs about (\d+) MiB", detail)[1])


@pytest.mark.parametrize("frame", [bytes, lambda body: iter([body])], ids=["whole", "chunked"])
def test_an_upload_may_reach_its_limit_but_not_pass_it(launch, frame):
    smed = launch("--max-upload-mb", "1")
    body = b"1,2\n4,3\n" * (MEBIBYTE // 8)
    for excess in (body + b"\n", body * 20):
        assert "--max-upload-mb" in too_large(smed.request("POST", "/v1/datasets", frame(excess)))
        assert smed.blobs() == []
    assert smed.statistics(smed.upload(frame(body)))["n"] == MEBIBYTE // 4


@pytest.mark.parametrize("headers", [
    {"Content-Length": 64 * MEBIBYTE + 1, "Expect": "100-continue"},
    {"Content-Length": 1 << 40},
])
def test_a_request_declared_too_large_is_refused_before_its_body(smed, headers):
    assert "64 MiB" in too_large(smed.begin("POST", "/v1/fits", headers).reply())


def test_a_chunked_request_is_refused_once_it_is_too_large(smed):
    assert "64 MiB" in too_large(smed.request("POST", "/v1/fits", iter([b" " * MEBIBYTE] * 65)))


def test_deep_json_is_refused(smed):
    assert "32 levels" in too_large(smed.request("POST", "/v1/fits", "[" * 100_000))


@pytest.mark.parametrize("query, body", [
    ("?name=" + "x" * 1025, MARKS_CSV),
    ("", "x" * 1025 + "\n1\n2\n"),
], ids=["data set", "variable"])
def test_a_long_name_is_refused(smed, query, body):
    assert "1024 bytes" in too_large(smed.request("POST", f"/v1/datasets{query}", body))


def test_too_many_variables_are_refused(smed):
    body = npy(np.zeros((2, 1_000_001), "u1"))
    assert "1000000 variables" in too_large(smed.request("POST", "/v1/datasets", body))


def test_wide_data_give_their_statistics_in_parts_only(smed, rng):
    rows = rng.normal(size=(3, 4097))
    dataset = smed.upload(npy(rows))
    assert "4096" in too_large(smed.request("GET", f"/v1/datasets/{dataset}/statistics"))
    covariance = smed.statistics(dataset, "?variable=V4097")["covariance"]
    assert covariance == [[pytest.approx(rows[:, -1].var(ddof=1))]]


def test_a_model_with_too_many_edges_is_refused(smed, rng):
    dataset = smed.upload(npy(rng.normal(size=(3, 7000))))
    body = {"dataset": dataset, "model": {"cliques": [list(range(7000))]}}
    assert "20000000" in too_large(smed.request("POST", "/v1/fits", body))


@pytest.mark.parametrize("field", ["top", "refit"])
def test_a_ranking_of_too_many_models_is_refused(smed, marks, field):
    body = {"dataset": marks, "enumerate": {"space": "coloured_graphs"}, field: 1_000_001}
    assert smed.fault("screens", body) == ("too_large", f"/{field}")


@pytest.mark.parametrize("route, fields", [
    ("searches", {}),
    ("screens", {"neighbours": {"of": {}}}),
])
def test_too_many_pairs_for_memory_are_refused_with_the_estimate(launch, rng, route, fields):
    smed = launch("--memory-mb", "16")
    body = {"dataset": smed.upload(npy(rng.normal(size=(3, 4000)))), **fields}
    assert estimate_in_mebibytes(too_large(smed.request("POST", f"/v1/{route}", body))) > 16


def test_a_model_too_large_for_memory_is_refused_with_the_estimate(launch, rng):
    smed = launch("--memory-mb", "16")
    dataset = smed.upload(npy(rng.normal(size=(3, 400))))
    body = {"dataset": dataset, "model": {"cliques": [list(range(400))]}}
    detail = too_large(smed.request("POST", "/v1/fits", body))
    assert estimate_in_mebibytes(detail) > 16 and "16 MiB" in detail
    assert smed.get("/v1/jobs")["items"] == []


def test_a_factor_too_large_for_memory_fails_its_job_with_the_estimate(launch):
    smed = launch("--memory-mb", "16")
    error = smed.ended(smed.submit(samples.endless_fit(smed)))["error"]
    assert error["code"] == "out_of_memory" and estimate_in_mebibytes(error["detail"]) > 16


def test_statistics_too_large_for_memory_are_refused_with_the_estimate(launch, rng):
    smed = launch("--memory-mb", "16")
    reply = smed.request("POST", "/v1/datasets?keep_rows=false", npy(rng.normal(size=(3, 2048))))
    assert estimate_in_mebibytes(too_large(reply)) == 32


def test_rows_are_accepted_when_their_w_fits_the_cache_but_not_the_memory(launch, rng):
    smed = launch("--memory-mb", "16", "--cache-mb", "64")
    rows = rng.normal(size=(3, 2048))
    fit = smed.fit(smed.upload(npy(rows)), {"variables": [7]})
    assert fit["score"] == pytest.approx(-0.5 / rows[:, 7].var(ddof=1))


def test_an_upload_that_the_disk_cannot_hold_leaves_nothing(launch):
    smed = launch()
    resource.prlimit(smed.process.pid, resource.RLIMIT_FSIZE, (MEBIBYTE, MEBIBYTE))
    refusal(smed.request("POST", "/v1/datasets", npy(np.ones((400_000, 2)))), "storage_full")
    assert smed.blobs() == []
    assert smed.statistics(smed.upload(MARKS_CSV))["n"] == 88
