"""The default search without the whole W, beside the same search with it."""

import numpy as np
import pytest

from tests.bench import graphs
from tests.bench.common import as_npy, lattice_rows

pytestmark = pytest.mark.once
P = 2500  # whose W takes 48 MiB


@pytest.fixture(scope="module")
def small(new_daemon):
    """Its cache does not hold W, and a search of its own would take over half the memory."""
    with new_daemon(["--workers", "2", "--cache-mb", "8", "--memory-mb", "80"]) as daemon:
        yield daemon


def search(daemon, rows, **options):
    request = {"dataset": daemon.upload(as_npy(rows)), "estimator": "sme"}
    job = daemon.run("searches", request | options)
    assert job["status"] == "succeeded", job["error"]
    return job


def noise(n=150):
    return np.random.default_rng(1).standard_normal((n, P))


def test_it_finds_nearly_the_graph_that_the_whole_covariance_gives(small, smed):
    rows = lattice_rows(50, 50, 400)
    wide, dense = search(small, rows), search(smed, rows)
    assert wide["result"]["evaluated"] < dense["result"]["evaluated"] / 2
    assert graphs.compare(graphs.from_search(wide), graphs.from_search(dense)).f1 > 0.98


def test_it_finds_an_edge_whose_marginal_correlation_cancels(small):
    k = np.array([[1, 0.3, 0.548], [0.3, 1, 0.548], [0.548, 0.548, 1]])
    assert abs(np.linalg.inv(k)[0, 1]) < 0.001
    rows = noise(600)
    rows[:, :3] = rows[:, :3] @ np.linalg.inv(np.linalg.cholesky(k))
    assert graphs.from_search(search(small, rows)) == {(0, 1), (0, 2), (1, 2)}


def test_noise_has_no_edge(small):
    assert not graphs.from_search(search(small, noise()))


def test_hubs_copies_and_rules_hold_as_they_do_with_the_whole_covariance(small):
    rows = noise()
    rows[:, 1:101] += rows[:, :1]
    rows[:, 2000] = rows[:, 5] + 1e-4 * rows[:, 2000]
    found = graphs.from_search(search(small, rows, keep=[[300, 301]], forbid=[[0, 7]]))
    expected = {(0, leaf) for leaf in range(1, 101) if leaf != 7} | {(5, 2000), (300, 301)}
    assert expected <= found and (0, 7) not in found and len(found - expected) <= 5


def test_seventeen_thousand_variables_fit_in_256_mib_and_any_workers_give_one_graph(launch):
    rows = np.random.default_rng(2).standard_normal((40, 17_000))
    rows[:, 1::1000] = rows[:, ::1000] + 0.2 * rows[:, 1::1000]
    pairs = {(a, a + 1) for a in range(0, 17_000, 1000)}
    found = []
    for workers in "13":
        daemon = launch("--workers", workers, "--memory-mb", "256", base=[])
        found.append(graphs.from_search(search(daemon, rows, forbid=[[0, 1]])))
    assert found[0] == found[1] and (0, 1) not in found[0]
    assert graphs.compare(found[0], pairs).f1 > 0.9
