import numpy as np
import pytest

from tests.e2e import graphs
from tests.e2e.graphs import found_edges, kruskal
from tests.e2e.samples import correlated, npy


def tree(smed, rows, **options):
    return found_edges(smed.search(smed.upload(npy(rows)), method="tree", **options))


@pytest.mark.parametrize("n, p", [(100, 3), (50, 20), (10, 150)])
def test_the_tree_is_kruskals_whatever_the_units_and_signs(smed, rng, n, p):
    rows = correlated(rng, n, p)
    units = 10 ** rng.uniform(-4, 4, size=p) * rng.choice([-1, 1], size=p)
    assert tree(smed, rows * units) == set(kruskal(np.cov(rows.T)))


def test_the_tree_is_the_same_when_w_is_not_held(launch, rng):
    rows = correlated(rng, 10, 400)
    assert tree(launch("--cache-mb", "1"), rows) == set(kruskal(np.cov(rows.T)))


def test_the_tree_grows_from_the_given_edges_and_around_the_forbidden(smed, rng):
    rows = correlated(rng, 50, 12)
    order = graphs.by_squared_correlation(np.cov(rows.T))
    options = {"start": {"edges": [list(order[-1])]}, "keep": [list(order[-2])]}
    found = tree(smed, rows, forbid=[list(edge) for edge in order[:5]], **options)
    assert found == set(kruskal(np.cov(rows.T), first=order[-2:], forbid=order[:5]))


def test_max_edges_leaves_the_strongest(smed, rng):
    rows = correlated(rng, 50, 12)
    assert tree(smed, rows, max_edges=4) == set(kruskal(np.cov(rows.T))[:4])


def test_a_vertex_with_every_edge_forbidden_stays_alone(smed, rng):
    rows = correlated(rng, 50, 6)
    found = tree(smed, rows, forbid=[[v, 5] for v in range(5)])
    assert found == set(kruskal(np.cov(rows[:, :5].T)))


def test_a_tree_has_no_penalty_and_no_objective(smed, marks):
    search = smed.search(marks, method="tree")
    assert search["penalty"] is None
    assert search["trace"][-1] == {"phase": "tree", "edges": 4, "dimension": 9, "objective": None}
