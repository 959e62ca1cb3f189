"""JSON that is faulty in its strings, or costly to read."""

import json

import pytest

from tests.e2e.client import refusal

pytestmark = pytest.mark.once


def test_an_invalid_escape_in_a_request_is_refused_with_its_place(smed, marks):
    """The name must not be cut at the escape, which would leave that of a real variable."""
    body = f'{{"dataset": "{marks}",\n "model": {{"variables": ["algebra\\uXXXX"]}}}}'
    problem = refusal(smed.request("POST", "/v1/fits", body), "invalid_request")
    assert "four hexadecimal digits" in problem["detail"] and "line 2, byte 34" in problem["detail"]


@pytest.mark.parametrize("record", ['{"mass\\units": 1}', '{"mass": "1\\uXXXX999"}'])
def test_an_invalid_escape_in_an_upload_is_refused_with_its_place(smed, record):
    body = f'[{{"mass": 2}},\n{record},\n{{"mass": 3}}]'
    problem = refusal(smed.request("POST", "/v1/datasets", body), "invalid_request")
    assert "four hexadecimal digits" in problem["detail"] and problem["line"] == 2


@pytest.mark.parametrize("records", [
    [{f"k{i}": i} for i in range(25_000)],
    [{"a": i} for i in range(20_000)] + [{f"k{i}": i for i in range(20_000)}],
], ids=["a new key each", "all in the last"])
def test_records_far_sparser_than_their_table_are_refused(smed, records):
    problem = refusal(smed.request("POST", "/v1/datasets", json.dumps(records)), "too_large")
    assert "4000000 cells" in problem["detail"]


def test_many_records_may_leave_out_most_keys(smed):
    records = [{"a": i % 7, "b": i % 11, f"note{i % 100}": "text"} for i in range(45_000)]
    assert smed.statistics(smed.upload(json.dumps(records)))["n"] == 45_000


@pytest.mark.parametrize("zeros", [70, 5000])
def test_a_number_of_any_length_is_read(smed, marks, zeros):
    """The second is longer than any array or object that is parsed whole."""
    request = {"dataset": marks, "fit": {"model": {}}, "replicates": 3, "seed": 1}
    body = json.dumps(request).replace('"replicates": 3', f'"replicates": 3{"0" * zeros}e-{zeros}')
    assert smed.result("bootstraps", body) == smed.result("bootstraps", request)
