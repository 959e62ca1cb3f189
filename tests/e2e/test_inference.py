import math

import numpy as np
import pytest
from pytest import approx

from tests.daemon import Daemon
from tests.e2e import asymptotics, dense, forms, samples
from tests.e2e.client import refusal, warning_codes
from tests.e2e.dense import concentration, estimates
from tests.e2e.samples import MARKS, MARKS_MODEL, MARKS_W, correlated, cycle, npy

both_estimators = pytest.mark.parametrize("estimator", ["sme", "mle"])

# By gRc 0.5.1.
MARKS_ERRORS = [0.00060301584, 0.00089805888, 0.00268517426,
                0.00046148593, 0.00048937842, 0.00074982554]


def column(fit, name="std_error"):
    return [parameter[name] for parameter in fit["parameters"]]


def assert_dense_errors(fit, model, f):
    basis = dense.basis_of(fit["p"], model)
    expected = asymptotics.ERRORS[fit["estimator"]](concentration(fit), basis, f)
    np.testing.assert_allclose(column(fit), expected, rtol=1e-8)


def disjoint_cycles(count):
    """Fitting them at once is fitting each four-cycle alone."""
    return {"edges": [[4 * c + a, 4 * c + b] for c in range(count) for a, b in cycle(4)]}


def by_cycle(values):
    """A row for each of the disjoint cycles: its four vertices, then its four edges."""
    return np.hstack(np.reshape(values, (2, -1, 4)))


def test_the_errors_of_the_mathmarks_mle_are_those_of_grc(smed, marks):
    fit = smed.fit(marks, MARKS_MODEL, estimator="mle", inference=True)
    assert column(fit) == approx(MARKS_ERRORS, abs=1e-10)


def test_the_deviance_of_the_uncoloured_mle_is_that_of_ggm(smed, marks):
    fit = smed.fit(marks, samples.BUTTERFLY, estimator="mle", inference=True)
    assert (fit["deviance"], fit["df"]) == (approx(0.8855334543, abs=1e-9), 4)
    tail = asymptotics.chi_squared_tail(0.8855334543 / fit["correction"], 4)
    assert fit["p_value"] == approx(tail)


def test_a_fit_has_no_inference_unless_asked(smed, marks):
    fit = smed.fit(marks, MARKS_MODEL)
    assert not {"deviance", "df", "p_value"} & set(fit)
    assert set(fit["parameters"][0]) == {"name", "estimate"}


@both_estimators
@pytest.mark.parametrize("model", [*forms.FORMS.values(), {}], ids=[*forms.FORMS, "independence"])
def test_errors_and_tests_follow_their_definitions(smed, marks, model, estimator):
    fit = smed.fit(marks, model, estimator=estimator, inference=True)
    assert_dense_errors(fit, model, 87)
    z = estimates(fit) / column(fit)
    assert column(fit, "z") == approx(z)
    np.testing.assert_allclose(column(fit, "p_value"), [math.erfc(abs(x) / 2**0.5) for x in z])
    deviance, df = asymptotics.deviance(concentration(fit), MARKS_W, 87), 15 - fit["dimension"]
    assert (fit["deviance"], fit["df"]) == (approx(deviance), df)
    tail = asymptotics.chi_squared_tail(deviance / fit["correction"], df)
    np.testing.assert_allclose(fit["p_value"], tail)


@both_estimators
def test_uncentred_data_give_inference_n_degrees_of_freedom(smed, rng, estimator):
    rows = correlated(rng, 40, 5)
    dataset = smed.upload(npy(rows), "?center=false")
    fit = smed.fit(dataset, forms.PLAIN, estimator=estimator, inference=True)
    assert_dense_errors(fit, forms.PLAIN, 40)
    w = rows.T @ rows / 40
    assert fit["deviance"] == approx(asymptotics.deviance(concentration(fit), w, 40))


@both_estimators
def test_standardized_inference_is_on_correlations_with_a_warning(smed, marks, estimator):
    fit = smed.fit(marks, forms.COLOURED, estimator=estimator, inference=True, standardize=True)
    assert_dense_errors(fit, forms.COLOURED, 87)
    assert fit["deviance"] == approx(
        asymptotics.deviance(concentration(fit), np.corrcoef(MARKS.T), 87))
    assert warning_codes(fit) == ["standardized_inference"]


@both_estimators
def test_inference_does_not_need_the_likelihood_figures(smed, marks, estimator):
    fit = smed.fit(marks, forms.PLAIN, estimator=estimator, inference=True, likelihood=False)
    assert_dense_errors(fit, forms.PLAIN, 87)
    assert fit["log_likelihood"] is None


@pytest.mark.parametrize("estimator, model", [
    ("mle", forms.PLAIN), ("sme", {"cliques": [[0, 1, 2], [3, 4]]}),
])
def test_the_tests_of_a_fit_that_follows_the_units_ignore_them(smed, marks, estimator, model):
    rescaled = smed.upload(npy(MARKS * [1e-9, 1, 1e9, 1e-9, 1e9]))
    fit, other = (smed.fit(dataset, model, estimator=estimator, inference=True)
                  for dataset in (marks, rescaled))
    assert column(other, "z") == approx(column(fit, "z"))
    assert other["deviance"] == approx(fit["deviance"])


def test_the_saturated_model_has_no_deviance_to_test(smed, marks):
    fit = smed.fit(marks, {"cliques": [samples.SUBJECTS]}, inference=True)
    assert (fit["deviance"], fit["df"], fit["p_value"]) == (approx(0, abs=1e-9), 0, None)


@pytest.mark.parametrize("likelihood", [True, False])
def test_an_sme_that_is_not_positive_definite_has_null_errors_and_says_why(smed, likelihood):
    model = {"edges": cycle(4)}
    rows, _ = samples.indefinite_case(np.random.default_rng(1), model)
    dataset = smed.upload(npy(rows), "?center=false")
    fit = smed.fit(dataset, model, inference=True, likelihood=likelihood)
    assert column(fit) == column(fit, "z") == column(fit, "p_value") == [None] * 8
    assert (fit["deviance"], fit["p_value"]) == (None, None)
    reasons = {warning["code"]: warning["detail"] for warning in fit["warnings"]}
    assert "not positive definite" in reasons["no_standard_errors"]


@pytest.mark.parametrize("rows", [MARKS[:5], MARKS[:, [0, 1, 0, 3, 4]]], ids=["few", "duplicate"])
def test_a_singular_w_gives_errors_but_no_deviance(smed, rows):
    fit = smed.fit(smed.upload(npy(rows)), forms.PLAIN, estimator="mle", inference=True)
    assert (fit["deviance"], fit["df"], fit["p_value"]) == (None, 5, None)
    assert_dense_errors(fit, forms.PLAIN, len(rows) - 1)


@both_estimators
def test_inference_serves_more_than_a_thousand_parameters(smed, rng, estimator):
    dataset = smed.upload(npy(correlated(rng, 100, 4 * 130)))
    fit = smed.fit(dataset, disjoint_cycles(130), estimator=estimator, inference=True)
    basis = dense.basis_of(4, disjoint_cycles(1))
    expected = [asymptotics.ERRORS[estimator](np.tensordot(theta, basis, 1), basis, 99)
                for theta in by_cycle(estimates(fit))]
    assert fit["dimension"] == 1040
    np.testing.assert_allclose(by_cycle(column(fit)), expected, rtol=1e-8)


@pytest.mark.parametrize("limit, p, model", [
    ("inference_parameters", 110, {"cliques": [list(range(110))]}),
    ("inference_variables", 6001, {"vertex_classes": [list(range(6001))]}),
    ("inference_terms", 317, forms.circular(317, 158)),
], ids=["parameters", "variables", "terms"])
def test_inference_past_a_limit_is_refused_at_once(smed, rng, limit, p, model):
    request = {"dataset": smed.upload(npy(rng.normal(size=(3, p)))), "model": model}
    problem = refusal(smed.request("POST", "/v1/fits", request | {"inference": True}), "too_large")
    assert problem["pointer"] == "/inference"
    assert str(smed.get("/v1/info")["limits"][limit]) in problem["detail"]


def test_inference_must_be_a_boolean(smed, marks):
    request = {"dataset": marks, "model": {}, "inference": "yes"}
    assert smed.fault("fits", request) == ("invalid_request", "/inference")


@both_estimators
def test_95_percent_intervals_cover_each_parameter_93_to_97_percent_of_the_time(
        tmp_path, rng, estimator):
    """Over 2,000 samples, 2% is four standard errors. Checking the replies would take seconds."""
    truth, model = np.array([1, 4, 1, 0.25, -0.9, 0.7, -0.2, -0.15]), disjoint_cycles(25)
    k = np.kron(np.eye(25), np.tensordot(truth, dense.basis_of(4, disjoint_cycles(1)), 1))
    covered = []
    with Daemon(tmp_path, ["--workers", "1"]) as smed:
        for _ in range(80):
            dataset = smed.upload(npy(samples.gaussian(rng, 400, k)), "?keep_rows=false")
            request = {"dataset": dataset, "model": model, "estimator": estimator}
            fit = smed.run("fits", request | {"inference": True})["result"]
            covered.extend(abs(by_cycle(estimates(fit)) - truth) < 1.96 * by_cycle(column(fit)))
    coverage = np.mean(covered, axis=0)
    assert coverage == approx([0.95] * 8, abs=0.02)
