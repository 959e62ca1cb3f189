"""Every kind of job on data sets whose W is not simply the covariance of their rows."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.bench import coverage
from tests.bench.common import concentration
from tests.e2e import draws
from tests.e2e.client import warning_codes
from tests.e2e.samples import concentration_on, cycle, gaussian, npy
from tests.e2e.uploads import warning

CHAIN = {"edges": cycle(4)[:3]}
RECIPES = {
    "em": ("?missing=em", coverage.with_holes),
    "ranks": ("?transform=nonparanormal", lambda rows, rng: np.exp(rows)),
    "ranks and em": ("?transform=nonparanormal&missing=em", coverage.with_holes),
    "robust": ("?correlation=robust", lambda rows, rng: rows / rng.random((len(rows), 1))**0.4),
    "polychoric": ("?correlation=polychoric", coverage.as_items),
}


def sample(rng, name, n=200):
    query, spoil = RECIPES[name]
    rows = spoil(gaussian(rng, n, concentration_on(4, CHAIN["edges"], -0.45)), rng)
    return rows[~np.isnan(rows).all(axis=1)], query


def estimates(fit, field="estimate"):
    return np.array([parameter[field] for parameter in fit["parameters"]])


def test_likelihoods_penalties_and_tests_use_the_effective_n(smed, rng):
    rows, query = sample(rng, "em")
    dataset = smed.upload(npy(rows), query)
    n = smed.get(f"/v1/datasets/{dataset}")["effective_n"]
    assert n < 0.9 * len(rows)
    w = smed.covariance(dataset)
    fit = smed.fit(dataset, CHAIN, estimator="mle", inference=True)
    k = concentration(fit, np.array(CHAIN["edges"]))
    likelihood = (n - 1) / 2 * (np.linalg.slogdet(k)[1] - 4)
    deviance = -(n - 1) * np.linalg.slogdet(k @ w)[1]
    bic = -2 * likelihood + 7 * np.log(n)
    assert [fit[name] for name in ("n", "effective_n", "log_likelihood", "bic", "deviance")] == (
        approx([len(rows), n, likelihood, bic, deviance]))
    models = [CHAIN, {"cliques": [[0, 1, 2, 3]]}]
    comparison = smed.result("comparisons", {"dataset": dataset, "models": models})
    assert (comparison["effective_n"], comparison["deviance"]) == approx((n, deviance))
    screen = smed.screen(dataset, [CHAIN], refit=1, standardize=True)
    assert (screen["effective_n"], screen["penalty"]) == approx((n, np.log(n) / n))
    assert smed.screen(dataset, [CHAIN], refit=1)["ranking"][0]["bic"] == approx(bic)
    search = smed.search(dataset, gamma=0)
    assert (search["effective_n"], search["penalty"]) == approx((n, np.log(n) / n))
    assert smed.search(dataset, method="greedy")["penalty"] == approx(np.log(np.log(4 * n)) / n)


def test_a_search_under_polychoric_chooses_with_its_own_n_and_is_fitted_to_w(smed, rng):
    rows, query = sample(rng, "polychoric", 400)
    dataset = smed.upload(npy(rows), query)
    search = smed.search(dataset, gamma=0)
    n = search["effective_n"]
    assert n > search["fit"]["effective_n"] and search["penalty"] == approx(np.log(n) / n)
    assert len(search["model"]["edges"]) == 3
    assert search["fit"] == smed.fit(dataset, search["model"], estimator="mle")


@pytest.mark.parametrize("name", RECIPES)
def test_a_replicate_is_what_an_upload_of_its_rows_gives(smed, rng, name):
    """The model lacks a variable, which EM and the robust weights use all the same."""
    rows, query = sample(rng, name)
    model = {"variables": [2, 0, 1], "edges": [[0, 1], [1, 2]]}
    request = {"fit": {"model": model}, "replicates": 1, "seed": 5}
    result = smed.result("bootstraps", {"dataset": smed.upload(npy(rows), query), **request})
    direct = smed.fit(smed.upload(npy(rows[draws.replicate(len(rows), 5)]), query), model)
    assert [edge["lower"] for edge in result["edges"]] == approx(
        [edge["partial_correlation"] for edge in direct["edges"]], abs=1e-5)


def test_a_wide_replicate_is_ranked_anew_too(smed, rng):
    rows, query = np.exp(rng.normal(size=(30, 501))), "?transform=nonparanormal"
    request = {"fit": {"model": CHAIN}, "replicates": 1, "seed": 5}
    result = smed.result("bootstraps", {"dataset": smed.upload(npy(rows), query), **request})
    direct = smed.fit(smed.upload(npy(rows[draws.replicate(30, 5)]), query), CHAIN)
    assert [edge["lower"] for edge in result["edges"]] == approx(
        [edge["partial_correlation"] for edge in direct["edges"]])


def test_a_replicate_that_the_recipe_cannot_serve_has_failed(smed, rng):
    rows = rng.normal(size=(40, 3))
    rows[3:, 2] = np.nan
    request = {"fit": {"model": {"variables": [0, 1], "edges": [[0, 1]]}}, "replicates": 60}
    dataset = smed.upload(npy(rows), "?missing=em")
    result = smed.result("bootstraps", {"dataset": dataset, "seed": 1, **request})
    lacking = sum(min(draws.replicate(40, 1, number)) >= 3 for number in range(60))
    assert 0 < lacking <= result["failed"] < 60
    assert "failed_replicates" in warning_codes(result)


def test_each_fold_is_scored_under_the_em_of_the_others(smed, rng):
    rows, query = sample(rng, "em")
    result = smed.screen(smed.upload(npy(rows), query), [CHAIN], penalty="cv", folds=3, seed=2)
    folds = np.array(draws.folds(len(rows), 3, 2))
    scores = []
    for fold in range(3):
        training = smed.upload(npy(rows[folds != fold]), query)
        k = concentration(smed.fit(training, CHAIN), np.array(CHAIN["edges"]))
        held_out = rows[folds == fold] - smed.statistics(training)["mean"]
        w = np.nanmean(held_out[:, :, None] * held_out[:, None, :], axis=0)
        scores.append(np.trace(k @ w @ k) / 2 - np.trace(k))
    assert result["cv"]["curve"][0]["score"] == approx(np.mean(scores), rel=1e-4)


@pytest.mark.parametrize("name", ["ranks and em", "robust", "polychoric"])
def test_results_do_not_depend_on_the_workers(one_and_three_workers, rng, name):
    rows, query = sample(rng, name)
    requests = [("bootstraps", {"search": {}, "replicates": 20, "seed": 1}),
                ("searches", {"penalty": "cv"}), ("fits", {"model": CHAIN, "inference": True})]
    one, three = [[daemon.result(route, {"dataset": daemon.upload(npy(rows), query), **fields})
                   for route, fields in requests] for daemon in one_and_three_workers]
    assert one == three
    assert len(one[1]["model"]["edges"]) >= 3 and one[0]["failed"] == 0


@pytest.mark.parametrize("name, estimator", [("em", "sme"), ("robust", "mle")])
def test_errors_of_few_rows_are_those_of_leaving_each_out(smed, rng, name, estimator):
    rows, query = sample(rng, name, 40)
    fit = smed.fit(smed.upload(npy(rows), query), CHAIN, estimator=estimator, inference=True)
    others = [estimates(smed.fit(smed.upload(npy(np.delete(rows, i, axis=0)), query), CHAIN,
                                 estimator=estimator)) for i in range(len(rows))]
    errors = np.sqrt(len(rows) - 1) * np.std(others, axis=0)
    assert fit["standard_errors"] == "jackknife"
    assert estimates(fit, "std_error") == approx(errors, rel=1e-3)
    assert estimates(fit, "p_value") == approx(2 * stats.norm.sf(abs(estimates(fit, "z"))))


@pytest.mark.parametrize("setting", coverage.SETTINGS)
def test_intervals_cover_the_truth(smed, unchecked_replies, setting):
    datasets = [coverage.upload_sample(smed, setting, seed, n=300) for seed in range(60)]
    for estimator in ("sme", "mle"):
        fits = [coverage.fit(smed, dataset, estimator) for dataset in datasets]
        assert 92 < coverage.wald_coverage(fits) < 98


def test_complete_rows_under_em_keep_the_formulas(smed, rng):
    rows = npy(rng.normal(size=(50, 4)))
    plain, em = [smed.fit(smed.upload(rows, query), CHAIN, inference=True)
                 for query in ("", "?missing=em")]
    assert em["standard_errors"] == plain["standard_errors"] == "godambe"
    assert estimates(em, "std_error") == approx(estimates(plain, "std_error"))


@pytest.mark.parametrize("estimator", ["sme", "mle"])
def test_a_parameter_that_polychoric_fixes_has_no_error_and_no_test(smed, rng, estimator):
    rows, query = sample(rng, "polychoric")
    fit = smed.fit(smed.upload(npy(rows), query), {"edges": [[0, 1], [1, 2]]}, inference=True,
                   estimator=estimator)
    fixed = fit["parameters"].pop(3)
    assert fixed == {"name": "V4", "estimate": approx(1), "std_error": 0, "z": None,
                     "p_value": None}
    assert estimates(fit, "std_error").min() > 0.01 and not fit["warnings"]


def test_without_rows_the_formulas_take_the_effective_n_and_say_what_they_miss(smed, rng):
    rows, query = sample(rng, "em")
    dataset = smed.upload(npy(rows), query + "&keep_rows=false")
    fit = smed.fit(dataset, {}, estimator="mle", inference=True)
    assert (fit["standard_errors"], warning_codes(fit)) == (
        "fisher", ["approximate_test", "approximate_inference"])
    assert estimates(fit, "z") == approx(np.sqrt((fit["effective_n"] - 1) / 2))


def requests_on(variables):
    model = {"variables": variables}
    return [("fits", {"model": model}), ("checks", {"model": model}),
            ("searches", model), ("screens", {"models": [model]}),
            ("comparisons", {"models": [model, model | {"cliques": [variables]}]}),
            ("bootstraps", {"fit": {"model": model}, "replicates": 2}),
            ("bootstraps", {"search": model, "replicates": 2})]


def test_each_result_has_once_the_warnings_that_bear_on_its_variables(smed, rng):
    rows = rng.normal(size=(300, 3))
    rows[:, 2] = np.exp(rows[:, 2])
    dataset = smed.upload(npy(rows))
    for route, fields in requests_on([0, 2]):
        result = smed.result(route, {"dataset": dataset, **fields})
        assert str(result).count("'skewed'") == 1
        assert warning(result, "skewed")["variables"] == ["V3"]
        assert "transform=nonparanormal" in warning(result, "skewed")["detail"]
    for route, fields in requests_on([0, 1]):
        assert "skewed" not in warning_codes(smed.result(route, {"dataset": dataset, **fields}))


def test_a_family_takes_the_complete_rows_and_says_so(smed, rng):
    rows = coverage.with_holes(rng.exponential(size=(300, 2)), rng)
    complete = rows[~np.isnan(rows).any(axis=1)]
    model = {"family": "truncated_gaussian", "edges": [[0, 1]]}
    for route, fields in ("fits", {"model": model}), ("screens", {"models": [model]}):
        result, expected = [smed.result(route, {"dataset": dataset, **fields}) for dataset in
                            (smed.upload(npy(rows), "?missing=em"), smed.upload(npy(complete)))]
        assert "rows_dropped" in warning_codes(result) and "skewed" not in warning_codes(result)
        assert result | {"warnings": []} == expected | {"warnings": []}
        assert result["effective_n"] == len(complete)


def test_a_search_whose_time_ends_in_validation_has_the_defaults_model(gates, launch, rng):
    smed = launch()
    gates.phase("validating")
    dataset = smed.upload(npy(sample(rng, "em")[0]), "?missing=em")
    result, default = smed.search(dataset, penalty="cv", time_limit=1), smed.search(dataset)
    assert not result["complete"] and "cv" not in result and result["model"]["edges"]
    assert [result[key] == default[key] for key in ("model", "penalty", "fit")] == [True] * 3
    assert "default penalty" in warning(result, "time_limit")["detail"]
