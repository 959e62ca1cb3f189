import numpy as np
import pytest
from pytest import approx

from tests.e2e import asymptotics, dense, forms, graphs
from tests.e2e.client import refusal
from tests.e2e.samples import BUTTERFLY, MARKS, MARKS_MODEL, MARKS_W, SUBJECTS, npy

SATURATED = {"cliques": [SUBJECTS]}
SIX_EDGES = {"edges": [edge for members in forms.COLOURED["edge_classes"] for edge in members]}
EQUAL_VARIANCES = {"vertex_classes": [[0, 1, 2, 3, 4]]}


def compare(smed, dataset, *models):
    return smed.result("comparisons", {"dataset": dataset, "models": list(models)})


def as_basis(model):
    """The same space, with each matrix a weighted sum of the model's first few."""
    basis = dense.basis_of(5, model)
    mixed = np.cumsum(basis * np.arange(1, len(basis) + 1)[:, None, None], axis=0)
    return {"basis": [[[a, b, matrix[a, b]] for a, b in np.argwhere(np.triu(matrix)).tolist()]
                      for matrix in mixed]}


def log_likelihood(model):
    return dense.log_likelihood(graphs.mle(MARKS_W, graphs.parse(5, model)), MARKS_W, 87)


def test_a_comparison_with_the_saturated_model_gives_the_deviance_of_ggm(smed, marks):
    result = compare(smed, marks, BUTTERFLY, SATURATED)
    assert (result["deviance"], result["df"]) == (approx(0.8855334543, abs=1e-9), 4)


def test_the_order_of_the_models_changes_only_that_of_the_fits(smed, marks):
    result = compare(smed, marks, MARKS_MODEL, BUTTERFLY)
    assert result["fits"] == [{"dimension": 6, "log_likelihood": approx(-1285.12522535, abs=1e-7)},
                              {"dimension": 11, "log_likelihood": approx(-1278.99058226, abs=1e-7)}]
    assert compare(smed, marks, BUTTERFLY, MARKS_MODEL) == result | {"fits": result["fits"][::-1]}


@pytest.mark.parametrize("small_form", [dict, as_basis])
@pytest.mark.parametrize("large_form", [dict, as_basis])
@pytest.mark.parametrize("small, large, df", [
    ({}, forms.PLAIN, 5), (forms.COLOURED, SIX_EDGES, 5), (EQUAL_VARIANCES, forms.COLOURED, 5),
    (EQUAL_VARIANCES, {}, 4),
])
def test_nested_models_of_any_forms_get_the_likelihood_ratio_test(
        smed, marks, small, large, df, small_form, large_form):
    result = compare(smed, marks, small_form(small), large_form(large))
    deviance = 2 * (log_likelihood(large) - log_likelihood(small))
    assert (result["deviance"], result["df"]) == (approx(deviance), df)
    tail = asymptotics.chi_squared_tail(deviance / result["correction"], df)
    assert 1 <= result["correction"] < 1.06 and result["p_value"] == approx(tail, rel=1e-6, abs=0)


@pytest.mark.parametrize("form", [dict, as_basis])
def test_the_models_may_list_their_variables_in_different_orders(smed, marks, form):
    permuted = form(forms.COLOURED) | {"variables": [3, 0, 4, 2, 1]}
    result = compare(smed, marks, permuted, BUTTERFLY | {"variables": SUBJECTS[::-1]})
    assert result["deviance"] == approx(2 * (1285.12522535 - 1278.99058226))


def test_one_space_in_two_forms_leaves_nothing_to_test(smed, marks):
    result = compare(smed, marks, forms.COLOURED, as_basis(forms.COLOURED))
    assert (result["deviance"], result["df"], result["p_value"]) == (approx(0, abs=1e-8), 0, None)


@pytest.mark.parametrize("models", [
    [{"edges": [[0, 1]]}, {"edges": [[1, 2]]}],
    [forms.PLAIN, BUTTERFLY],
    [{}, forms.COLOURED],
    [as_basis({}), as_basis(forms.COLOURED)],
    [{"variables": [0, 1], "basis": [[[0, 0, 1], [1, 1, 1.001]]]},
     {"variables": [0, 1], "vertex_classes": [[0, 1]], "edges": [[0, 1]]}],
    [{"variables": [0, 1]}, SATURATED],
    [{"variables": [0, 1]}, {"variables": [0, 2], "edges": [[0, 2]]}],
], ids=["same size", "an edge", "colours", "bases", "nearly", "fewer variables", "other variables"])
def test_models_that_are_not_nested_are_refused(smed, marks, models):
    reply = smed.request("POST", "/v1/comparisons", {"dataset": marks, "models": models})
    problem = refusal(reply, "invalid_model")
    assert problem["pointer"] == "/models" and "not nested" in problem["detail"]


@pytest.mark.parametrize("place", [0, 1])
def test_a_model_without_an_mle_fails_the_job_and_is_pointed_to(smed, place):
    models = [{}]
    models.insert(place, {"cliques": [[0, 1, 2, 3, 4]]})
    error = smed.error("comparisons", {"dataset": smed.upload(npy(MARKS[:4])), "models": models})
    assert (error["code"], error["cause"]) == ("not_estimable", "too_few_rows")
    assert error["pointer"] == f"/models/{place}"


@pytest.mark.parametrize("fields, code, pointer", [
    ({"dataset": None}, "invalid_request", "/dataset"),
    ({"models": None}, "invalid_request", "/models"),
    ({"models": [{}]}, "invalid_request", "/models"),
    ({"models": [{}, {}, {}]}, "invalid_request", "/models"),
    ({"models": [{}, 1]}, "invalid_request", "/models/1"),
    ({"models": [{}, {"edges": [[0, "geometry"]]}]}, "invalid_model", "/models/1/edges/0/1"),
])
def test_a_bad_comparison_is_refused_with_a_pointer(smed, marks, fields, code, pointer):
    request = {"dataset": marks, "models": [{}, SATURATED]} | fields
    assert smed.fault("comparisons", request) == (code, pointer)
