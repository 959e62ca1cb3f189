import numpy as np
import pytest

from tests.e2e import forms, graphs
from tests.e2e.client import warning_codes
from tests.e2e.samples import MARKS, MARKS_MODEL, cycle, grid, npy

K4_WITH_PENDANT = {"cliques": [[0, 1, 2, 3], [3, 4]]}


def check(smed, p, model):
    return smed.result("checks", {"model": model | {"variables": list(range(p))}})


def torus(side):
    def at(row, column):
        return row % side * side + column % side

    cells = list(np.ndindex(side, side))
    return [[at(r, c), other] for r, c in cells for other in (at(r + 1, c), at(r, c + 1))]


@pytest.mark.parametrize("p, model, dimension, counting_bound, min_n", [
    pytest.param(6, {"edges": cycle(6)[:-1]}, 11, 2, 2, id="path"),
    pytest.param(4, {"edges": cycle(4)}, 8, 3, 3, id="four-cycle"),
    pytest.param(16, {"edges": grid(4)}, 40, 3, 3, id="grid"),
    pytest.param(5, {"cliques": [[0, 1, 2, 3, 4]]}, 15, 5, 5, id="K5"),
    pytest.param(6, {"edges": [[a, 3 + b] for a, b in np.ndindex(3, 3)]}, 15, 3, 3, id="K33"),
    pytest.param(5, K4_WITH_PENDANT, 12, 3, 4, id="K4 with a pendant"),
    pytest.param(4, forms.JORDAN_COUNTEREXAMPLE, 4, 1, 2, id="Jordan counterexample"),
    pytest.param(7, forms.circular(7, 2), 3, 1, 1, id="circular autoregression"),
    pytest.param(5, forms.COLOURED, 6, 2, 2, id="mathmarks"),
])
def test_a_model_needs_its_known_number_of_rows(smed, p, model, dimension, counting_bound, min_n):
    result = check(smed, p, model)
    del result["jordan"]
    assert result == {"p": p, "dimension": dimension, "counting_bound": counting_bound,
                      "min_n": min_n, "min_n_centered": min_n + 1, "min_n_bounds": [min_n, min_n],
                      "warnings": []}


def test_a_grid_past_the_rank_tests_limit_is_settled_exactly(smed):
    result = check(smed, 10_000, {"edges": grid(100)})
    assert result["dimension"] > smed.get("/v1/info")["limits"]["rank_test_parameters"]
    assert (result["min_n"], result["warnings"]) == (3, [])


def test_a_small_torus_is_settled_as_a_dense_rank_settles_it(smed, rng):
    graph = graphs.plain(25, torus(5))
    least = next(n for n in range(2, 9) if graphs.is_estimable(rng.normal(size=(n, 25)), graph))
    assert check(smed, 25, {"edges": torus(5)})["min_n_centered"] == least


def test_a_large_torus_gets_bounds_and_a_warning(smed):
    """Counting rules out 3 rows, and degree 4 makes 5 enough."""
    result = check(smed, 2500, {"edges": torus(50)})
    assert (result["min_n"], result["min_n_centered"]) == (None, None)
    assert (result["min_n_bounds"], warning_codes(result)) == ([4, 5], ["bounds_only"])
    limit = smed.get("/v1/info")["limits"]["rank_test_parameters"]
    assert str(limit) in result["warnings"][0]["detail"]


@pytest.mark.parametrize("n, estimable", [(4, False), (5, True)])
def test_data_are_enough_from_min_n_centered_rows(smed, rng, n, estimable):
    dataset = smed.upload(npy(rng.normal(size=(n, 5))))
    result = smed.result("checks", {"dataset": dataset, "model": K4_WITH_PENDANT})
    assert (result["min_n_centered"], result["estimable"]) == (5, estimable)
    assert result.get("cause") == (None if estimable else "too_few_rows")
    assert result.get("variables") == (None if estimable else ["V1", "V2", "V3", "V4"])


def test_a_check_on_data_takes_their_names(smed, marks):
    job = smed.run("checks", {"dataset": marks, "model": MARKS_MODEL})
    assert (job["kind"], job["dataset"]) == ("check", marks)
    assert job["result"] == check(smed, 5, forms.COLOURED) | {"estimable": True}


def test_a_check_without_data_takes_the_models_names(smed):
    job = smed.run("checks", {"model": {"variables": ["a", "b", "c"], "edges": [["a", "c"]]}})
    assert (job["dataset"], job["result"]["dimension"], job["result"]["min_n"]) == (None, 4, 2)


def test_enough_rows_with_a_duplicate_fail_the_check_as_they_fail_the_fit(smed):
    request = {"dataset": smed.upload(npy(MARKS[:, [0, 1, 2, 1]])), "model": {"edges": [[1, 3]]}}
    result, error = smed.result("checks", request), smed.error("fits", request)
    assert (result["estimable"], result["cause"]) == (False, "duplicate")
    assert (result["variables"], result["detail"]) == (["V2", "V4"], error["detail"])


def test_a_model_with_neither_names_nor_data_is_told_that_it_needs_one(smed):
    problem = smed.request("POST", "/v1/checks", {"model": {"edges": [[0, 1]]}}).json()
    assert (problem["code"], problem["pointer"]) == ("invalid_request", "/model/variables")
    assert "dataset" in problem["detail"]


@pytest.mark.parametrize("body, code, pointer", [
    ({}, "invalid_request", "/model"),
    ({"model": []}, "invalid_request", "/model"),
    ({"model": {"variables": []}}, "invalid_request", "/model/variables"),
    ({"model": {"variables": [1, 0]}}, "invalid_request", "/model/variables/0"),
    ({"model": {"variables": ["a", "a"]}}, "invalid_model", "/model/variables/1"),
    ({"model": {"variables": ["a"], "edges": [["a", "b"]]}}, "invalid_model", "/model/edges/0/1"),
    ({"model": {"variables": ["a"], "edges": [[0, 1]]}}, "invalid_model", "/model/edges/0/1"),
    ({"model": {}, "dataset": 1}, "invalid_request", "/dataset"),
    ({"model": {}, "dataset": "ds_none"}, "not_found", "/dataset"),
])
def test_a_bad_check_is_refused_with_a_pointer(smed, body, code, pointer):
    assert smed.fault("checks", body) == (code, pointer)
