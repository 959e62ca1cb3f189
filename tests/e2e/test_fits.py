import numpy as np
import pytest
from pytest import approx

from tests.e2e import dense, samples
from tests.e2e.dense import assert_close, assert_solves_equations, concentration, estimates
from tests.e2e.samples import MARKS, MARKS_MODEL, MARKS_W, SUBJECTS, correlated, cycle, grid, npy

both_estimators = pytest.mark.parametrize("estimator", ["sme", "mle"])
LIKELIHOOD_FIGURES = ("log_likelihood", "aic", "bic")


def test_the_default_fit_of_mathmarks_is_the_published_sme(smed, marks):
    fit = smed.fit(marks, MARKS_MODEL)
    assert (fit["estimator"], fit["n"], fit["p"], fit["dimension"]) == ("sme", 88, 5, 6)
    assert estimates(fit) == approx(samples.MARKS_SME, abs=1e-13)
    assert fit["score"] == approx(samples.MARKS_SCORE, abs=1e-12)
    assert (fit["positive_definite"], fit["warnings"]) == (True, [])
    assert fit["log_likelihood"] == approx(dense.log_likelihood(concentration(fit), MARKS_W, 87))


def test_the_mle_of_mathmarks_is_the_published_one(smed, marks):
    fit = smed.fit(marks, MARKS_MODEL, estimator="mle")
    assert estimates(fit) == approx(samples.MARKS_MLE, abs=1e-10)
    assert fit["log_likelihood"] == approx(samples.MARKS_LOG_LIKELIHOOD, abs=1e-8)
    assert fit["aic"] == approx(-2 * samples.MARKS_LOG_LIKELIHOOD + 12, abs=1e-7)
    assert fit["bic"] == approx(samples.MARKS_BIC, abs=1e-6)
    assert fit["score"] is None


def test_the_uncoloured_mle_has_the_likelihood_and_deviance_of_ggm(smed, marks):
    fit = smed.fit(marks, samples.BUTTERFLY, estimator="mle")
    product = concentration(fit) @ MARKS_W
    deviance = 87 * (np.trace(product) - np.linalg.slogdet(product)[1] - 5)
    assert fit["log_likelihood"] == approx(-1278.99058226, abs=1e-8)
    assert deviance == approx(0.8855334543, abs=1e-9)


def test_vertices_and_edges_repeat_their_parameters_with_partial_correlations(smed, marks):
    fit = smed.fit(marks, MARKS_MODEL)
    diagonal = {vertex["name"]: vertex["concentration"] for vertex in fit["vertices"]}
    assert (list(diagonal), len(fit["edges"])) == (SUBJECTS, 6)
    for entry in fit["vertices"] + fit["edges"]:
        assert entry["concentration"] == estimates(fit)[entry["parameter"]]
    for edge in fit["edges"]:
        scale = np.sqrt(diagonal[edge["from"]] * diagonal[edge["to"]])
        assert edge["partial_correlation"] == approx(-edge["concentration"] / scale)


@both_estimators
def test_the_saturated_model_gives_the_inverse_of_w(smed, marks, estimator):
    fit = smed.fit(marks, {"cliques": [SUBJECTS]}, estimator=estimator)
    assert_close(concentration(fit), np.linalg.inv(MARKS_W))


@both_estimators
def test_units_that_differ_by_1e9_lose_no_accuracy(smed, estimator):
    units = np.array([1e-4, 1, 1e5, 1e2, 1e-4])
    fit = smed.fit(smed.upload(npy(MARKS * units)), {"cliques": [[0, 1, 2, 3, 4]]},
                   estimator=estimator)
    assert_close(concentration(fit) * np.outer(units, units), np.linalg.inv(MARKS_W))


@both_estimators
def test_standardize_fits_the_correlation_matrix(smed, marks, estimator):
    model = {"vertex_classes": [[0, 4]], "edges": cycle(5)}
    fit = smed.fit(marks, model, estimator=estimator, standardize=True)
    assert fit["standardized"]
    assert_solves_equations(fit, np.corrcoef(MARKS.T), model)


@both_estimators
def test_likelihood_false_gives_the_same_estimate_without_the_figures(smed, marks, estimator):
    fit = smed.fit(marks, MARKS_MODEL, estimator=estimator, likelihood=False)
    assert [fit[name] for name in ("positive_definite", *LIKELIHOOD_FIGURES)] == [None] * 4
    assert_close(estimates(fit), estimates(smed.fit(marks, MARKS_MODEL, estimator=estimator)))


def test_the_four_cycle_has_no_sme_from_two_rows(smed, rng):
    dataset = smed.upload(npy(rng.normal(size=(2, 4))), "?center=false")
    error = smed.failed_fit(dataset, {"edges": cycle(4)})
    assert (error["code"], error["variables"]) == ("not_estimable", ["V1", "V2", "V3", "V4"])


@both_estimators
def test_the_four_cycle_has_an_estimate_from_three_rows(smed, rng, estimator):
    rows, model = rng.normal(size=(3, 4)), {"edges": cycle(4)}
    fit = smed.fit(smed.upload(npy(rows), "?center=false"), model, estimator=estimator)
    assert_solves_equations(fit, rows.T @ rows / 3, model)


def test_uncentred_data_have_n_degrees_of_freedom(smed):
    fit = smed.fit(smed.upload(samples.MARKS_CSV, "?center=false"), {})
    w = MARKS.T @ MARKS / 88
    assert fit["log_likelihood"] == approx(dense.log_likelihood(np.diag(1 / np.diag(w)), w, 88))


@both_estimators
@pytest.mark.parametrize("n", [1, 50])
def test_the_circular_autoregression_fits(smed, rng, n, estimator):
    rows = rng.normal(size=(n, 7))
    model = {"vertex_classes": [list(range(7))], "edge_classes": [cycle(7), cycle(7, step=2)]}
    fit = smed.fit(smed.upload(npy(rows), "?center=false"), model, estimator=estimator)
    assert fit["dimension"] == 3
    assert_solves_equations(fit, rows.T @ rows / n, model)


def test_an_sme_that_is_not_positive_definite_is_returned_unrepaired_and_flagged(smed, rng):
    model = {"edges": cycle(4)}
    rows, k = samples.indefinite_case(rng, model)
    fit = smed.fit(smed.upload(npy(rows), "?center=false"), model)
    assert_close(concentration(fit), k)
    assert fit["positive_definite"] is False
    assert [fit[name] for name in LIKELIHOOD_FIGURES] == [None] * 3
    [warning] = fit["warnings"]
    assert warning["code"] == "not_positive_definite" and "MLE" in warning["detail"]


def test_the_mle_is_found_where_the_sme_is_no_start(smed, rng):
    model = {"edges": cycle(4)}
    rows, _ = samples.indefinite_case(rng, model)
    fit = smed.fit(smed.upload(npy(rows), "?center=false"), model, estimator="mle")
    assert_solves_equations(fit, rows.T @ rows / 3, model)


def four_directions(degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def test_the_four_cycle_has_no_mle_from_two_rows_whose_columns_turn_in_order(smed):
    """Buhl (1993): from two rows it exists unless the columns' lines are in the cycle's order."""
    dataset = smed.upload(npy(four_directions([0, 40, 80, 130])), "?center=false")
    error = smed.failed_fit(dataset, {"edges": cycle(4)}, estimator="mle")
    assert (error["code"], error["cause"]) == ("not_estimable", "too_few_rows")
    assert error["variables"] == ["V1", "V2", "V3", "V4"]
    assert "almost all data of 3 rows, and these have 2" in error["detail"]
    assert "needs" not in error["detail"]


def test_the_four_cycle_has_an_mle_from_two_rows_otherwise(smed):
    rows, model = four_directions([0, 80, 40, 130]), {"edges": cycle(4)}
    fit = smed.fit(smed.upload(npy(rows), "?center=false"), model, estimator="mle")
    assert_solves_equations(fit, rows.T @ rows / 2, model)


DENSE_GRAPH = samples.random_edges(np.random.default_rng(1), 40, 700)


@pytest.mark.parametrize("method, p, model", [
    ("decomposable", 30, {"edges": cycle(30)[:-1]}),
    ("newton", 5, {"edges": cycle(5)}),
    ("newton_cg", 100, {"edges": grid(10), "vertex_classes": [[0, 1]]}),
    ("coordinate_descent", 40, {"edges": DENSE_GRAPH}),
])
def test_each_method_of_the_mle_solves_the_likelihood_equations(smed, rng, method, p, model):
    rows = correlated(rng, 200, p)
    fit = smed.fit(smed.upload(npy(rows)), model, estimator="mle")
    assert fit["method"] == method
    assert_solves_equations(fit, np.cov(rows.T), model)


@pytest.mark.parametrize("method, side", [("cholesky", 2), ("conjugate_gradients", 12)])
def test_each_method_of_the_sme_solves_the_score_equations(smed, rng, method, side):
    rows, model = correlated(rng, 200, side * side), {"edges": grid(side)}
    fit = smed.fit(smed.upload(npy(rows)), model)
    assert fit["method"] == method
    assert_solves_equations(fit, np.cov(rows.T), model)


@both_estimators
def test_a_grid_fits_with_fewer_rows_than_variables(smed, rng, estimator):
    rows, model = correlated(rng, 12, 64), {"edges": grid(8)}
    fit = smed.fit(smed.upload(npy(rows)), model, estimator=estimator)
    assert_solves_equations(fit, np.cov(rows.T), model)
