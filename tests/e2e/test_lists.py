import pytest

from tests.e2e.client import refusal
from tests.e2e.samples import MARKS_CSV


def ids(page):
    return [item["id"] for item in page["items"]]


def test_pages_run_from_the_newest_and_are_not_shifted_by_changes(launch):
    smed = launch()
    assert smed.get("/v1/datasets") == {"items": [], "next": None}
    newest_first = [smed.upload(MARKS_CSV) for _ in range(4)][::-1]
    first = smed.get("/v1/datasets?limit=2")
    smed.upload(MARKS_CSV)
    smed.delete(f"/v1/datasets/{newest_first[1]}")
    second = smed.get(f"/v1/datasets?limit=2&cursor={first['next']}")
    assert (ids(first), ids(second), second["next"]) == (newest_first[:2], newest_first[2:], None)


def test_jobs_are_filtered_by_data_set_status_and_kind(launch):
    smed = launch()
    marks, constant = smed.upload(MARKS_CSV), smed.upload("a\n1\n1\n")
    fit = smed.run("fits", {"dataset": marks, "model": {}})["id"]
    failed = smed.run("fits", {"dataset": constant, "model": {}})["id"]
    screen = smed.run("screens", {"dataset": marks, "models": [{}]})["id"]
    expected = {
        "": [screen, failed, fit],
        f"dataset={marks}": [screen, fit],
        "dataset=ds_none": [],
        "status=failed": [failed],
        "kind=fit": [failed, fit],
        "kind=fit&status=succeeded": [fit],
    }
    assert {query: ids(smed.get(f"/v1/jobs?{query}")) for query in expected} == expected


def test_a_filter_holds_across_pages(smed, marks):
    dataset = smed.upload(MARKS_CSV)
    jobs = [smed.run("fits", {"dataset": d, "model": {}})["id"] for d in (dataset, marks, dataset)]
    first = smed.get(f"/v1/jobs?dataset={dataset}&limit=1")
    second = smed.get(f"/v1/jobs?dataset={dataset}&limit=1&cursor={first['next']}")
    assert (ids(first), ids(second), second["next"]) == ([jobs[2]], [jobs[0]], None)


def test_a_listed_job_is_the_job_without_its_result(smed, marks):
    job = smed.run("fits", {"dataset": marks, "model": {}})
    del job["result"]
    assert smed.get("/v1/jobs?limit=1")["items"] == [job]


@pytest.mark.parametrize("query", [
    "limit=0", "limit=1001", "limit=1.5", "limit=1&limit=2", "cursor=x", "status=done", "kind=x",
])
def test_a_wrong_option_is_refused_by_name(smed, query):
    problem = refusal(smed.request("GET", f"/v1/jobs?{query}"), "invalid_request")
    assert f'"{query.partition("=")[0]}"' in problem["detail"]
