import numpy as np
import pytest
from pytest import approx

from tests.e2e import graphs, samples
from tests.e2e.graphs import MOVES
from tests.e2e.samples import MARKS, correlated, cycle, npy

ALL = 10_000
PLAIN = {"edges": cycle(6) + [[0, 3]]}
COLOURED = {
    "vertex_classes": [[0, 2, 4], [1, 5]],
    "edge_classes": [[[0, 1], [1, 2], [3, 4]], [[2, 3], [0, 5]]],
    "edges": [[1, 4]],
}


def random_colouring(rng, p):
    def classes(items):
        colours = rng.integers(p // 2 + 1, size=len(items))
        return [[item for item, c in zip(items, colours) if c == colour] for colour in set(colours)]

    edges = samples.random_edges(rng, p, 2 * p)
    return {"vertex_classes": classes(range(p)), "edge_classes": classes(edges)}


def assert_screens_neighbours(smed, rows, neighbours):
    p = rows.shape[1]
    screen = smed.screen(smed.upload(npy(rows)), neighbours=neighbours, top=ALL)
    base = graphs.parse(p, neighbours["of"])
    expected = graphs.neighbours(p, base, neighbours.get("moves", MOVES))
    estimable = [graph for graph in expected if graphs.is_estimable(rows, graph)]
    assert screen["evaluated"] == len(expected)
    assert screen["not_estimable"] == len(expected) - len(estimable)
    graphs.assert_ranks_all(screen, np.cov(rows.T), estimable)
    return screen


@pytest.mark.parametrize("base, moves", [
    *[(COLOURED, [move]) for move in MOVES],
    *[(PLAIN, [move]) for move in ("add", "drop", "join")],
    (COLOURED, ["split", "add"]),
])
def test_a_move_gives_each_neighbour_once_with_its_dense_score(smed, rng, base, moves):
    assert_screens_neighbours(smed, correlated(rng, 30, 6), {"of": base, "moves": moves})


@pytest.mark.parametrize("p", range(2, 10))
def test_all_moves_from_a_random_colouring_have_their_dense_scores(smed, p):
    rng = np.random.default_rng(p)
    rows = correlated(rng, 20, p) * rng.uniform(0.3, 3, size=p)
    assert_screens_neighbours(smed, rows, {"of": random_colouring(rng, p)})


def test_neighbours_that_are_not_estimable_are_counted(smed, rng):
    path = {"edges": cycle(5)[:3]}
    screen = assert_screens_neighbours(smed, rng.normal(size=(3, 5)), {"of": path})
    assert screen["not_estimable"] == 3


@pytest.mark.parametrize("neighbours", [
    {"of": {"variables": [2]}},
    {"of": {}, "moves": ["drop", "split"]},
    {"of": {"cliques": [[0, 1, 2, 3, 4]]}, "moves": ["add"]},
])
def test_a_model_may_have_no_neighbours(smed, marks, neighbours):
    screen = smed.screen(marks, neighbours=neighbours)
    assert (screen["evaluated"], screen["ranking"]) == (0, [])


def test_the_ranking_is_the_head_of_the_full_one(smed, marks):
    neighbours = {"of": samples.MARKS_MODEL}
    head, full = [smed.screen(marks, neighbours=neighbours, top=top) for top in (4, ALL)]
    assert head == full | {"ranking": full["ranking"][:4]}
    assert len({entry["index"] for entry in full["ranking"]}) == full["evaluated"]


@pytest.mark.parametrize("standardize", [False, True])
def test_neighbours_on_some_variables_can_be_posted_back(smed, marks, standardize):
    base = {"variables": [4, 1, 2], "vertex_classes": [[4, 1]], "edges": [[1, 2]]}
    ranking = smed.screen(marks, neighbours={"of": base}, standardize=standardize)["ranking"]
    fits = [smed.fit(marks, entry["model"], standardize=standardize) for entry in ranking]
    assert [fit["p"] for fit in fits] == [3] * 5
    assert [entry["score"] for entry in ranking] == approx([fit["score"] for fit in fits])


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_a_common_factor_changes_no_ranking(smed, factor):
    datasets = [smed.upload(npy(rows)) for rows in (MARKS, MARKS * factor)]
    plain, scaled = [smed.screen(d, neighbours={"of": {"edges": cycle(5)}}) for d in datasets]
    assert graphs.ranked(5, scaled) == graphs.ranked(5, plain)


def test_a_base_that_is_not_estimable_fails_the_screen(smed, rng):
    dataset = smed.upload(npy(rng.normal(size=(3, 4))))
    body = {"dataset": dataset, "neighbours": {"of": {"cliques": [[0, 1, 2]]}}}
    assert smed.error("screens", body)["code"] == "not_estimable"


def test_the_number_of_workers_changes_no_neighbour(one_and_three_workers, rng):
    rows, neighbours = npy(correlated(rng, 60, 100)), {"of": {"edges": samples.grid(10)}}
    one, three = [
        d.screen(d.upload(rows), neighbours=neighbours, top=3) for d in one_and_three_workers
    ]
    assert one == three
    assert one["evaluated"] == 4950 + 4950 + 180 * 179 // 2


@pytest.mark.parametrize("neighbours, code, pointer", [
    ([], "invalid_request", "/neighbours"),
    ({}, "invalid_request", "/neighbours/of"),
    ({"of": {}, "moves": "add"}, "invalid_request", "/neighbours/moves"),
    ({"of": {}, "moves": ["add", "swap"]}, "invalid_request", "/neighbours/moves/1"),
    ({"of": {"edges": [[0, 9]]}}, "invalid_model", "/neighbours/of/edges/0/1"),
    ({"of": {"basis": [[[0, 0, 1]]]}}, "invalid_model", "/neighbours/of"),
])
def test_wrong_neighbours_are_refused_with_their_place(smed, marks, neighbours, code, pointer):
    assert smed.fault("screens", {"dataset": marks, "neighbours": neighbours}) == (code, pointer)
