import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.e2e import draws, graphs, samples
from tests.e2e.client import refusal
from tests.e2e.samples import MARKS_CSV, MARKS_W, correlated, npy

NESTED = [{"edges": samples.cycle(4)[:count]} for count in range(5)]
REQUESTS = {
    "list": ("screens", {"models": NESTED}),
    "neighbours": ("screens", {"neighbours": {"of": NESTED[2]}, "top": 3}),
    "graphs": ("screens", {"enumerate": {"space": "graphs"}, "top": 3}),
    "coloured": ("screens", {"enumerate": {"space": "coloured_graphs"}, "top": 3}),
    "greedy": ("searches", {"method": "greedy"}),
    "stepwise": ("searches", {"method": "stepwise"}),
    "symmetry": ("searches", {"method": "symmetry", "variables": [0, 1, 2]}),
}
every_request = pytest.mark.parametrize("route, fields", REQUESTS.values(), ids=REQUESTS)


def validated(smed, rows, route, fields):
    return smed.result(route, {"dataset": smed.upload(npy(rows)), "penalty": "cv", **fields})


def curve_of(result):
    return [[point[name] for point in result["cv"]["curve"]] for name in ("penalty", "score")]


def held_out_scores(training, held_out, candidates, penalties):
    """Of the best candidate at each penalty, for rows whose mean is known to be zero."""
    w, other = [rows.T @ rows / len(rows) for rows in (training, held_out)]
    fits = [graphs.sme(w, graph) for graph in candidates]
    objectives = [graphs.objective(w, graph, np.array(penalties)) for graph in candidates]
    scores = np.array([np.trace(k @ other @ k) / 2 - np.trace(k) for k in fits])
    return scores[np.argmin(objectives, axis=0)]


@pytest.mark.parametrize("source, candidates", [
    ({"models": [{}, {"edges": [[0, 1]]}]}, graphs.space("graphs", 2)),
    ({"neighbours": {"of": {}}}, list(graphs.neighbours(2, graphs.plain(2, [])))),
    ({"enumerate": {"space": "graphs"}}, graphs.space("graphs", 2)),
    ({"enumerate": {"space": "coloured_graphs"}}, graphs.space("coloured_graphs", 2)),
])
def test_the_curve_is_the_dense_one_for_some_halving_of_the_rows(smed, rng, source, candidates):
    rows = correlated(rng, 8, 2)
    dataset = smed.upload(npy(rows), "?center=false")
    penalties, scores = curve_of(smed.screen(dataset, penalty="cv", folds=2, **source))
    curves = []
    for fellows in itertools.combinations(range(1, 8), 3):
        halves = rows[[0, *fellows]], np.delete(rows, [0, *fellows], axis=0)
        both = [held_out_scores(*pair, candidates, penalties) for pair in (halves, halves[::-1])]
        curves.append(approx(np.mean(both, axis=0).tolist()))
    assert scores in curves


@every_request
def test_the_result_is_that_of_the_penalty_with_the_least_held_out_score(smed, rng, route, fields):
    rows = correlated(rng, 80, 4)
    result = validated(smed, rows, route, fields)
    penalties, scores = curve_of(result)
    assert scores[penalties.index(result["penalty"])] == approx(min(scores), rel=1e-9)
    assert (result["cv"]["folds"], result["cv"]["seed"]) == (5, 0)
    direct = validated(smed, rows, route, fields | {"penalty": result["penalty"]})
    outcome = "ranking" if route == "screens" else "model"
    assert (direct[outcome], direct.get("cv")) == (result[outcome], None)


@every_request
def test_the_number_of_workers_changes_no_curve(one_and_three_workers, rng, route, fields):
    rows = correlated(rng, 80, 4)
    one, three = [validated(d, rows, route, fields | {"seed": 7}) for d in one_and_three_workers]
    assert one == three


def test_the_middle_of_a_flat_curve_is_chosen_from_a_grid_around_auto(smed, marks):
    screen = smed.screen(marks, [{}], penalty="cv")
    penalties, scores = curve_of(screen)
    assert len(set(scores)) == 1
    assert abs(penalties.index(screen["penalty"]) - (len(penalties) - 1) / 2) <= 0.5
    assert min(penalties) < smed.screen(marks, [{}])["penalty"] < max(penalties)


def test_the_seed_and_the_folds_deal_the_rows(smed, marks):
    deals = [(3, 1), (3, 2**53), (44, 1)]
    reports = [smed.screen(marks, NESTED, penalty="cv", folds=f, seed=s)["cv"] for f, s in deals]
    assert [(report["folds"], report["seed"]) for report in reports] == deals
    assert len({report["curve"][0]["score"] for report in reports}) == 3


def test_shifting_and_scaling_the_data_only_scales_the_curve(smed, rng):
    rows = correlated(rng, 60, 4)
    plain, moved = [validated(smed, r, *REQUESTS["list"]) for r in (rows, rows * 10 + 1e4)]
    np.testing.assert_allclose(np.multiply(curve_of(moved), 100), curve_of(plain), rtol=1e-8)


def test_the_true_graph_wins_among_nested_ones(smed, rng):
    path = samples.cycle(8)[:7]
    rows = samples.gaussian(rng, 1000, samples.concentration_on(8, path, 0.4))
    models = [{}, {"edges": path[:3]}, {"edges": path}, {"cliques": [list(range(8))]}]
    assert validated(smed, rows, "screens", {"models": models})["ranking"][0]["index"] == 2


def test_a_model_that_no_fold_can_estimate_fails_the_screen(smed, rng):
    body = {"dataset": smed.upload(npy(correlated(rng, 6, 4))), "penalty": "cv", "folds": 2}
    error = smed.error("screens", body | {"models": [{"cliques": [[0, 1, 2, 3]]}]})
    assert error["code"] == "not_estimable" and "folds" in error["detail"]


@pytest.mark.parametrize("route, fields", [REQUESTS["list"], REQUESTS["stepwise"]])
@pytest.mark.parametrize("upload", [
    (MARKS_CSV, "?keep_rows=false"),
    ({"covariance": MARKS_W.tolist(), "n": 88}, ""),
], ids=["not kept", "statistics"])
def test_data_without_rows_are_refused(smed, upload, route, fields):
    body = {"dataset": smed.upload(*upload), "penalty": "cv", **fields}
    problem = refusal(smed.request("POST", f"/v1/{route}", body), "invalid_data")
    assert problem["pointer"] == "/penalty" and "rows" in problem["detail"]


@pytest.mark.parametrize("route, fields", [REQUESTS["list"], REQUESTS["stepwise"]])
@pytest.mark.parametrize("name, value", [
    ("folds", 1), ("folds", 101), ("folds", 2.5),
    ("seed", -1), ("seed", 0.5), ("seed", "1"),
])
def test_wrong_folds_and_seeds_are_refused(smed, marks, route, fields, name, value):
    body = {"dataset": marks, "penalty": "cv", name: value, **fields}
    assert smed.fault(route, body) == ("invalid_request", f"/{name}")


def test_each_fold_needs_two_rows(smed, marks):
    body = {"dataset": marks, "models": [{}], "penalty": "cv", "folds": 45}
    assert smed.fault("screens", body) == ("invalid_data", "/penalty")


@pytest.mark.parametrize("name", ["folds", "seed"])
def test_folds_and_seed_go_only_with_cv(smed, marks, name):
    assert smed.fault("searches", {"dataset": marks, name: 3}) == ("invalid_request", f"/{name}")


def chain_rows(rng, n, p):
    return samples.gaussian(rng, n, samples.concentration_on(p, samples.cycle(p)[:-1], 0.4))


def test_a_search_is_scored_by_the_held_out_log_density_of_its_mle(smed, rng):
    rows = correlated(rng, 90, 6)
    penalties, scores = curve_of(validated(smed, rows, "searches", {"folds": 3, "seed": 2}))
    folds, expected = np.array(draws.folds(90, 3, 2)), np.zeros(len(scores))
    for fold in range(3):
        training = rows[folds != fold]
        mean, deviation = training.mean(axis=0), training.std(axis=0, ddof=1)
        dataset = smed.upload(npy(training / deviation))
        for point, penalty in enumerate(penalties):
            fit = smed.search(dataset, penalty=1.5 * penalty)["fit"]
            k = np.diag([vertex["concentration"] for vertex in fit["vertices"]])
            for edge in fit["edges"]:
                a, b = (graphs.column(edge[end], None) for end in ("from", "to"))
                k[a, b] = k[b, a] = edge["concentration"]
            density = stats.multivariate_normal(cov=np.linalg.inv(k)).logpdf
            expected[point] -= np.mean(density((rows[folds == fold] - mean) / deviation)) / 3
    assert scores == approx(expected - 3 * np.log(2 * np.pi))


def test_with_more_variables_than_rows_the_walk_ends_near_the_defaults_penalty(smed, rng):
    rows = chain_rows(rng, 80, 120)
    default = smed.search(smed.upload(npy(rows)))["penalty"]
    penalties, _ = curve_of(validated(smed, rows, "searches", {}))
    assert penalties == sorted(penalties) and default in penalties
    assert default / 2 < penalties[0] and penalties[-1] == approx(4 * default)


@pytest.mark.parametrize("route, fields", [REQUESTS["list"], REQUESTS["stepwise"]])
@pytest.mark.parametrize("odd_value", [0.1, 1])
def test_a_variable_that_is_constant_without_a_fold_is_named(smed, rng, route, fields, odd_value):
    rows = correlated(rng, 40, 4)
    rows[:, 2] = [odd_value] + [0.1] * 39
    error = smed.error(route, {"dataset": smed.upload(npy(rows)), "penalty": "cv", **fields})
    assert (error["cause"], error["variables"]) == ("constant", ["V3"])
