import pytest
from pytest import approx

from tests.e2e import graphs
from tests.e2e.client import refusal
from tests.e2e.samples import MARKS_W, SUBJECTS, npy

BASE = {"vertex_classes": [[0, 4]], "edge_classes": [[[0, 1], [1, 2], [2, 3]]], "edges": [[3, 4]]}


@pytest.mark.parametrize("change, model", [
    ({"add": []}, BASE),
    ({"add": [[0, 2], ["statistics", 1]]}, BASE | {"edges": [[3, 4], [0, 2], [1, 4]]}),
    ({"drop": [[4, 3]]}, BASE | {"edges": []}),
    ({"drop": [[1, 2]]}, BASE | {"edge_classes": [[[0, 1], [2, 3]]]}),
    ({"drop": [[0, 1], [1, 2], [2, 3]]}, BASE | {"edge_classes": []}),
    ({"add": [[2, 4]], "drop": [[3, 4]]}, BASE | {"edges": [[2, 4]]}),
    ({}, {}),
    ({"edges": [[0, 3]]}, {"edges": [[0, 3]]}),
])
def test_an_entry_stands_for_the_full_model(smed, marks, change, model):
    screen = smed.screen(marks, [{"add": [[0, 4]]}, change], base=BASE)
    expected = [graphs.parse(5, m) for m in (BASE | {"edges": [[3, 4], [0, 4]]}, model)]
    assert screen["scores"] == approx([graphs.score(MARKS_W, graph) for graph in expected])
    order = [entry["index"] for entry in screen["ranking"]]
    assert graphs.ranked(5, screen, SUBJECTS) == [expected[index] for index in order]


def test_a_change_keeps_the_variables_of_the_base(smed, marks):
    base = {"variables": [4, 2, 1], "edges": [[4, 2]]}
    changed = smed.screen(marks, [{"add": [[1, 2]]}], base=base)
    fit = smed.fit(marks, base | {"edges": [[4, 2], [1, 2]]})
    assert changed["scores"] == [approx(fit["score"])]


def test_a_change_may_make_a_base_estimable_or_not(smed, rng):
    dataset = smed.upload(npy(rng.normal(size=(3, 4))))
    changes = [{"add": []}, {"drop": [[0, 1]]}, {"drop": [[0, 1]], "add": [[0, 3], [2, 3]]}]
    screen = smed.screen(dataset, changes, base={"cliques": [[0, 1, 2]]})
    assert [score is None for score in screen["scores"]] == [True, False, True]


@pytest.mark.parametrize("change, variables", [
    ({"add": [[0, 2], [1, 0]]}, {"mechanics", "vectors"}),
    ({"drop": [[0, 1], [0, 2]]}, {"mechanics", "algebra"}),
])
def test_an_edge_that_cannot_be_added_or_dropped_is_named(smed, marks, change, variables):
    body = {"dataset": marks, "base": BASE, "models": [{}, change]}
    problem = refusal(smed.request("POST", "/v1/screens", body), "invalid_model")
    assert (problem["pointer"], set(problem["variables"])) == ("/models/1", variables)


@pytest.mark.parametrize("change, code, pointer", [
    ({"add": [[2, 2]]}, "invalid_model", "/models/0"),
    ({"add": [[0, "geometry"]]}, "invalid_model", "/models/0/add/0/1"),
    ({"add": [[0]]}, "invalid_request", "/models/0/add/0"),
    ({"drop": 1}, "invalid_request", "/models/0/drop"),
    ({"add": [], "edges": []}, "invalid_request", "/models/0/edges"),
])
def test_a_wrong_change_is_refused_with_its_place(smed, marks, change, code, pointer):
    body = {"dataset": marks, "base": BASE, "models": [change]}
    assert smed.fault("screens", body) == (code, pointer)


@pytest.mark.parametrize("fields, code, pointer", [
    ({"models": [{"add": []}]}, "invalid_request", "/models/0/add"),
    ({"base": {"edges": [[0, 9]]}, "models": [{}]}, "invalid_model", "/base/edges/0/1"),
    ({"base": {"basis": [[[0, 0, 1]]]}, "models": [{"add": []}]}, "invalid_model", "/models/0"),
    ({"base": {}, "neighbours": {"of": {}}}, "invalid_request", "/base"),
])
def test_changes_need_a_graph_as_base_and_a_base_needs_a_list(smed, marks, fields, code, pointer):
    assert smed.fault("screens", {"dataset": marks, **fields}) == (code, pointer)
