"""The default search on variables that stand behind many others, and beside the tree."""

import numpy as np
import pytest

from tests.e2e import graphs
from tests.e2e.graphs import found_edges
from tests.e2e.samples import npy


def about_hubs(rng, n, leaves, weights):
    """The first columns are independent hubs, and each leaf is their weighted sum plus noise."""
    rows = rng.normal(size=(n, len(weights) + leaves))
    rows[:, len(weights):] += rows[:, :len(weights)] @ np.array(weights)[:, None]
    return rows


def star(hub, leaves):
    return {(hub, leaf) for leaf in leaves}


@pytest.mark.parametrize("n, leaves, weight", [(200, 100, 0.7), (200, 30, 3), (100, 400, 1.5)])
@pytest.mark.parametrize("options", [{}, {"gamma": 0.5}], ids=["adapting", "gamma"])
def test_a_hub_is_joined_to_its_leaves(smed, rng, n, leaves, weight, options):
    found = found_edges(smed.search(smed.upload(npy(about_hubs(rng, n, leaves, [weight]))),
                                    **options))
    truth = star(0, range(1, leaves + 1))
    assert len(truth - found) <= leaves // 50 and len(found - truth) <= 3 + leaves // 40


def test_two_hubs_behind_the_same_leaves_are_both_found(smed, rng):
    """No tree has these edges. The hubs are dependent given the leaves."""
    found = found_edges(smed.search(smed.upload(npy(about_hubs(rng, 300, 100, [0.8, 0.5])))))
    truth = star(0, range(1, 102)) | star(1, range(2, 102))
    assert len(truth - found) <= 3 and len(found - truth) <= 6


@pytest.mark.parametrize("direct", [False, True])
def test_hubs_are_joined_only_if_no_other_variable_separates_them(smed, rng, direct):
    """With 1,200 cycles among other variables, the likelihood has no part in this."""
    n = 1000
    rows = rng.normal(size=(n, 63 + 1250))
    rows[:, 2] += rows[:, 0]
    rows[:, 1] += rows[:, 2] + 2 * direct * rows[:, 0]
    rows[:, 3:33] += rows[:, :1]
    rows[:, 33:63] += rows[:, 1:2]
    for v in range(65, rows.shape[1]):
        rows[:, v] += 0.9 * rows[:, v - 1] - 0.5 * rows[:, v - 2]
    search = smed.search(smed.upload(npy(rows)), gamma=1, estimator="sme")
    assert {step["phase"] for step in search["trace"]} == {"stepwise"}
    truth = star(0, range(2, 33)) | star(1, [2, *range(33, 63)]) | ({(0, 1)} if direct else set())
    assert {edge for edge in found_edges(search) if edge[0] < 63} == truth


@pytest.mark.parametrize("n", [15, 100])
def test_hubs_that_are_neighbours_may_be_found_in_any_order(smed, rng, n):
    rows = rng.normal(size=(n, 5)) @ rng.normal(size=(5, 600)) + rng.normal(size=(n, 600))
    search = smed.search(smed.upload(npy(rows)), estimator="sme")
    assert search["complete"] and len(found_edges(search)) > 300


def near_a_tree(rng, n, p):
    """Each variable has one earlier parent, which is often one of the first three."""
    rows = rng.normal(size=(n, p))
    weight = rng.choice([0.3, 0.7, 2])
    for v in range(1, p):
        parent = rng.integers(min(v, 3) if rng.random() < 0.8 else v)
        rows[:, v] += weight * rows[:, parent] / rows[:, parent].std()
    return rows


@pytest.mark.parametrize("seed", range(24))
def test_the_default_never_ends_worse_than_the_tree(smed, seed):
    rng = np.random.default_rng(seed)
    n, p = int(rng.choice([12, 40, 200])), int(rng.choice([8, 30, 70]))
    chosen = [list(graphs.pairs(p)[k]) for k in rng.choice(3 * p - 6, 8, replace=False)]
    rules = [{}, {"keep": chosen[:3]}, {"forbid": chosen}, {"max_edges": p // 2},
             {"keep": chosen[:3], "forbid": chosen[3:], "max_edges": p - 1},
             {"start": {"edges": chosen[:2]}}][seed % 6]
    dataset = smed.upload(npy(near_a_tree(rng, n, p)))
    search = smed.search(dataset, **rules, **({"gamma": 0.25} if seed % 4 == 3 else {}))
    tree = smed.search(dataset, method="tree", **rules)

    def criterion(fit):
        return -2 * fit["log_likelihood"] + n * search["penalty"] * len(fit["edges"])

    assert criterion(search["fit"]) <= criterion(tree["fit"]) + 1e-5
    found = found_edges(search)
    assert found >= set(map(tuple, rules.get("keep", [])))
    assert not found & set(map(tuple, rules.get("forbid", [])))
    assert len(found) <= rules.get("max_edges", len(found))


@pytest.mark.parametrize("p, edges", [(120, 1200), (200, 3300)])
def test_a_graph_of_many_cycles_is_held_against_the_tree_too(smed, rng, p, edges):
    """With plain BIC and so few rows, the regressions take thousands of edges."""
    dataset = smed.upload(npy(rng.normal(size=(50, p))))
    search = smed.search(dataset, gamma=0)
    assert max(step["edges"] for step in search["trace"]) > edges
    assert search["fit"]["bic"] <= smed.search(dataset, method="tree")["fit"]["bic"] + 1e-6


def test_a_near_copy_is_joined_within_the_limit_on_edges(smed, rng):
    rows = about_hubs(rng, 200, 6, [1])
    rows[:, 6] = rows[:, 5] + 1e-4 * rng.normal(size=200)
    found = found_edges(smed.search(smed.upload(npy(rows)), max_edges=3))
    assert len(found) == 3 and (5, 6) in found
