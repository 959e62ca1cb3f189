"""Why an estimate does not exist, or barely does."""

import numpy as np
import pytest

from tests.e2e import forms
from tests.e2e.client import warning_codes
from tests.e2e.samples import MARKS, cycle, npy

both_estimators = pytest.mark.parametrize("estimator", ["sme", "mle"])
any_units = pytest.mark.parametrize(
    "units", [1, np.array([1e9, 1e-9, 1, 1e-9, 1e9, 1e-9])], ids=["own units", "rescaled"])
# Each has the triangle of columns 0, 1 and 5. They take different methods.
each_shape = pytest.mark.parametrize("model", [
    {"cliques": [[0, 1, 2, 3, 4, 5]]},
    {"cliques": [[0, 1, 5], [1, 2], [2, 3, 4]]},
    {"edges": cycle(6) + [[1, 5]]},
], ids=["saturated", "chordal", "not chordal"])


def marks_with(smed, last, units=1):
    return smed.upload(npy(np.column_stack([MARKS, last]) * units))


def cause_of(error):
    assert error["code"] == "not_estimable"
    return error["cause"], error["variables"]


@both_estimators
@any_units
@each_shape
@pytest.mark.parametrize("last, cause, blamed", [
    (np.full(88, 3.0), "constant", ["V6"]),
    (np.full(88, 1e-7), "constant", ["V6"]),
    (32 - 1.8 * MARKS[:, 0], "duplicate", ["V1", "V6"]),
    (MARKS[:, 0] + MARKS[:, 1], "linear_dependence", ["V1", "V2", "V6"]),
], ids=["constant", "tiny constant", "duplicate", "sum"])
def test_a_degenerate_column_is_explained(smed, last, cause, blamed, model, units, estimator):
    error = smed.failed_fit(marks_with(smed, last, units), model, estimator=estimator)
    assert cause_of(error) == (cause, blamed)
    assert "Leave" in error["detail"] and ", ".join(blamed) in error["detail"]


def count_of_rows(estimator, enough, n):
    """The SME needs that many. For the MLE they are only known to be enough."""
    return {"sme": f"needs {enough} rows, has {n}",
            "mle": f"almost all data of {enough} rows, and these have {n}"}[estimator]


@both_estimators
@any_units
@pytest.mark.parametrize("query, needed", [("", 6), ("?center=false", 5)])
def test_too_few_rows_are_counted_against_those_needed(smed, rng, query, needed, units, estimator):
    dataset = smed.upload(npy(rng.normal(size=(4, 6)) * units), query)
    error = smed.failed_fit(dataset, {"cliques": [[1, 2, 3, 4, 5], [0, 1]]}, estimator=estimator)
    assert cause_of(error) == ("too_few_rows", ["V2", "V3", "V4", "V5", "V6"])
    assert count_of_rows(estimator, needed, 4) in error["detail"] and "Add rows" in error["detail"]


@both_estimators
def test_a_jordan_model_that_meets_the_counting_bound_can_lack_rows(smed, rng, estimator):
    dataset = smed.upload(npy(rng.normal(size=(1, 4))), "?center=false")
    error = smed.failed_fit(dataset, forms.JORDAN_COUNTEREXAMPLE, estimator=estimator)
    assert error["cause"] == "too_few_rows" and count_of_rows(estimator, 2, 1) in error["detail"]


@both_estimators
def test_a_constant_is_reported_before_too_few_rows(smed, rng, estimator):
    dataset = smed.upload(npy(np.column_stack([rng.normal(size=(3, 4)), np.ones(3)])))
    error = smed.failed_fit(dataset, {"cliques": [[0, 1, 2, 3, 4]]}, estimator=estimator)
    assert cause_of(error) == ("constant", ["V5"])


@both_estimators
def test_a_duplicate_that_is_no_neighbour_does_no_harm(smed, estimator):
    fit = smed.fit(marks_with(smed, MARKS[:, 2]), {"edges": cycle(6)}, estimator=estimator)
    assert [warning["code"] for warning in fit["warnings"]] == ["linear_dependence"]  # the data's


def test_a_basis_without_a_positive_definite_matrix_has_no_mle(smed, marks):
    model = {"variables": [0, 1], "basis": [[[0, 0, 1], [1, 1, -1]], [[0, 1, 1]]]}
    error = smed.failed_fit(marks, model, estimator="mle")
    assert (error["code"], error["cause"]) == ("not_estimable", "no_positive_definite_matrix")


def test_a_search_explains_a_start_that_is_not_estimable(smed):
    error = smed.error("searches", {"dataset": marks_with(smed, MARKS[:, 0]), "keep": [[0, 5]]})
    assert cause_of(error) == ("duplicate", ["V1", "V6"])


@both_estimators
@any_units
@each_shape
def test_a_column_that_is_almost_a_sum_gets_a_warning(smed, rng, model, units, estimator):
    last = MARKS[:, 0] + MARKS[:, 1] + 0.02 * rng.normal(size=88)
    fit = smed.fit(marks_with(smed, last, units), model, estimator=estimator)
    blamed = {warning["code"]: warning["variables"] for warning in fit["warnings"]}
    assert blamed.get("nearly_singular") == ["V1", "V2", "V6"]


@both_estimators
@any_units
@each_shape
def test_a_merely_strong_correlation_gets_no_warning(smed, rng, model, units, estimator):
    last = MARKS[:, 0] + MARKS[:, 1] + rng.normal(size=88)
    fit = smed.fit(marks_with(smed, last, units), model, estimator=estimator)
    assert "nearly_singular" not in warning_codes(fit)
