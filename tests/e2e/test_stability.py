"""A bootstrap calls no noise stable, and says what its figures leave out."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.e2e import draws, samples
from tests.e2e.client import warning_codes
from tests.e2e.samples import MARKS, MARKS_MODEL, npy

MISLEADING = Path(__file__).with_name("misleading")
NOISE = (MISLEADING / "noise-43x37.csv").read_bytes()
RARE = (MISLEADING / "rare-item.csv").read_bytes()


def bootstrap(smed, dataset, replicates=60, **request):
    return smed.result("bootstraps",
                       {"dataset": dataset, "seed": 1, "replicates": replicates, **request})


def column(edges, figure):
    return {frozenset((edge["from"], edge["to"])): edge[figure] for edge in edges}


def count_stable(result):
    return sum(edge["frequency"] > 0.5 for edge in result["edges"])


def warning(result, code):
    [found] = [item for item in result["warnings"] if item["code"] == code]
    return found


@pytest.mark.parametrize("search", [
    {}, {"method": "greedy"}, {"method": "tree"}, {"penalty": "cv"},
    {"method": "symmetry", "variables": list(range(8))},
], ids=str)
def test_no_pair_of_noise_is_stable(smed, search):
    result = bootstrap(smed, smed.upload(NOISE), search=search)
    assert (result["resampling"], result["used"], count_stable(result)) == ("halves", 60, 0)
    assert "low_penalty" not in warning_codes(result)


def test_a_search_of_rows_with_replacement_is_warned_against(smed, marks):
    result = bootstrap(smed, marks, search={}, resampling="rows")
    assert result["resampling"] == "rows" and warning_codes(result) == ["inflated_frequencies"]
    assert bootstrap(smed, marks, fit={"model": MARKS_MODEL})["resampling"] == "rows"


def test_a_penalty_that_lets_noise_through_is_warned_of(smed):
    result = bootstrap(smed, smed.upload(NOISE), 20, search={"method": "greedy", "penalty": 0.06})
    assert count_stable(result) > 1 and "low_penalty" in warning_codes(result)


@pytest.mark.parametrize("query", ["", "?transform=nonparanormal"])
@pytest.mark.parametrize("method", ["stepwise", "greedy"])
def test_a_half_is_searched_with_the_same_charge_on_the_likelihood(smed, rng, method, query):
    rows, search = samples.correlated(rng, 88, 10), {"method": method, "penalty": 0.04}
    result = bootstrap(smed, smed.upload(npy(rows), query), 1, search=search)
    half = smed.upload(npy(rows[draws.half(88, 1)]), query)
    direct = smed.search(half, **search | {"penalty": 0.08})["fit"]["edges"]
    found = [edge for edge in result["edges"] if edge["frequency"] > 0]
    assert column(found, "lower") == approx(column(direct, "partial_correlation"))
    assert len(direct) < len(smed.search(half, **search)["fit"]["edges"])


def test_halves_of_a_fit_give_intervals_as_wide_as_the_standard_error_says(smed, rng):
    rows = samples.correlated(rng, 1001, 2)
    [edge] = bootstrap(smed, smed.upload(npy(rows)), 2000, fit={"model": {"edges": [[0, 1]]}},
                       resampling="halves")["edges"]
    r = np.corrcoef(rows.T)[0, 1]
    assert edge["estimate"] == approx(r)
    assert edge["upper"] - edge["lower"] == approx(3.92 * (1 - r**2) / np.sqrt(1001), rel=0.12)


def test_every_edge_of_the_datas_own_model_has_a_row_with_its_estimate(smed, rng):
    dataset = smed.upload(npy(samples.lattice_rows(rng, 150, 4)))
    result = bootstrap(smed, dataset, 3, search={})
    own = column(smed.search(dataset)["fit"]["edges"], "partial_correlation")
    estimates = column(result["edges"], "estimate")
    assert estimates == approx(dict.fromkeys(estimates, 0) | own)
    frequencies = column(result["edges"], "frequency")
    assert min(frequencies.values()) == 0
    weak = sum(frequencies[pair] < 0.5 for pair in own)
    assert f"{len(own)} edges that the search finds on all the rows, {weak} are" in warning(
        result, "weak_edges")["detail"]


def test_a_tree_keeps_its_strong_edges_and_those_that_it_was_given(smed, rng):
    rows = rng.normal(size=(200, 12))
    rows[:, 1:9] += rows[:, :1]
    edges = bootstrap(smed, smed.upload(npy(rows)), search={"method": "tree", "keep": [[10, 11]]})
    frequencies = column(edges["edges"], "frequency")
    assert frequencies[frozenset(("V11", "V12"))] == 1
    assert all(frequencies[frozenset(("V1", f"V{leaf}"))] > 0.9 for leaf in range(2, 10))


@pytest.mark.parametrize("request_", [
    {"fit": {"model": {"cliques": [[0, 1, 2, 3]]}}},
    {"fit": {"model": {"edges": [[0, 3]]}, "estimator": "mle"}},
    {"search": {}},
], ids=["sme", "mle", "search"])
def test_failed_replicates_are_counted_and_their_variable_is_named(smed, request_):
    result = bootstrap(smed, smed.upload(RARE), 200, **request_)
    failure = warning(result, "failed_replicates")
    assert 40 < result["failed"] == 200 - result["used"]
    assert failure["variables"] == ["rare"] and "constant" in failure["detail"]
    assert f"{result['failed']} of the 200" in failure["detail"]


def test_there_are_no_intervals_once_most_replicates_fail(smed, rng):
    rows = np.hstack([rng.normal(size=(40, 2)), np.eye(40, 3)])
    result = bootstrap(smed, smed.upload(npy(rows)), fit={"model": {"edges": [[0, 1]]}})
    [edge] = result["edges"]
    assert result["failed"] > 30 and (edge["lower"], edge["upper"]) == (None, None)
    assert warning(result, "failed_replicates")["variables"] == ["V3", "V4", "V5"]


def test_replicates_whose_mle_is_approximate_are_used_and_counted(smed, rng):
    rows = samples.correlated(rng, 200, 40)
    rows[:, 1] = rows[:, 0] + 1e-5 * rng.normal(size=200)
    search = {"method": "tree", "keep": samples.cycle(40), "max_edges": 40}
    result = bootstrap(smed, smed.upload(npy(rows)), 4, search=search)
    assert "of the 4 replicates" in warning(result, "approximate_mle")["detail"]


def test_halves_need_four_rows_and_a_scheme_must_be_known(smed):
    request = {"dataset": smed.upload(npy(MARKS[:3])), "search": {}}
    assert "at least 4 rows" in smed.error("bootstraps", request)["detail"]
    assert smed.fault("bootstraps", request | {"resampling": "thirds"}) == (
        "invalid_request", "/resampling")


@pytest.mark.parametrize("replicates, level, warns", [
    (1, 0.95, True), (39, 0.95, True), (40, 0.95, False), (19, 0.9, True), (20, 0.9, False)])
def test_replicates_too_few_for_the_level_get_a_warning(smed, replicates, level, warns):
    result = bootstrap(smed, smed.upload(npy(MARKS)), replicates, fit={"model": {}}, level=level)
    assert warning_codes(result) == ["few_replicates"] * warns


@pytest.mark.parametrize("n, resampling, size", [
    (5, "halves", "2 in a half"), (12, "halves", "6 in a half"), (12, "rows", None),
    (6, "rows", "6, noise"), (30, "halves", None)])
def test_few_rows_are_judged_at_the_size_of_a_replicate(smed, rng, n, resampling, size):
    dataset = smed.upload(npy(rng.normal(size=(n, 5))))
    result = bootstrap(smed, dataset, search={}, resampling=resampling)
    assert ("few_rows" in warning_codes(result)) == bool(size)
    assert not size or f"effective n of {size}" in warning(result, "few_rows")["detail"]
    assert "few_rows" not in warning_codes(bootstrap(smed, dataset, fit={"model": {}}))
