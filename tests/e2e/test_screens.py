import itertools

import numpy as np
import pytest
from pytest import approx

from tests.e2e import dense, samples
from tests.e2e.client import refusal
from tests.e2e.samples import MARKS, MARKS_W, correlated, npy

PAIRS = [list(pair) for pair in itertools.combinations(range(5), 2)]
GRAPHS = [{"edges": list(edges)} for edges in itertools.combinations(PAIRS, 2)]
MIXED = [
    {},
    samples.MARKS_MODEL,
    samples.BUTTERFLY,
    {"variables": [4, 3, 2, 1, 0], "edge_classes": [[[0, 1], [1, 2]]], "edges": [[3, 4]]},
    {"basis": [[[v, v, v + 1] for v in range(5)], [[0, 1, 0.1], [2, 2, 1]]]},
]


def dense_score(w, model):
    return -dense.sme(w, model)[: len(w)].sum() / 2


def order_of(screen):
    return [entry["index"] for entry in screen["ranking"]]


@pytest.mark.parametrize("standardize", [False, True])
def test_scores_are_those_of_single_fits(smed, marks, standardize):
    fits = [smed.fit(marks, model, standardize=standardize) for model in MIXED]
    screen = smed.screen(marks, MIXED, standardize=standardize)
    assert screen["scores"] == approx([fit["score"] for fit in fits], rel=1e-9)


def test_the_twenty_best_are_ranked_by_score_plus_penalty(smed, marks):
    models = [{}, {"edges": PAIRS}, *GRAPHS]
    objectives = [dense_score(MARKS_W, m) + 0.001 * (5 + len(m.get("edges", []))) for m in models]
    screen = smed.screen(marks, models, penalty=0.001)
    assert (screen["evaluated"], screen["not_estimable"], screen["penalty"]) == (47, 0, 0.001)
    assert order_of(screen) == np.argsort(objectives)[:20].tolist()
    assert [entry["objective"] for entry in screen["ranking"]] == approx(sorted(objectives)[:20])


@pytest.mark.parametrize("top, length", [(0, 0), (3, 3), (1000, 45)])
def test_top_cuts_the_ranking_but_not_the_scores(smed, marks, top, length):
    screen = smed.screen(marks, GRAPHS, top=top)
    assert (len(screen["ranking"]), len(screen["scores"])) == (length, 45)


def test_ties_keep_the_order_of_the_list(smed, marks):
    assert order_of(smed.screen(marks, [{}] * 4)) == [0, 1, 2, 3]


@pytest.mark.parametrize("options, penalty", [
    ({"penalty": "paper"}, np.sqrt(5) * np.log(np.log(88 * 5)) / (2 * 88)),
    ({}, np.log(88) / 88 * np.mean(1 / np.diag(MARKS_W))),
    ({"penalty": "auto", "standardize": True}, np.log(88) / 88),
])
def test_named_penalties_follow_their_formulas(smed, marks, options, penalty):
    assert smed.screen(marks, [{}], **options)["penalty"] == approx(penalty)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_default_ranking_does_not_depend_on_the_scale(smed, marks, factor):
    models = [{"edges": PAIRS[:count]} for count in range(11)]
    scaled = smed.upload(npy(MARKS * factor))
    assert order_of(smed.screen(scaled, models)) == order_of(smed.screen(marks, models))


def test_a_model_that_is_not_estimable_does_not_fail_the_list(smed, rng):
    rows = rng.normal(size=(4, 5))
    screen = smed.screen(smed.upload(npy(rows)), [{}, {"edges": PAIRS}, GRAPHS[0]])
    scores = [approx(dense_score(np.cov(rows.T), model)) for model in ({}, GRAPHS[0])]
    assert screen["scores"] == [scores[0], None, scores[1]]
    assert (screen["not_estimable"], sorted(order_of(screen))) == (1, [0, 2])


def test_ranked_models_can_be_posted_back(smed, marks):
    ranking = smed.screen(marks, MIXED)["ranking"]
    assert len(ranking) == len(MIXED)
    for entry in ranking:
        fit = smed.fit(marks, entry["model"])
        assert fit["parameters"] == smed.fit(marks, MIXED[entry["index"]])["parameters"]
        assert (fit["dimension"], fit["score"]) == (entry["dimension"], approx(entry["score"]))


def test_the_number_of_workers_changes_no_result(one_and_three_workers, rng):
    rows = npy(correlated(rng, 60, 50))
    models = [{"edges": samples.random_edges(rng, 50, 80)} for _ in range(400)]
    one, three = [d.screen(d.upload(rows), models, top=2) for d in one_and_three_workers]
    assert one == three


@pytest.mark.parametrize("fields, code, pointer", [
    ({"models": []}, "invalid_request", "/models"),
    ({"models": [{}, {"edges": [[0, 9]]}]}, "invalid_model", "/models/1/edges/0/1"),
    ({"models": [{"variables": [0, 1]}, {"variables": [0, 2]}]}, "invalid_model", "/models/1"),
    ({"penalty": -1}, "invalid_request", "/penalty"),
    ({"penalty": "bic"}, "invalid_request", "/penalty"),
    ({"top": 1.5}, "invalid_request", "/top"),
])
def test_a_wrong_screen_is_refused_with_its_place(smed, marks, fields, code, pointer):
    reply = smed.request("POST", "/v1/screens", {"dataset": marks, "models": [{}], **fields})
    assert refusal(reply, code)["pointer"] == pointer
