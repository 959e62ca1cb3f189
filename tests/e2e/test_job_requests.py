"""GET /v1/jobs/{id}/request, and the type of a problem. test_keys.py holds the route to the owner
rules, as it does every route."""

import json

import pytest

from tests.e2e.client import refusal


@pytest.mark.parametrize("padding", [0, 300_000], ids=["in the catalogue", "in a blob"])
@pytest.mark.parametrize("mark", ["", "\ufeff"], ids=["plain", "byte order mark"])
def test_a_request_comes_back_as_it_was_posted(smed, marks, mark, padding):
    text = f'{{"model": {{"edges": [["algebra", 0]]}},{" " * padding}"dataset": "{marks}"}}'
    job = smed.run("fits", mark + text)
    reply = smed.request("GET", f"/v1/jobs/{job['id']}/request")
    assert reply.body.decode().strip(" \n") == text
    assert smed.run("fits", reply.body)["result"] == job["result"]


def test_a_job_that_has_not_ended_has_its_request_and_a_deleted_one_has_none(launch, gates):
    smed = launch()
    gate = gates.hold(smed)
    assert smed.get(f"{gate.job}/request") == gate.request
    smed.delete(gate.job)
    refusal(smed.request("GET", f"{gate.job}/request"), "not_found")


def test_a_problem_has_the_type_of_its_code(smed):
    assert smed.request("GET", "/v1/jobs/none").json()["type"] == "urn:smed:problem:not_found"
    constant = smed.upload(json.dumps({"rows": [[1, 2], [1, 3], [1, 5]]}))
    assert smed.failed_fit(constant, {})["type"] == "urn:smed:problem:not_estimable"
