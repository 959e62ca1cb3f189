import numpy as np
import pytest
from pytest import approx

from tests.e2e import graphs, samples
from tests.e2e.graphs import found_edges
from tests.e2e.samples import SUBJECTS, correlated, lattice_rows, npy


def stepwise(smed, rows, **options):
    return smed.search(smed.upload(npy(rows)), **options)


def f1(found, edges):
    truth = {tuple(sorted(edge)) for edge in edges}
    return 2 * len(found & truth) / (len(found) + len(truth))


def test_the_default_search_is_stepwise_and_finds_the_butterfly(smed, marks):
    search = smed.search(marks)
    assert search == smed.search(marks, method="stepwise")
    assert found_edges(search, SUBJECTS) == {(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)}


@pytest.mark.parametrize("side", [3, 7])
def test_the_graph_does_not_depend_on_the_units(smed, rng, side):
    rows = lattice_rows(rng, 200, side)
    scaled = rows * 10 ** rng.uniform(-5, 5, size=side * side) * rng.choice([-1, 1], side * side)
    expected = found_edges(stepwise(smed, rows))
    assert len(expected) > side
    assert found_edges(stepwise(smed, scaled)) == expected
    assert found_edges(stepwise(smed, scaled, standardize=True)) == expected


@pytest.mark.parametrize("p, edges, value", [
    (16, samples.grid(4), 0.24),
    (100, samples.grid(10), 0.2),
    (60, samples.cycle(60) + samples.cycle(60, 2), -0.22),
    (50, [[v - v % 10, v] for v in range(50) if v % 10], 0.3),
], ids=["small lattice", "lattice", "band", "stars"])
def test_a_known_graph_is_recovered(smed, rng, p, edges, value):
    rows = samples.gaussian(rng, 2000, samples.concentration_on(p, edges, value))
    assert f1(found_edges(stepwise(smed, rows)), edges) > 0.97


@pytest.mark.parametrize("n, p", [(200, 20), (200, 100), (50, 300), (2000, 100)])
def test_next_to_nothing_is_found_in_noise(smed, rng, n, p):
    assert len(found_edges(stepwise(smed, rng.normal(size=(n, p))))) <= 2


@pytest.mark.parametrize("seed", range(6))
def test_gamma_zero_gives_the_least_bic_of_all_graphs_on_four_variables(smed, seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(25, 4)) @ (np.eye(4) + 0.4 * rng.normal(size=(4, 4)))
    least = min(graphs.bic(rows, graph) for graph in graphs.space("graphs", 4))
    assert stepwise(smed, rows, gamma=0)["fit"]["bic"] == approx(least, rel=1e-9)


def test_gamma_zero_gives_a_graph_that_no_single_edge_improves(smed, rng):
    rows = correlated(rng, 100, 10)
    search = stepwise(smed, rows, gamma=0)
    others = graphs.neighbours(10, graphs.parse(10, search["model"]), ["add", "drop"])
    assert search["fit"]["bic"] < min(graphs.bic(rows, graph) for graph in others)


@pytest.mark.parametrize("options, charge", [
    ({"gamma": 0}, np.log(88)),
    ({"gamma": 0.5}, np.log(88) + 2 * np.log(5)),
    ({"penalty": 0.1}, 8.8),
    ({"penalty": 0.1, "gamma": 1}, 8.8 + 4 * np.log(5)),
])
def test_the_charge_for_an_edge_follows_its_formula(smed, marks, options, charge):
    assert smed.search(marks, **options)["penalty"] == approx(charge / 88)


@pytest.mark.parametrize("factor, edges", [(0.99, {(0, 1)}), (1.01, set())])
def test_an_edge_is_taken_when_its_statistic_passes_the_charge(smed, rng, factor, edges):
    rows = correlated(rng, 1000, 2)
    statistic = -np.log(1 - np.corrcoef(rows.T)[0, 1] ** 2)
    assert found_edges(stepwise(smed, rows, penalty=factor * statistic)) == edges


def test_the_adapted_charge_is_never_below_that_of_bic(smed, marks):
    assert smed.search(marks)["penalty"] >= np.log(88) / 88 * (1 - 1e-12)


def test_a_strong_chain_is_found_with_fewer_rows_than_variables(smed, rng):
    rows = rng.normal(size=(60, 200))
    for v in range(1, 200):
        rows[:, v] += 0.9 * rows[:, v - 1]
    search = stepwise(smed, rows)
    assert f1(found_edges(search), samples.cycle(200)[:-1]) > 0.9
    assert search["fit"]["positive_definite"]


@pytest.mark.parametrize("n", [3, 4, 5, 6, 8, 12, 20])
def test_few_rows_of_noise_seldom_give_an_edge(smed, rng, n):
    """One sample in 20 may, so more than 3 of 16 would be a chance of under 1%."""
    counts = [len(found_edges(stepwise(smed, rng.normal(size=(n, p))))) for p in [10, 300] * 8]
    assert np.count_nonzero(counts) <= 3 and max(counts) <= 3


def test_noise_on_a_small_effective_n_gives_no_edge(smed, rng):
    rows = rng.normal(size=(40, 30))
    rows[rng.random(rows.shape) < 0.5] = np.nan
    search = smed.search(smed.upload(npy(rows), "?missing=em"))
    assert search["effective_n"] < 12 and not found_edges(search)


def test_the_likelihood_improves_on_the_regressions_with_many_variables(smed, rng):
    rows = samples.gaussian(rng, 200, samples.concentration_on(100, samples.grid(10), 0.2))
    search = stepwise(smed, rows, gamma=0.2)
    steps = [step["objective"] for step in search["trace"] if step["phase"] == "likelihood"]
    assert steps[-1] < steps[0] - 10


@pytest.mark.parametrize("method", ["stepwise", "tree"])
@pytest.mark.parametrize("n, p, warns", [(5, 300, True), (12, 300, True), (12, 4, False),
                                         (30, 300, False)])
def test_rows_too_few_to_show_anything_get_a_warning(smed, rng, method, n, p, warns):
    search = stepwise(smed, rng.normal(size=(n, p)), method=method)
    assert ("few_rows" in [warning["code"] for warning in search["warnings"]]) == warns
