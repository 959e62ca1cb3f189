import numpy as np
import pytest
from pytest import approx

from tests.e2e import dense, forms, graphs, samples
from tests.e2e.client import eventually, refusal, warning_codes
from tests.e2e.samples import MARKS, MARKS_CSV, MARKS_MODEL, SUBJECTS, correlated, npy

FIT = {"model": MARKS_MODEL}


def bootstrap(smed, dataset, **request):
    return smed.result("bootstraps", {"dataset": dataset, "seed": 1, **request})


def by_edge(result, names=None):
    return {tuple(sorted(graphs.column(edge[end], names) for end in ("from", "to"))): edge
            for edge in result["edges"]}


def resamples(rng, rows, count):
    return rows[rng.integers(len(rows), size=(count, len(rows)))]


def assert_intervals(result, ks, names=None, tolerance=0.03):
    """They are near the percentiles of the partial correlations of the matrices `ks`."""
    ks, tail = np.array(ks), (1 - result["level"]) / 2
    assert result["edges"]
    for (a, b), edge in by_edge(result, names).items():
        partials = -ks[:, a, b] / np.sqrt(ks[:, a, a] * ks[:, b, b])
        expected = np.quantile(partials, [tail, 1 - tail])
        assert [edge["lower"], edge["upper"]] == approx(expected, abs=tolerance)


def test_the_defaults_are_reported_and_the_seed_repeats_the_result(smed, marks):
    result = smed.result("bootstraps", {"dataset": marks, "fit": FIT})
    assert (result["replicates"], result["level"]) == (1000, 0.95)
    assert (result["failed"], result["warnings"]) == (0, [])
    assert bootstrap(smed, marks, fit=FIT, seed=result["seed"]) == result
    assert bootstrap(smed, marks, fit=FIT, seed=result["seed"] + 1)["edges"] != result["edges"]


@pytest.mark.parametrize("request_", [
    {"fit": FIT},
    {"fit": FIT | {"estimator": "mle"}},
    {"search": {}},
    {"search": {"method": "greedy", "penalty": "cv"}},
    {"search": {"method": "tree"}},
    {"search": {"method": "symmetry", "variables": SUBJECTS[1:4]}},
], ids=["sme", "mle", "stepwise", "greedy", "tree", "symmetry"])
def test_the_number_of_workers_changes_nothing(one_and_three_workers, request_):
    one, three = (bootstrap(smed, smed.upload(MARKS_CSV), replicates=40, **request_)
                  for smed in one_and_three_workers)
    assert one == three and one["edges"] and one["failed"] == 0


@pytest.mark.parametrize("estimator, standardize, level", [
    ("sme", False, 0.95), ("sme", True, 0.5), ("mle", False, 0.8),
])
def test_the_intervals_of_a_fit_are_those_of_a_numpy_bootstrap(
        smed, marks, rng, estimator, standardize, level):
    fit = FIT | {"estimator": estimator, "standardize": standardize}
    result = bootstrap(smed, marks, fit=fit, replicates=2000, level=level)
    graph, moments = graphs.parse(5, forms.COLOURED), np.corrcoef if standardize else np.cov
    ks = [getattr(graphs, estimator)(moments(r.T), graph) for r in resamples(rng, MARKS, 600)]
    assert_intervals(result, ks, SUBJECTS, tolerance=0.02)
    frequencies = {pair: edge["frequency"] for pair, edge in by_edge(result, SUBJECTS).items()}
    assert frequencies == dict.fromkeys(graphs.edges_of(graph), 1)


def test_uncentred_rows_of_chosen_variables_are_resampled_uncentred(smed, rng):
    rows = rng.normal(size=(200, 4)) + [0, 1, 0, 2]
    model = {"variables": [3, 1], "edges": [[1, 3]]}
    result = bootstrap(smed, smed.upload(npy(rows), "?center=false"), fit={"model": model})
    graph = graphs.plain(4, model["edges"])
    assert_intervals(result, [graphs.sme(r.T @ r, graph) for r in resamples(rng, rows, 1000)])


def test_a_tree_search_has_the_frequencies_and_intervals_of_a_numpy_bootstrap(smed, marks, rng):
    result = bootstrap(smed, marks, search={"method": "tree"}, replicates=2000, level=0.5,
                       resampling="rows")
    trees = [graphs.kruskal(np.cov(rows.T)) for rows in resamples(rng, MARKS, 2000)]
    found = by_edge(result, SUBJECTS)
    assert sum(edge["frequency"] for edge in found.values()) == approx(4)
    for pair in graphs.pairs(5):
        edge = found.get(pair, {"frequency": 0, "lower": 0, "upper": 0})
        assert edge["frequency"] == approx(np.mean([pair in tree for tree in trees]), abs=0.06)
        assert (edge["lower"] > 0) == (edge["frequency"] > 0.75)
        assert (edge["upper"] > 0) == (edge["frequency"] > 0.25)


def test_a_search_finds_true_edges_always_and_false_ones_seldom(smed, rng):
    result = bootstrap(smed, smed.upload(npy(samples.lattice_rows(rng, 2000, 3))), search={},
                       replicates=50)
    found, truth = by_edge(result), set(map(tuple, samples.grid(3)))
    assert {pair for pair, edge in found.items() if edge["frequency"] > 0.5} == truth
    assert all(found[pair]["frequency"] == 1 and found[pair]["upper"] < 0 for pair in truth)


def test_every_replicate_obeys_keep_and_forbid(smed, marks):
    search = {"keep": [[0, 4]], "forbid": [[2, 3]]}
    found = by_edge(bootstrap(smed, marks, search=search, replicates=50), SUBJECTS)
    assert found[0, 4]["frequency"] == 1 and (2, 3) not in found


@pytest.mark.parametrize("estimator", ["sme", "mle"])
def test_replicates_with_too_few_distinct_rows_are_counted(smed, rng, estimator):
    """A triangle needs 4 distinct rows. Of the 5 ** 5 resamples of 5 rows, 1,805 have fewer."""
    fit = {"model": {"cliques": [[0, 1, 2]]}, "estimator": estimator}
    result = bootstrap(smed, smed.upload(npy(rng.normal(size=(5, 3)))), fit=fit, replicates=2000)
    assert result["failed"] / 2000 == approx(1805 / 5**5, abs=0.04)
    assert warning_codes(result) == ["failed_replicates"]
    assert [edge["frequency"] for edge in result["edges"]] == [1, 1, 1]


@pytest.mark.parametrize("request_", [
    {"fit": {"model": {"edges": [[0, 1]]}}}, {"search": {"keep": [[0, 1]]}},
], ids=["fit", "search"])
def test_a_bootstrap_whose_replicates_all_fail_fails(smed, request_):
    request = {"dataset": smed.upload(npy(MARKS[:, [0, 0, 1]])), "replicates": 20, **request_}
    error = smed.error("bootstraps", request)
    assert (error["code"], error["variables"]) == ("not_estimable", ["V1", "V2"])
    assert "Every replicate failed" in error["detail"]


def test_a_single_replicate_gives_intervals_of_no_width(smed, marks):
    edges = bootstrap(smed, marks, fit=FIT, replicates=1)["edges"]
    assert [edge["upper"] - edge["lower"] for edge in edges] == [0] * 6


@pytest.mark.parametrize("query", ["", "?center=false"])
def test_wide_data_give_the_intervals_of_their_few_joined_columns(smed, rng, query):
    dataset = smed.upload(npy(correlated(rng, 30, 5000) + 1), query)
    model = {"edges": [[7, 4000], [4000, 4999]]}
    wide, narrow = (
        [[edge["lower"], edge["upper"]]
         for edge in bootstrap(smed, dataset, fit={"model": m}, replicates=20)["edges"]]
        for m in (model, model | {"variables": [7, 4000, 4999]}))
    assert len(wide) == 2
    dense.assert_close(wide, narrow)


@pytest.mark.parametrize("body, query", [
    (MARKS_CSV, "?keep_rows=false"), ({"covariance": samples.MARKS_W.tolist(), "n": 88}, ""),
], ids=["rows dropped", "statistics"])
def test_a_data_set_without_rows_is_refused(smed, body, query):
    request = {"dataset": smed.upload(body, query), "fit": {"model": {}}}
    problem = refusal(smed.request("POST", "/v1/bootstraps", request), "invalid_data")
    assert problem["pointer"] == "/dataset" and "needs the rows" in problem["detail"]


def long_bootstrap(smed, rng):
    dataset = smed.upload(npy(correlated(rng, 5000, 20)))
    return {"dataset": dataset, "search": {}, "replicates": 100_000}


def test_a_bootstrap_reports_progress_and_frees_its_worker_when_cancelled(one_worker, rng):
    smed, request = one_worker, long_bootstrap(one_worker, rng)
    job, following = smed.occupy(request, "bootstraps"), smed.submit(request, "bootstraps")
    first = smed.get(job)["progress"]["fraction"]
    eventually(lambda: smed.get(job)["progress"]["fraction"] > first)
    assert smed.get(job)["progress"]["phase"] == "resampling"
    with smed.promptly():
        cancelled = smed.cancel(job).json()
        eventually(lambda: smed.status(following) == "running")
    assert (cancelled["kind"], cancelled["status"]) == ("bootstrap", "cancelled")


def test_the_time_limit_fails_a_bootstrap_of_a_search(smed, rng):
    request = long_bootstrap(smed, rng) | {"time_limit": 0.05}
    assert smed.error("bootstraps", request)["code"] == "time_limit"


@pytest.mark.parametrize("fields, code, pointer", [
    ({"dataset": None}, "invalid_request", "/dataset"),
    ({"fit": None}, "invalid_request", "/fit"),
    ({"fit": []}, "invalid_request", "/fit"),
    ({"fit": {}}, "invalid_request", "/fit/model"),
    ({"search": {}}, "invalid_request", "/fit"),
    ({"fit": FIT | {"odd": 1}}, "invalid_request", "/fit/odd"),
    ({"fit": FIT | {"dataset": "x"}}, "invalid_request", "/fit/dataset"),
    ({"fit": FIT | {"time_limit": 1}}, "invalid_request", "/fit/time_limit"),
    ({"fit": {"model": {"edges": [[0, 9]]}}}, "invalid_model", "/fit/model/edges/0/1"),
    ({"fit": None, "search": {"method": "lasso"}}, "invalid_request", "/search/method"),
    ({"replicates": 0}, "invalid_request", "/replicates"),
    ({"replicates": 1.5}, "invalid_request", "/replicates"),
    ({"replicates": 100_001}, "too_large", "/replicates"),
    ({"seed": -1}, "invalid_request", "/seed"),
    ({"level": 0}, "invalid_request", "/level"),
    ({"level": 1}, "invalid_request", "/level"),
    ({"level": "0.9"}, "invalid_request", "/level"),
])
def test_a_bad_bootstrap_is_refused_with_a_pointer(smed, marks, fields, code, pointer):
    assert smed.fault("bootstraps", {"dataset": marks, "fit": FIT} | fields) == (code, pointer)
