import itertools

import numpy as np
import pytest
from pytest import approx

from tests.e2e import graphs
from tests.e2e.client import refusal
from tests.e2e.samples import MARKS_W, SUBJECTS, correlated, npy

SPACES = ["graphs", "coloured_graphs"]
SMALL_SPACES = [*itertools.product(SPACES, [1, 2, 3]), ("graphs", 4)]
BEST_MARKS_SCORE_WITH_FIVE_PARAMETERS = -0.0287882392


def screen_space(smed, rows, space, **options):
    return smed.screen(smed.upload(npy(rows)), enumerate={"space": space}, **options)


@pytest.mark.parametrize("space, p", SMALL_SPACES)
def test_a_small_space_is_ranked_as_by_brute_force(smed, rng, space, p):
    rows = correlated(rng, 20, p) * rng.uniform(0.3, 3, size=p)
    screen, expected = screen_space(smed, rows, space, top=100), graphs.space(space, p)
    assert (screen["evaluated"], screen["not_estimable"]) == (len(expected), 0)
    graphs.assert_ranks_all(screen, np.atleast_2d(np.cov(rows.T)), expected)


@pytest.mark.parametrize("space, p, count", [
    ("graphs", 4, 64),
    ("graphs", 7, 2_097_152),
    ("coloured_graphs", 4, 13_155),
])
def test_the_best_of_a_whole_space_has_no_better_neighbour(smed, rng, space, p, count):
    rows = correlated(rng, 100, p)
    screen = screen_space(smed, rows, space, top=1, penalty=0.01)
    [best], w = graphs.ranked(p, screen), np.cov(rows.T)
    others = graphs.neighbours(p, best, ["add", "drop"] if space == "graphs" else graphs.MOVES)
    objective = screen["ranking"][0]["objective"]
    assert screen["evaluated"] == count
    assert objective == approx(graphs.objective(w, best, 0.01))
    assert objective < min(graphs.objective(w, other, 0.01) for other in others)


def test_all_coloured_graphs_on_mathmarks_give_the_known_best_in_little_memory(launch):
    fresh = launch()
    dataset = fresh.upload({"covariance": MARKS_W.tolist(), "n": 88})
    before = fresh.peak_memory()
    screen = fresh.screen(dataset, enumerate={"space": "coloured_graphs"}, penalty=0.0005)
    best = next(entry for entry in screen["ranking"] if entry["dimension"] == 5)
    assert (screen["evaluated"], screen["not_estimable"]) == (35_285_640, 0)
    assert best["score"] == approx(BEST_MARKS_SCORE_WITH_FIVE_PARAMETERS, abs=1e-10)
    assert best["score"] == approx(graphs.score(MARKS_W, graphs.parse(5, best["model"])))
    assert fresh.peak_memory() - before < screen["evaluated"]


@pytest.mark.parametrize("space, n, p", [
    ("graphs", 2, 4), ("graphs", 3, 4), ("graphs", 4, 4),
    ("coloured_graphs", 2, 3), ("coloured_graphs", 3, 3),
])
def test_models_that_too_few_rows_leave_undetermined_are_counted(smed, rng, space, n, p):
    rows = rng.normal(size=(n, p))
    screen = screen_space(smed, rows, space, top=100)
    estimable = [graph for graph in graphs.space(space, p) if graphs.is_estimable(rows, graph)]
    assert 0 < screen["not_estimable"] == screen["evaluated"] - len(estimable)
    graphs.assert_ranks_all(screen, np.cov(rows.T), estimable)


def test_a_constant_is_estimable_only_in_a_class_with_others(smed, rng):
    rows = rng.normal(size=(20, 3)) * [1, 0, 1]
    estimable = [g for g in graphs.space("coloured_graphs", 3) if graphs.is_estimable(rows, g)]
    screen = screen_space(smed, rows, "coloured_graphs", top=100)
    graphs.assert_ranks_all(screen, np.cov(rows.T), estimable)


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("space", SPACES)
def test_a_space_on_some_variables_gives_models_to_post_back(smed, marks, space, standardize):
    request = {"space": space, "variables": ["statistics", 0, "algebra"]}
    for entry in smed.screen(marks, enumerate=request, top=4, standardize=standardize)["ranking"]:
        fit = smed.fit(marks, entry["model"], standardize=standardize)
        assert {vertex["name"] for vertex in fit["vertices"]} == set(SUBJECTS[::2])
        assert (fit["dimension"], fit["score"]) == (entry["dimension"], approx(entry["score"]))


@pytest.mark.parametrize("space, p", [("graphs", 6), ("coloured_graphs", 4)])
def test_the_number_of_workers_changes_no_ranking_even_of_ties(one_and_three_workers, space, p):
    body = {"covariance": (np.eye(p) + 1).tolist(), "n": 50}
    one, three = [
        d.screen(d.upload(body), enumerate={"space": space}) for d in one_and_three_workers
    ]
    assert one == three


def test_a_space_fails_at_its_time_limit(smed, marks):
    body = {"dataset": marks, "enumerate": {"space": "coloured_graphs"}, "time_limit": 0.01}
    assert smed.error("screens", body)["code"] == "time_limit"


@pytest.mark.parametrize("space, limit", [("graphs", 7), ("coloured_graphs", 5)])
def test_a_larger_space_is_refused_at_once(smed, rng, space, limit):
    dataset = smed.upload(npy(correlated(rng, 20, limit + 1)))
    body = {"dataset": dataset, "enumerate": {"space": space}}
    assert str(limit) in refusal(smed.request("POST", "/v1/screens", body), "too_large")["detail"]


@pytest.mark.parametrize("space, code, pointer", [
    ("graphs", "invalid_request", "/enumerate"),
    ({}, "invalid_request", "/enumerate/space"),
    ({"space": "trees"}, "invalid_request", "/enumerate/space"),
    ({"space": "graphs", "variables": [0, 9]}, "invalid_model", "/enumerate/variables/1"),
    ({"space": "graphs", "variables": [0, "mechanics"]}, "invalid_model", "/enumerate/variables"),
])
def test_a_wrong_space_is_refused_with_its_place(smed, marks, space, code, pointer):
    assert smed.fault("screens", {"dataset": marks, "enumerate": space}) == (code, pointer)


@pytest.mark.parametrize("given", [[], ["models", "neighbours"], ["neighbours", "enumerate"]])
def test_a_screen_takes_exactly_one_source_of_models(smed, marks, given):
    sources = {"models": [{}], "neighbours": {"of": {}}, "enumerate": {"space": "graphs"}}
    body = {"dataset": marks} | {name: sources[name] for name in given}
    detail = refusal(smed.request("POST", "/v1/screens", body), "invalid_request")["detail"]
    assert all(name in detail for name in sources)
