import numpy as np
import pytest
from pytest import approx

from tests.e2e import graphs, samples
from tests.e2e.graphs import found_edges
from tests.e2e.samples import lattice_rows, npy


def papers_search(w, penalty, start=None, keep=(), forbid=()):
    """Forbes and Lauritzen's search, with a fresh solve for each graph. Returns those visited."""
    def objective(edges):
        return graphs.objective(w, graphs.plain(len(w), edges), penalty)

    path = [set(graphs.kruskal(w, keep, forbid) if start is None else start)]
    for edge in graphs.by_squared_correlation(w):
        if edge in path[-1] or edge in forbid:
            continue
        if objective(path[-1] | {edge}) >= objective(path[-1]):
            break
        path.append(path[-1] | {edge})
    while True:
        smaller = [path[-1] - {edge} for edge in path[-1] if edge not in keep]
        best = min([path[-1], *smaller], key=objective)
        if best == path[-1]:
            return path
        path.append(best)


def greedy(smed, rows, **options):
    return smed.search(smed.upload(npy(rows)), method="greedy", **options)


@pytest.mark.parametrize("n, side", [(12, 3), (40, 3), (16, 4), (64, 4), (160, 4), (100, 5)])
def test_the_default_is_the_papers_search_on_correlations(smed, rng, n, side):
    p = side * side
    rows = lattice_rows(rng, n, side) * rng.uniform(0.1, 10, size=p)
    search, penalty = greedy(smed, rows), np.sqrt(p) * np.log(np.log(n * p)) / (2 * n)
    assert search["penalty"] == approx(penalty)
    assert found_edges(search) == papers_search(np.corrcoef(rows.T), penalty)[-1]


@pytest.mark.parametrize("penalty", [0.003, 0.02, 0.1])
def test_each_step_of_the_trace_has_the_objective_of_a_fresh_solve(smed, rng, penalty):
    rows = lattice_rows(rng, 150, 4) * rng.uniform(0.7, 1.4, size=16)
    w, search = np.cov(rows.T), greedy(smed, rows, penalty=penalty, standardize=False)
    path = papers_search(w, penalty)
    steps = [(len(e), approx(graphs.objective(w, graphs.plain(16, e), penalty))) for e in path]
    assert found_edges(search) == path[-1]
    assert [(step["edges"], step["objective"]) for step in search["trace"]][-len(steps):] == steps


@pytest.mark.parametrize("start", [[], graphs.pairs(9)], ids=["empty", "complete"])
def test_a_start_takes_the_place_of_the_tree(smed, rng, start):
    rows = lattice_rows(rng, 60, 3)
    search = greedy(smed, rows, penalty=0.05, start={"edges": [list(edge) for edge in start]})
    assert found_edges(search) == papers_search(np.corrcoef(rows.T), 0.05, start)[-1]


def test_kept_and_forbidden_edges_are_passed_over(smed, rng):
    rows = lattice_rows(rng, 300, 3)
    search = greedy(smed, rows, penalty=0.02, keep=[[0, 8]], forbid=[[0, 1], [4, 5]])
    path = papers_search(np.corrcoef(rows.T), 0.02, keep=[(0, 8)], forbid=[(0, 1), (4, 5)])
    assert found_edges(search) == path[-1]


def test_the_papers_lattice_is_found(smed):
    dataset = smed.simulate(lattice={"side": 8}, n=4000, seed=1, center=False)
    search = smed.search(dataset, method="greedy")
    assert found_edges(search) == set(map(tuple, samples.grid(8)))
