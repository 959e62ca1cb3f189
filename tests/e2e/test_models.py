import numpy as np
import pytest

from tests.e2e import dense, samples
from tests.e2e.client import refusal
from tests.e2e.dense import assert_close, assert_solves_equations, concentration, estimates
from tests.e2e.samples import MARKS_W, SUBJECTS

FORMS = {
    "independence": {},
    "edges": {"edges": [[3, 4], [0, 1], [2, 1], [0, 3], [2, 3]]},
    "classes": {
        "vertex_classes": [[4, 2], [1]],
        "edge_classes": [[[3, 4]], [[0, 1], [1, 2]]],
        "edges": [[2, 4], [0, 2]],
    },
    "basis without the identity": {
        "basis": [
            [[0, 0, 1], [1, 1, 2], [0, 1, -0.5]],
            [[1, 1, 1], [2, 2, 3], [3, 3, 1], [4, 4, 1]],
            [[2, 3, 1], [4, 3, 0.25], [0, 1, 1]],
        ]
    },
}


@pytest.mark.parametrize("estimator", ["sme", "mle"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_model_fits_with_its_parameters_in_order(smed, marks, form, estimator):
    assert_solves_equations(smed.fit(marks, FORMS[form], estimator=estimator), MARKS_W, FORMS[form])


def test_parameters_are_named_by_their_members(smed, marks):
    names = [parameter["name"] for parameter in smed.fit(marks, FORMS["classes"])["parameters"]]
    assert names == [
        "algebra, statistics", "vectors", "mechanics", "analysis", "analysis:statistics",
        "mechanics:vectors, vectors:algebra", "algebra:statistics", "mechanics:algebra",
    ]


def test_entries_have_no_parameter_under_a_basis(smed, marks):
    fit = smed.fit(marks, FORMS["basis without the identity"])
    assert [entry["parameter"] for entry in fit["vertices"] + fit["edges"]] == [None] * 8


def test_cliques_are_their_edges(smed, marks):
    edges = [[0, 1], [0, 2], [1, 2], [2, 3], [2, 4], [3, 4]]
    assert_solves_equations(smed.fit(marks, samples.BUTTERFLY), MARKS_W, {"edges": edges})


def test_an_edge_that_is_repeated_or_in_a_class_gets_no_second_parameter(smed, marks):
    classes = {"edge_classes": [[[0, 1], [1, 2]]]}
    fit = smed.fit(marks, classes | {"edges": [[1, 0], [3, 4], [4, 3]], "cliques": [[3, 4]]})
    assert_solves_equations(fit, MARKS_W, classes | {"edges": [[3, 4]]})


def test_names_and_indices_are_interchangeable(smed, marks):
    by_name = smed.fit(marks, {"edges": [["vectors", "algebra"], ["algebra", "statistics"]]})
    assert smed.fit(marks, {"edges": [[1, 2], ["algebra", 4]]}) == by_name


def test_a_subset_keeps_its_order_and_the_data_sets_indices(smed, marks):
    fit = smed.fit(marks, {"variables": ["statistics", 0, "algebra"], "edges": [[4, 2]]})
    assert [vertex["name"] for vertex in fit["vertices"]] == ["statistics", "mechanics", "algebra"]
    assert_close(estimates(fit), dense.sme(MARKS_W[np.ix_([4, 0, 2], [4, 0, 2])],
                                           {"edges": [[0, 2]]}))


@pytest.mark.parametrize("estimator", ["sme", "mle"])
def test_the_order_of_the_columns_changes_nothing(smed, marks, estimator):
    mirrored = smed.upload(samples.table(samples.MARKS[:, ::-1], SUBJECTS[::-1]))
    fits = [smed.fit(d, samples.MARKS_MODEL, estimator=estimator) for d in (marks, mirrored)]
    assert_close(concentration(fits[1])[::-1, ::-1], concentration(fits[0]))


@pytest.mark.parametrize("model, pointer, variables", [
    ({"edges": [[0, 1], ["algebra", "geometry"]]}, "/edges/1/1", ["geometry"]),
    ({"edges": [[0, 5]]}, "/edges/0/1", None),
    ({"edges": [[-1, 0]]}, "/edges/0/0", None),
    ({"edges": [[0, 1e300]]}, "/edges/0/1", None),
    ({"edges": [[2, 2]]}, "/edges/0", ["algebra"]),
    ({"variables": [0, 1], "edges": [[0, 2]]}, "/edges/0/1", ["algebra"]),
    ({"variables": [0, "mechanics"]}, "/variables", ["mechanics"]),
    ({"variables": []}, "/variables", None),
    ({"vertex_classes": [[0, 1], [1, 2]]}, "/vertex_classes/1", ["vectors"]),
    ({"vertex_classes": [[]]}, "/vertex_classes/0", None),
    ({"edge_classes": [[[0, 1]], [[1, 0]]]}, "/edge_classes/1", ["mechanics", "vectors"]),
    ({"basis": []}, "/basis", None),
    ({"basis": [[[0, 1, 1], [1, 0, 1]]]}, "/basis/0", ["mechanics", "vectors"]),
    ({"basis": [[[0, 0, 1]]], "edges": [[0, 1]]}, "/basis/0", None),
])
def test_an_invalid_model_is_refused_with_its_place(smed, marks, model, pointer, variables):
    reply = smed.request("POST", "/v1/fits", {"dataset": marks, "model": model})
    problem = refusal(reply, "invalid_model")
    assert (problem["pointer"], problem.get("variables")) == ("/model" + pointer, variables)


def test_a_dependent_basis_is_refused_with_the_matrices_involved(smed, marks):
    basis = [[[0, 0, 1]], [[2, 2, 1]], [[1, 1, 1]], [[0, 0, 0.1], [1, 1, -3]]]
    reply = smed.request("POST", "/v1/fits", {"dataset": marks, "model": {"basis": basis}})
    problem = refusal(reply, "invalid_model")
    assert problem["pointer"] == "/model/basis" and "0, 2, 3" in problem["detail"]


@pytest.mark.parametrize("model, pointer", [
    ([], ""),
    ({"edges": "all"}, "/edges"),
    ({"edges": [[0, 1, 2]]}, "/edges/0"),
    ({"edges": [[0, 1.5]]}, "/edges/0/1"),
    ({"cliques": [0]}, "/cliques/0"),
    ({"edge_classes": [[0, 1]]}, "/edge_classes/0/0"),
    ({"basis": [[[0, 0, "1"]]]}, "/basis/0/0/2"),
    ({"a/b~": 1}, "/a~1b~0"),
])
def test_a_model_of_the_wrong_shape_is_refused_with_its_place(smed, marks, model, pointer):
    reply = smed.request("POST", "/v1/fits", {"dataset": marks, "model": model})
    assert refusal(reply, "invalid_request")["pointer"] == "/model" + pointer
