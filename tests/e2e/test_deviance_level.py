"""The deviance test is corrected for small samples and for recipes."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from tests.e2e import samples
from tests.e2e.client import warning_codes
from tests.e2e.samples import npy

TRUE_CHAIN = Path(__file__).with_name("misleading") / "true-chain-100x37.csv"


def chain(p):
    return {"edges": [[v, v + 1] for v in range(p - 1)]}


def mean_log_determinant(f, size):
    """Of a Wishart matrix, less terms that cancel between cliques and separators."""
    return special.digamma((f - np.arange(size)) / 2).sum()


def exact_factor(f, df, smaller, larger):
    """Each decomposable graph is given as the sizes of its cliques and of its separators."""
    means = [sum(mean_log_determinant(f, size) for size in cliques) -
             sum(mean_log_determinant(f, size) for size in separators)
             for cliques, separators in (smaller, larger)]
    return f * (means[0] - means[1]) / df


def compare(smed, dataset, *models):
    return smed.result("comparisons", {"dataset": dataset, "models": list(models)})


def test_a_true_chain_of_many_variables_is_not_rejected_by_either_estimator(smed):
    dataset = smed.upload(TRUE_CHAIN.read_bytes())
    mle, sme = (smed.fit(dataset, chain(37), estimator=e, inference=True) for e in ("mle", "sme"))
    assert stats.chi2.sf(mle["deviance"], 630) < 0.05 < mle["p_value"]
    assert mle["correction"] == approx(exact_factor(99, 630, ([2] * 36, [1] * 35), ([37], [])))
    assert sme["deviance"] > mle["deviance"] and sme["p_value"] == approx(mle["p_value"])
    assert sme["p_value"] == approx(stats.chi2.sf(sme["deviance"] / sme["correction"], 630))


def test_the_factor_of_decomposable_graphs_is_exact_in_any_order_of_variables(smed, rng):
    smaller = {"cliques": [[0, 5, 2], [5, 2, 7, 1], [1, 3], [3, 4, 6]]}
    larger = {"cliques": [[0, 5, 2, 7, 1], [7, 1, 3, 4, 6]], "variables": [4, 0, 7, 1, 6, 2, 5, 3]}
    result = compare(smed, smed.upload(npy(rng.normal(size=(12, 8)))), smaller, larger)
    assert result["correction"] == approx(
        exact_factor(11, result["df"], ([3, 4, 2, 3], [2, 1, 1]), ([5, 5], [2])))


def test_a_comparison_with_the_saturated_model_is_the_fits_test(smed, rng):
    dataset, grid = smed.upload(npy(samples.lattice_rows(rng, 20, 3))), {"edges": samples.grid(3)}
    fit = smed.fit(dataset, grid, estimator="mle", inference=True)
    result = compare(smed, dataset, grid, {"cliques": [list(range(9))]})
    assert result["correction"] == approx(fit["correction"]) and fit["correction"] > 1.25


def test_the_factor_of_sphericity_is_near_the_exact_one(smed, rng):
    f, p = 19, 10
    fit = smed.fit(smed.upload(npy(rng.normal(size=(f + 1, p)))),
                   {"vertex_classes": [list(range(p))]}, estimator="mle", inference=True)
    mean = f * (p * (special.digamma(f * p / 2) - np.log(p)) - mean_log_determinant(f, p))
    assert fit["correction"] == approx(mean / fit["df"])


def with_holes(rng, n=60):
    rows = samples.correlated(rng, n, 4)
    rows[:, 1:][rng.random((n, 3)) < 0.2] = np.nan
    return rows


@pytest.mark.parametrize("larger", [
    None, {"variables": [2, 0, 3, 1], "cliques": [[0, 1, 2], [2, 3]]}])
def test_under_a_recipe_the_scaling_is_that_of_leaving_each_row_out(smed, rng, larger):
    def fitted(w, cliques, separators):
        k = np.zeros((4, 4))
        for sign, blocks in ((1, cliques), (-1, separators)):
            for block in blocks:
                k[np.ix_(block, block)] += sign * np.linalg.inv(w[np.ix_(block, block)])
        return k

    def misfit(rows):
        w = np.array(smed.statistics(smed.upload(npy(rows), "?missing=em"))["covariance"])
        k = fitted(w, [[0, 1], [1, 2], [2, 3]], [[1], [2]])
        wider = np.linalg.inv(fitted(w, [[0, 1, 2], [2, 3]], [[2]])) if larger else w
        return k, wider - np.linalg.inv(k)

    rows = with_holes(rng, 30)
    dataset = smed.upload(npy(rows), "?missing=em")
    result = (compare(smed, dataset, chain(4), larger) if larger else
              smed.fit(dataset, chain(4), estimator="mle", inference=True))
    (k, centre), f, df = misfit(rows), result["effective_n"] - 1, result["df"]
    moves = [k @ (misfit(np.delete(rows, i, axis=0))[1] - centre) for i in range(30)]
    scaling = 29 / 30 * sum(f / 2 * np.trace(move @ move) for move in moves) / df
    bartlett = exact_factor(f, df, ([2, 2, 2], [1, 1]), ([3, 2], [1]) if larger else ([4], []))
    assert result["correction"] == approx(bartlett * scaling, rel=1e-3)
    assert "approximate_test" not in warning_codes(result)


def test_under_a_recipe_the_estimator_does_not_change_the_test(smed, rng):
    dataset = smed.upload(npy(with_holes(rng)), "?missing=em")
    mle, sme = (smed.fit(dataset, chain(4), estimator=e, inference=True) for e in ("mle", "sme"))
    assert sme["p_value"] == approx(mle["p_value"])


def test_without_rows_the_test_under_a_recipe_says_that_it_is_approximate(smed, rng):
    dataset = smed.upload(npy(with_holes(rng)), "?missing=em&keep_rows=false")
    for result in smed.fit(dataset, chain(4), inference=True), compare(smed, dataset, {}, chain(4)):
        assert "approximate_test" in warning_codes(result)


@pytest.mark.parametrize("n, query, warns", [
    (30, "?missing=em", True), (30, "?transform=nonparanormal", True), (30, "", False),
    (80, "?missing=em", False)])
def test_a_recipes_test_of_few_rows_says_that_it_rejects_too_seldom(smed, rng, n, query, warns):
    rows = rng.normal(size=(n, 8))
    if "missing" in query:
        rows[rng.random(rows.shape) < 0.1] = np.nan
    dataset = smed.upload(npy(rows), query)
    for result in smed.fit(dataset, chain(8), inference=True), compare(smed, dataset, {}, chain(8)):
        details = [w["detail"] for w in result["warnings"] if w["code"] == "approximate_test"]
        assert ["too seldom" in detail for detail in details] == [True] * warns
        assert 0 < result["p_value"] <= 1 and "no_test" not in warning_codes(result)


def why_no_test(result):
    assert result["p_value"] is None and result["correction"] is None
    [detail] = [w["detail"] for w in result["warnings"] if w["code"] == "no_test"]
    return detail


def test_an_effective_n_below_the_variables_is_named_as_why_there_is_no_test(smed, rng):
    rows = rng.normal(size=(14, 12))
    rows[rng.random(rows.shape) < 0.25] = np.nan
    dataset = smed.upload(npy(rows), "?missing=em")
    fit = smed.fit(dataset, chain(12), estimator="mle", inference=True)
    assert fit["effective_n"] < 12 and fit["deviance"] > 0
    for result in fit, compare(smed, dataset, chain(12), {"cliques": [list(range(12))]}):
        assert f"effective n of {fit['effective_n']:.3g} is too small for 12" in why_no_test(result)


def test_a_singular_w_has_a_warning_for_its_test_and_the_saturated_model_has_none(smed, rng):
    rows = rng.normal(size=(50, 4))
    saturated = smed.fit(smed.upload(npy(rows)), {"cliques": [[0, 1, 2, 3]]}, inference=True)
    assert saturated["p_value"] is None and "no_test" not in warning_codes(saturated)
    rows[:, 3] = rows[:, :3].sum(axis=1)
    fit = smed.fit(smed.upload(npy(rows)), chain(4), estimator="mle", inference=True)
    assert "singular" in why_no_test(fit)


def test_normal_scores_take_the_jackknife_since_their_variances_are_fixed(smed, rng):
    """With unit variances K_12 is -r / (1 - r^2), and the delta method gives its error."""
    r, n = 0.7, 2000
    rows = np.exp(rng.multivariate_normal([0, 0], [[1, r], [r, 1]], n))
    fit = smed.fit(smed.upload(npy(rows), "?transform=nonparanormal"), chain(2), inference=True)
    assert fit["standard_errors"] == "jackknife"
    assert fit["parameters"][2]["std_error"] == approx((1 + r**2) / (1 - r**2) / n**0.5, rel=0.25)
