import numpy as np
import pytest
from pytest import approx

from tests.e2e import graphs, samples
from tests.e2e.client import warning_codes
from tests.e2e.samples import MARKS, SUBJECTS, correlated, cycle, npy

BEST_KNOWN_MARKS_BIC = 2586.161


def symmetry(smed, rows, **options):
    return smed.search(smed.upload(npy(rows)), method="symmetry", **options)


def circular_rows(rng, p):
    return samples.gaussian(rng, 5000, samples.concentration_on(p, cycle(p), -0.4))


def circular_colouring(p):
    return {"vertex_classes": [list(range(p))], "edge_classes": [cycle(p)]}


def test_plain_bic_on_mathmarks_reaches_the_best_known(smed, marks):
    search = smed.search(marks, method="symmetry", gamma=0)
    graph = graphs.parse(5, search["model"], SUBJECTS)
    assert search["fit"]["bic"] == approx(graphs.bic(MARKS, graph), rel=1e-9)
    assert search["fit"]["bic"] <= BEST_KNOWN_MARKS_BIC
    assert search["evaluated"] >= 35_285_640 and search["warnings"] == []


@pytest.mark.parametrize("penalty", [None, 0.01, 0.5])
def test_gamma_zero_gives_the_best_of_all_coloured_graphs_on_three_variables(smed, rng, penalty):
    rows = correlated(rng, 60, 3) * [1, 1.1, 1.5]
    options = {"penalty": penalty} if penalty else {}
    excess = 60 * penalty - np.log(60) if penalty else 0
    space = graphs.space("coloured_graphs", 3)
    best = min(space, key=lambda graph: graphs.bic(rows, graph) + excess * len(graph))
    assert graphs.parse(3, symmetry(smed, rows, gamma=0, **options)["model"]) == best


@pytest.mark.parametrize("p", [4, 7, 30])
def test_the_colouring_of_a_circular_autoregression_is_found_in_most_samples(smed, rng, p):
    found = [graphs.parse(p, symmetry(smed, circular_rows(rng, p))["model"]) for _ in range(3)]
    assert found.count(graphs.parse(p, circular_colouring(p))) >= 2


def test_classes_that_differ_are_kept_apart(smed, rng):
    k = samples.concentration_on(12, cycle(12)[::2], -0.45) + np.diag([0.5, 0] * 6)
    k += samples.concentration_on(12, cycle(12)[1::2], -0.2) - np.eye(12)
    truth = {
        "vertex_classes": [range(0, 12, 2), range(1, 12, 2)],
        "edge_classes": [cycle(12)[::2], cycle(12)[1::2]],
    }
    search = symmetry(smed, samples.gaussian(rng, 5000, k))
    assert graphs.parse(12, search["model"]) == graphs.parse(12, truth)


def test_plain_bic_ends_no_worse_than_the_default(smed, rng):
    rows = circular_rows(rng, 12)[:200]
    plain, default = [symmetry(smed, rows, **options)["fit"] for options in ({"gamma": 0}, {})]
    assert plain["bic"] <= default["bic"] + 1e-6


def test_a_coloured_start_is_mended(smed, rng):
    start = {"vertex_classes": [[0, 1, 2]], "edge_classes": [cycle(8)[:5] + [[0, 4]]]}
    search = symmetry(smed, circular_rows(rng, 8), start=start)
    assert graphs.parse(8, search["model"]) == graphs.parse(8, circular_colouring(8))


@pytest.mark.parametrize("ratio, standardize, codes", [
    (3.9, False, []),
    (4.1, False, ["unequal_scales"]),
    (4.1, True, []),
])
def test_unequal_scales_are_warned_of(smed, rng, ratio, standardize, codes):
    rows = correlated(rng, 50, 3)
    rows *= [1, 2, ratio] / rows.std(axis=0)
    assert warning_codes(symmetry(smed, rows, standardize=standardize)) == codes


@pytest.mark.parametrize("p", [4, 8])
def test_standardize_finds_a_symmetry_that_units_hide(smed, rng, p):
    dataset = smed.upload(npy(circular_rows(rng, p) * 3.0 ** np.arange(p)))
    search = smed.search(dataset, method="symmetry", standardize=True)
    assert graphs.parse(p, search["model"]) == graphs.parse(p, circular_colouring(p))
    fit = smed.fit(dataset, search["model"], estimator="mle", standardize=True)
    assert search["fit"]["standardized"] and search["fit"]["bic"] == approx(fit["bic"])
