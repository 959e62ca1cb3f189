"""The default search on groups of variables whose edges are many and weak."""

import numpy as np
import pytest

from tests.e2e import graphs, samples
from tests.e2e.graphs import found_edges
from tests.e2e.samples import npy

BLOCKS = {(a, b) for a, b in graphs.pairs(48) if a // 12 == b // 12}


@pytest.fixture
def scales(smed, rng):
    """Four scales of twelve items, some of them reversed, each with one cause."""
    rows = rng.normal(size=(400, 48)) + 0.6 * np.repeat(rng.normal(size=(400, 4)), 12, axis=1)
    return smed.upload(npy(rows * rng.choice([-1, 1], 48)))


def phases(search):
    return [step["phase"] for step in search["trace"]]


def test_the_items_of_a_scale_are_all_joined(smed, scales):
    search = smed.search(scales)
    found = found_edges(search)
    assert len(BLOCKS - found) <= 11 and len(found - BLOCKS) <= len(BLOCKS) / 10
    assert (phases(search)[-1], search["trace"][-1]["edges"]) == ("blocks", len(found))
    assert search["fit"]["positive_definite"]
    [warning] = search["warnings"]
    added = len(found) - search["trace"][-2]["edges"]
    assert warning["code"] == "completed_blocks" and warning["detail"].startswith(f"{added} edges")


@pytest.mark.parametrize("charge", [{"gamma": 0.2}, {"penalty": 0.03}], ids=str)
def test_a_given_charge_is_paid_by_every_edge(smed, scales, charge):
    search = smed.search(scales, **charge)
    assert "blocks" not in phases(search) and len(found_edges(search)) < len(BLOCKS) / 2


def test_blocks_obey_the_rules(smed, scales):
    forbidden = {(0, 1), (12, 14), (24, 30), (40, 47)}
    search = smed.search(scales, forbid=list(map(list, forbidden)), max_edges=200)
    found = found_edges(search)
    assert "blocks" in phases(search) and len(found) <= 200 and not found & forbidden


@pytest.mark.parametrize("edges, value", [
    (samples.grid(10), 0.2),
    (samples.cycle(100) + samples.cycle(100, 2), -0.23),
    ([[v - v % 10, v] for v in range(100) if v % 10], 0.3),
], ids=["lattice", "band", "stars"])
def test_a_sparse_graph_with_weak_edges_has_no_blocks(smed, rng, edges, value):
    for n in (100, 200, 400):
        rows = samples.gaussian(rng, n, samples.concentration_on(100, edges, value))
        assert "blocks" not in phases(smed.search(smed.upload(npy(rows))))
