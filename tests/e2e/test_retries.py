from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from tests.e2e.client import refusal
from tests.e2e.samples import MARKS_CSV

ROWS = {"variables": ["a", "b"], "rows": [[1, 2], [3, 5], [4, 4]]}
STATISTICS = {"variables": ["a", "b"], "covariance": [[2, 1], [1, 2]], "n": 9}


@pytest.fixture
def key():
    return {"Idempotency-Key": str(uuid4())}


def count(smed, resource):
    return len(smed.get(f"/v1/{resource}?limit=1000")["items"])


def job_requests(dataset):
    return {
        "fits": {"dataset": dataset, "model": {}},
        "screens": {"dataset": dataset, "models": [{}]},
        "searches": {"dataset": dataset},
        "simulations": {"lattice": {"side": 2}, "n": 5},
        "checks": {"dataset": dataset, "model": {}},
        "comparisons": {"dataset": dataset, "models": [{}, {"edges": [[0, 1]]}]},
        "bootstraps": {"dataset": dataset, "fit": {"model": {}}, "replicates": 2},
    }


@pytest.mark.parametrize("route", job_requests(""))
def test_a_job_that_is_sent_again_is_the_same_job(smed, marks, key, route):
    path, request = f"/v1/{route}?wait=60", job_requests(marks)[route]
    first, again = [smed.request("POST", path, request, key) for _ in range(2)]
    assert (again.status, again.json()) == (200, first.json())
    assert again.headers["Location"] == first.headers["Location"]
    assert (first.headers["Idempotency-Replayed"], again.headers["Idempotency-Replayed"]) == (
        None,
        "true",
    )


@pytest.mark.parametrize("body", [MARKS_CSV, ROWS, STATISTICS], ids=["csv", "rows", "statistics"])
def test_an_upload_that_is_sent_again_is_the_same_data_set_even_after_a_crash(launch, key, body):
    smed = launch()
    first = smed.request("POST", "/v1/datasets", body, key)
    files = smed.blobs()
    smed.crash_and_restart()
    again = smed.request("POST", "/v1/datasets", body, key)
    assert (again.status, again.json()) == (201, first.json())
    assert (again.headers["Idempotency-Replayed"], smed.blobs()) == ("true", files)


@pytest.mark.parametrize(
    "first, second, query",
    [
        (ROWS, ROWS, "?name=other"),
        (ROWS, ROWS, "?center=false"),
        (ROWS, ROWS | {"variables": ["a", "c"]}, ""),
        (ROWS, ROWS | {"rows": ROWS["rows"][::-1]}, ""),
        (STATISTICS, STATISTICS | {"covariance": [[2, 0], [0, 2]]}, ""),
    ],
)
def test_a_key_is_refused_for_another_upload(smed, key, first, second, query):
    made = smed.request("POST", "/v1/datasets", first, key).json()["id"]
    assert (
        made
        in refusal(smed.request("POST", f"/v1/datasets{query}", second, key), "conflict")["detail"]
    )


@pytest.mark.parametrize("route, change", [("fits", {"estimator": "mle"}), ("checks", {})])
def test_a_key_is_refused_for_another_job(smed, marks, key, route, change):
    request = {"dataset": marks, "model": {}}
    smed.request("POST", "/v1/fits", request, key)
    refusal(smed.request("POST", f"/v1/{route}", request | change, key), "conflict")


def test_tries_that_arrive_together_make_one_record(launch, key):
    smed = launch()

    def ids(path, body):
        with ThreadPoolExecutor(8) as clients:
            return set(
                clients.map(lambda _: smed.request("POST", path, body, key).json()["id"], range(16))
            )

    (dataset,) = ids("/v1/datasets", MARKS_CSV)
    assert len(ids("/v1/fits", {"dataset": dataset, "model": {}})) == 1
    assert (count(smed, "datasets"), count(smed, "jobs"), len(smed.blobs())) == (1, 1, 2)


def test_a_retry_is_answered_when_a_new_job_would_be_refused(launch, key, gates):
    smed = launch("--workers", "1", "--max-queue", "1")
    request = gates.fit(smed).request
    smed.occupy(request)
    first = smed.request("POST", "/v1/fits", request, key).json()
    smed.delete(f"/v1/datasets/{request['dataset']}")
    assert smed.request("POST", "/v1/fits", request, key).json() == first


def test_a_key_is_free_after_a_refusal_and_after_a_deletion(smed, marks, key):
    refusal(smed.request("POST", "/v1/fits", {"dataset": marks}, key), "invalid_request")
    request = {"dataset": marks, "model": {}}
    first = smed.request("POST", "/v1/fits", request, key).headers["Location"]
    smed.delete(first)
    assert smed.request("POST", "/v1/fits", request, key).headers["Location"] != first


def test_cancelling_again_gives_the_same_reply(one_worker, key, gates):
    job = gates.hold(one_worker).job
    first, again = [one_worker.request("POST", f"{job}/cancel", None, key) for _ in range(2)]
    assert (again.status, again.json()) == (200, first.json())
