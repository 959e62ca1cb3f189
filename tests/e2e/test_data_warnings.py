"""Data that would mislead get a warning with its variables, and its remedy works."""

from pathlib import Path

import numpy as np
import pytest

from tests.e2e.client import warning_codes
from tests.e2e.samples import correlated, npy, table
from tests.e2e.tables import PLAIN, prepared, uploaded, with_gaps
from tests.e2e.uploads import warning


def misleading(name):
    return (Path(__file__).with_name("misleading") / f"{name}.csv").read_text()


def edges_of(smed, dataset):
    return sorted(map(sorted, smed.search(dataset["id"])["model"]["edges"]))


def skewed(rng):
    rows = correlated(rng, 400, 4)
    rows[:, 2] = np.exp(rows[:, 2] / 2)
    return rows


def heavy(rng):
    return correlated(rng, 1000, 4) / np.sqrt(rng.chisquare(4, size=(1000, 1)) / 4)


def outlying(rng):
    rows = correlated(rng, 400, 4)
    rows[[50, 200], 1] = 14, -13
    return rows


@pytest.mark.parametrize("code, make, variable, remedy", [
    ("skewed", skewed, "V3", "transform=nonparanormal"),
    ("heavy_tails", heavy, "V1", "correlation=robust"),
    ("outliers", outlying, "V2", "correlation=robust"),
    ("rows_dropped", lambda rng: with_gaps(rng, correlated(rng, 400, 4)), "V1", "missing=em"),
])
def test_a_remedy_that_is_a_recipe_works(smed, rng, code, make, variable, remedy):
    body = npy(make(rng))
    source = uploaded(smed, body)
    bare = uploaded(smed, body, "?keep_rows=false")
    for dataset in source, bare, prepared(smed, source, **PLAIN):
        found = warning(dataset, code)
        assert variable in found["variables"] and f'"{variable}"' in found["detail"]
        assert remedy in found["detail"]
    assert uploaded(smed, body, f"?{remedy}")["warnings"] == []
    assert prepared(smed, source)["warnings"] == []


def test_a_series_in_time_is_cured_by_its_differences_and_by_no_recipe(smed, rng):
    rows = correlated(rng, 400, 3)
    rows[:, 0] = rows[:, 0].cumsum()
    for query in "", "?prepare=auto":
        assert warning(uploaded(smed, npy(rows), query), "autocorrelated")["variables"] == ["V1"]
    rows[1:, 0] = np.diff(rows[:, 0])
    assert uploaded(smed, npy(rows))["warnings"] == []


@pytest.mark.parametrize("query", ["?", "?prepare=auto"])
def test_a_missing_code_is_named_and_hides_the_edges_until_it_is_declared(smed, query):
    source = uploaded(smed, misleading("missing-code"), query)
    found = warning(source, "looks_like_code")
    assert found["variables"] == ["x1", "x2", "x3"]
    assert "-99" in found["detail"] and "na=" in found["detail"]
    for dataset in (uploaded(smed, misleading("missing-code"), f"{query}&na=-99"),
                    prepared(smed, source, na=-99)):
        assert "looks_like_code" not in warning_codes(dataset)
        assert edges_of(smed, dataset) == [["x0", "x1"], ["x1", "x2"], ["x2", "x3"]]


@pytest.mark.parametrize("query", ["?", "?prepare=auto"])
@pytest.mark.parametrize("name, involved", [
    ("total-score", ["x0", "x1", "x2", "x3", "total"]), ("duplicate-column", ["x0", "copy"]),
])
def test_a_total_or_a_copy_is_named_until_it_is_left_out(smed, name, involved, query):
    dataset = uploaded(smed, misleading(name), query)
    assert warning(dataset, "linear_dependence")["variables"] == involved
    assert warning(smed.search(dataset["id"]), "linear_dependence")["variables"] == involved
    rest = dataset["variables"][:-1]
    assert "linear_dependence" not in warning_codes(smed.search(dataset["id"], variables=rest))
    assert uploaded(smed, misleading(name), f"{query}&exclude={involved[-1]}")["warnings"] == []
    assert prepared(smed, dataset, variables=rest)["warnings"] == []


def test_a_rounded_mean_and_a_matrix_with_a_total_get_the_same_warning(smed, rng):
    items = rng.integers(1, 6, size=(200, 4))
    rows = np.column_stack([items, items[:, :3].mean(axis=1).round(2)])
    for body in npy(rows), {"covariance": np.cov(rows.T).tolist(), "n": 200}:
        found = warning(uploaded(smed, body), "linear_dependence")
        assert found["variables"] == ["V1", "V2", "V3", "V5"]


def test_a_rank_that_does_not_go_with_n_is_named(smed, rng):
    def codes(body, n):
        return warning_codes(uploaded(smed, body, f"?kind=covariance&n={n}"))

    assert codes(misleading("matrix-n-is-p"), 6) == ["rank_and_n"]
    assert codes(misleading("matrix-n-is-p"), 7) == []
    few = table(np.cov(rng.normal(size=(8, 30)).T))
    assert "rank_and_n" in codes(few, 200) and codes(few, 8) == []


def test_a_result_repeats_a_warning_about_the_variables_that_it_has(smed, rng):
    rows = skewed(rng)
    rows[:, 3] = np.exp(rows[:, 3] / 2)
    dataset = uploaded(smed, npy(rows))
    assert warning(dataset, "skewed")["variables"] == ["V3", "V4"]
    found = warning(smed.fit(dataset["id"], {"variables": ["V4", "V1"]}), "skewed")
    assert found["variables"] == ["V4"] and '"V3"' not in found["detail"]
    assert smed.fit(dataset["id"], {"variables": ["V1", "V2"]})["warnings"] == []
