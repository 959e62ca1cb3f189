"""Searches on data in which a variable repeats others, or holds a code."""

import numpy as np
import pytest
from pytest import approx

from tests.bench.common import concentration
from tests.e2e.client import warning_codes
from tests.e2e.samples import concentration_on, cycle, gaussian, npy
from tests.e2e.uploads import warning


def edges_of(search):
    return {frozenset(int(name[1:]) - 1 for name in edge) for edge in search["model"]["edges"]}


def ring_with_copy(smed, rng, p, noise):
    rows = gaussian(rng, 2000, concentration_on(p, cycle(p), -0.4))
    return smed.upload(npy(np.c_[rows, rows[:, 2] + noise * rng.normal(size=2000)]))


@pytest.mark.parametrize("p", [8, 40])
@pytest.mark.parametrize("noise", [1e-3, 1e-4, 3e-5])
def test_a_near_copy_is_joined_to_its_original_and_changes_no_other_edge(smed, rng, p, noise):
    dataset = ring_with_copy(smed, rng, p, noise)
    search = smed.search(dataset, gamma=1)
    assert edges_of(search) == set(map(frozenset, [*cycle(p), [2, p]]))
    assert {2, p} in edges_of(smed.search(dataset))
    assert search["trace"][-1]["edges"] == p + 1
    edges = np.array([[int(edge[end][1:]) - 1 for end in ("from", "to")]
                      for edge in search["fit"]["edges"]])
    fitted = np.linalg.inv(concentration(search["fit"], edges))
    assert fitted[tuple(edges.T)] == approx(smed.covariance(dataset)[tuple(edges.T)], rel=1e-4)
    assert warning(search, "linear_dependence")["variables"] == ["V3", f"V{p + 1}"]


@pytest.mark.parametrize("p", [8, 40])
def test_an_exact_copy_is_left_alone_with_a_warning(smed, rng, p):
    search = smed.search(ring_with_copy(smed, rng, p, 0), gamma=1)
    assert edges_of(search) == set(map(frozenset, cycle(p)))
    assert search["complete"] and search["fit"]["positive_definite"]
    assert warning_codes(search) == ["linear_dependence"]


def test_the_rules_of_a_search_hold_for_a_near_copy(smed, rng):
    dataset = ring_with_copy(smed, rng, 8, 1e-4)
    assert {2, 8} not in edges_of(smed.search(dataset, forbid=[[2, 8]]))
    assert {5, 8} in edges_of(smed.search(dataset, keep=[[5, 8]]))
    assert len(edges_of(smed.search(dataset, max_edges=4))) == 4


def items(rng):
    """Answers from 1 to 5 to four questions, of which each depends on the one before."""
    rows = gaussian(rng, 100, concentration_on(4, cycle(4)[:3], -0.5))
    return np.clip(np.round(3 + rows * 0.8), 1, 5)


def test_a_search_with_a_total_names_it_and_its_items(smed, rng):
    rows = items(rng)
    search = smed.search(smed.upload(npy(np.c_[rows, rows[:, :3].sum(axis=1)])))
    assert warning(search, "linear_dependence")["variables"] == ["V1", "V2", "V3", "V5"]


def test_a_search_warns_of_a_missing_code_and_finds_the_edges_once_it_is_declared(smed, rng):
    rows = items(rng)
    rows[rng.random(rows.shape) < 0.03] = -99
    assert "looks_like_code" in warning_codes(smed.search(smed.upload(npy(rows))))
    for query in "?na=-99", "?na=-99&missing=em":
        search = smed.search(smed.upload(npy(rows), query))
        assert edges_of(search) == set(map(frozenset, cycle(4)[:3]))
