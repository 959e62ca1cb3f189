import numpy as np
import pandas
import pytest

from tests.e2e import samples
from tests.e2e.client import refusal
from tests.e2e.dense import assert_close, estimates
from tests.e2e.samples import MARKS, MARKS_W, SUBJECTS

ROWS = {"variables": SUBJECTS, "rows": MARKS.tolist()}
COVARIANCE = {"variables": SUBJECTS, "covariance": MARKS_W.tolist(), "n": 88}


@pytest.mark.parametrize("step", [1, -1], ids=["names first", "names last"])
@pytest.mark.parametrize("body", [ROWS, COVARIANCE], ids=["rows", "covariance"])
def test_rows_and_a_covariance_give_the_published_fit(smed, body, step):
    dataset = smed.request("POST", "/v1/datasets", dict(list(body.items())[::step])).json()
    assert (dataset["n"], dataset["has_rows"]) == (88, "rows" in body)
    assert_close(estimates(smed.fit(dataset["id"], samples.MARKS_MODEL)), samples.MARKS_SME)


def test_statistics_can_be_posted_back_unchanged(smed, marks):
    statistics = smed.statistics(marks)
    assert smed.statistics(smed.upload(statistics)) == statistics


def test_a_covariance_without_a_mean_has_a_null_one(smed):
    assert smed.statistics(smed.upload(COVARIANCE))["mean"] is None


def test_triangles_that_differ_by_rounding_are_evened_out(smed):
    w = smed.covariance(smed.upload({"covariance": [[1, 0.3], [np.nextafter(0.3, 1), 1]], "n": 9}))
    assert w[0, 1] == w[1, 0] == pytest.approx(0.3)


@pytest.mark.parametrize("cell", ['"3"', "Infinity", "true", "[3]", "1e999"])
def test_a_bad_value_is_refused_with_its_place(smed, cell):
    body = '{"variables": ["a", "b"], "rows": [\n[1, 2],\n[3, %s]]}' % cell
    problem = refusal(smed.request("POST", "/v1/datasets", body), "invalid_data")
    assert (problem["pointer"], problem["line"], problem["column"]) == ("/rows/1/1", 3, "b")


@pytest.mark.parametrize("body, pointer", [
    ({"rows": [[1, 2], [3]]}, "/rows/1"),
    ({"rows": []}, "/rows"),
    ({"rows": [[1, 2], [3, 4]], "variables": ["a"]}, "/variables"),
    ({"variables": ["a", "a"], "rows": [[1, 2], [3, 4]]}, "/variables/1"),
    ({"covariance": [[1, 0]], "n": 9}, "/covariance"),
    ({"covariance": [[1], [1]], "n": 9}, "/covariance/1"),
    ({"covariance": [[1]], "n": 1}, "/n"),
    ({"covariance": [[1]], "n": 9, "mean": [1, 2]}, "/mean"),
])
def test_sizes_that_disagree_are_refused_with_their_place(smed, body, pointer):
    assert refusal(smed.request("POST", "/v1/datasets", body), "invalid_data")["pointer"] == pointer


@pytest.mark.parametrize("w, cause", [
    ([[1, 0.5], [0.4, 1]], "not symmetric"),
    ([[1, 0], [0, -1]], "negative"),
    ([[1, 2], [2, 1]], "correlation"),
    ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "negative eigenvalue"),
])
def test_a_matrix_that_is_no_covariance_is_refused(smed, w, cause):
    reply = smed.request("POST", "/v1/datasets", {"covariance": w, "n": 9})
    assert cause in refusal(reply, "invalid_data")["detail"]


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "values"])
def test_the_other_layouts_of_pandas_are_pointed_to_records(smed, orient):
    body = pandas.DataFrame(MARKS, columns=SUBJECTS).to_json(orient=orient)
    problem = refusal(smed.request("POST", "/v1/datasets", body), "invalid_request")
    assert 'orient="records"' in problem["detail"]


@pytest.mark.parametrize("body", [
    "{}",
    "[[1, 2], [3, 4]]",
    '{"rows": [[1, 2], [3, 4]',
    '{"rows": [[1, 2], [3, 4],]}',
    '{"rows": [[1, 2], [3, 4]]} {}',
    '{"rows": [[1], [2]], "rows": [[3], [4]]}',
    '{"rows": [[1], [2]], "covariance": [[1]], "n": 2}',
    '{"covariance": [[1]]}',
    '{"variables": ["a\\u0000b"], "rows": [[1], [2]]}',
    '{"variables": ["a\\',
])
def test_malformed_json_is_an_invalid_request(smed, body):
    refusal(smed.request("POST", "/v1/datasets", body), "invalid_request")
