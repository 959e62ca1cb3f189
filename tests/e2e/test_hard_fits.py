"""A search ends with a usable fit, and a fit that was asked for is the MLE or an error."""

import numpy as np
from pytest import approx

from tests.e2e.client import warning_codes
from tests.e2e.samples import correlated, cycle, npy


def dense_concentration(fit):
    places = {vertex["name"]: v for v, vertex in enumerate(fit["vertices"])}
    k = np.diag([vertex["concentration"] for vertex in fit["vertices"]])
    for edge in fit["edges"]:
        a, b = places[edge["from"]], places[edge["to"]]
        k[a, b] = k[b, a] = edge["concentration"]
    return k


def test_past_rounding_a_search_approximates_and_a_fit_refuses(smed, rng):
    rows = correlated(rng, 200, 40)
    rows[:, 1] = rows[:, 0] + 1e-5 * rng.normal(size=200)
    dataset = smed.upload(npy(rows))
    edges = cycle(40)
    failed = smed.failed_fit(dataset, {"edges": edges}, estimator="mle")
    assert failed["code"] == "not_converged"

    request = {"method": "tree", "keep": edges, "max_edges": 40}
    fit = smed.search(dataset, **request)["fit"]
    assert "approximate_mle" in warning_codes(fit) and "ill_conditioned" not in warning_codes(fit)
    k, w = dense_concentration(fit), np.cov(rows.T)
    assert fit["positive_definite"] and np.linalg.eigvalsh(k)[0] > 0
    assert 1e-9 < fit["residual"] < 1e-4
    assert np.linalg.inv(k)[k != 0] == approx(w[k != 0], abs=1e-3)

    bootstrap = smed.result("bootstraps", {"dataset": dataset, "search": request, "replicates": 4})
    assert "failed_replicates" not in warning_codes(bootstrap)


def test_a_search_has_a_fit_when_ranks_make_near_copies_exact(smed, rng):
    rows = np.exp(correlated(rng, 100, 60))
    rows[:, 1:6] = rows[:, :1] * (1 + 1e-4 * rng.normal(size=(100, 5)))
    for query in "", "?prepare=auto":
        fit = smed.search(smed.upload(npy(rows), query))["fit"]
        assert np.linalg.eigvalsh(dense_concentration(fit))[0] > 0
        assert fit["residual"] < 1e-4


def test_a_ring_of_cliques_with_too_few_rows_has_no_mle(smed, rng):
    cliques = [[(25 * k + i) % 100 for i in range(50)] for k in range(4)]
    error = smed.failed_fit(smed.upload(npy(rng.normal(size=(50, 100)))), {"cliques": cliques},
                            estimator="mle")
    assert (error["code"], error["cause"]) == ("not_estimable", "too_few_rows")
