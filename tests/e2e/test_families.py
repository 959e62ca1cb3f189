"""Fits of exponential families."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

from tests.daemon import ROOT
from tests.e2e import exponential, samples
from tests.e2e.client import warning_codes
from tests.e2e.exponential import column, upload

pytestmark = pytest.mark.once

CHAIN = np.array([[2, -0.6, 0], [-0.6, 1.5, 0.4], [0, 0.4, 1]])
CHAIN_EDGES = [["x", "y"], ["y", "z"]]
CHAIN_PARAMETERS = [2, 1.5, 1, -0.6, 0.4]


def test_squares_and_products_give_the_gaussian_sme_of_uncentred_data(smed, marks):
    uncentred = smed.upload(samples.MARKS_CSV, "?center=false")
    gaussian = smed.fit(uncentred, samples.BUTTERFLY)
    statistics = [f"-{name}^2/2" for name in samples.SUBJECTS]
    statistics += [f"-{edge['from']}*{edge['to']}" for edge in gaussian["edges"]]
    for dataset in (uncentred, marks):
        fit = smed.fit(dataset, {"statistics": statistics})
        assert column(fit) == approx(column(gaussian), rel=1e-10, abs=0)
        assert fit["score"] == approx(gaussian["score"], rel=1e-10, abs=0)
    assert list(column(fit, "name")) == statistics
    assert (fit["n"], fit["p"], fit["dimension"], fit["warnings"]) == (88, 5, 11, [])
    assert not {"vertices", "edges", "log_likelihood", "bic"} & set(fit)


@pytest.mark.parametrize("n", [13, 700])
@pytest.mark.parametrize("model", [
    {"statistics": ["x^2", "x^4", "x*y", "exp(-y^2)*z", "y^2/(1+z^2)"], "base": "-z^4+x*sin(y)"},
    {"statistics": ["x", "x^2", "x^3", "x*y", "x*z", "x*y*z", "cos(3*x)", "x^2*y", "z"]},
    {"statistics": ["log(x)", "x", "sqrt(y)", "x^y", "y^-1.5*z"], "domain": "positive"},
    {"statistics": ["x*y", "y^2", "z"], "base": "2*log(x)-z^2", "domain": "positive",
     "weight": "x/(3+x)"},
    {"statistics": ["cos(x)", "sin(2*y)", "cos(x-y+z)"], "base": "sin(x)^2", "domain": "circle"},
])
def test_estimates_errors_and_scores_are_those_of_their_definitions(smed, rng, model, n):
    rows = rng.uniform(0.3, 2.5, (n, 3))
    weight = model.get("weight", "x^2" if model.get("domain") == "positive" else "1")
    theta, errors, score = exponential.reference(
        rows, model["statistics"], model.get("base", "0"), weight
    )
    fit = smed.fit(upload(smed, rows), model, inference=True)
    assert column(fit) == approx(theta, rel=1e-6)
    assert column(fit, "std_error") == approx(errors, rel=1e-6)
    assert column(fit, "z") == approx(theta / errors, rel=1e-6)
    assert fit["score"] == approx(score, rel=1e-8)
    assert fit["residual"] < 1e-13


def turned(rows, by):
    return (rows + by) % (2 * np.pi)


TRUTHS = {
    "gamma": (
        lambda rng, n: rng.gamma(3, 1 / 2, n),
        {"statistics": ["log(x)", "-x"], "domain": "positive"}, [2, 2],
    ),
    "quartic": (exponential.quartic, {"statistics": ["x^2", "x^4"]}, [1, -0.5]),
    "von_mises": (
        lambda rng, n: turned(exponential.sine_model(rng, n, [2, 3], 1.2), [1, 4]),
        {"family": "von_mises", "edges": [["x", "y"]]}, [2, 3, 1.2],
    ),
    "truncated": (
        lambda rng, n: exponential.truncated(rng, n, CHAIN),
        {"family": "truncated_gaussian", "edges": CHAIN_EDGES}, CHAIN_PARAMETERS,
    ),
    "truncated_with_a_mean": (
        lambda rng, n: exponential.truncated_around(rng, n, CHAIN, 1),
        {"family": "truncated_gaussian", "edges": CHAIN_EDGES, "location": True, "weight": "x"},
        [*CHAIN_PARAMETERS, *CHAIN.sum(axis=1)],
    ),
}


@pytest.mark.parametrize("name", TRUTHS)
def test_a_large_sample_recovers_its_density(smed, rng, name):
    draw, model, truth = TRUTHS[name]
    fit = smed.fit(upload(smed, draw(rng, 100_000)), model, inference=True)
    assert (abs(column(fit) - truth) < 3.5 * column(fit, "std_error")).all()
    assert column(fit, "std_error").max() < 0.05
    assert fit["warnings"] == []


@pytest.mark.parametrize("name", TRUTHS)
def test_intervals_cover_as_they_should(smed, rng, name):
    """Independent samples stand side by side as the variables of one model, and so of one job."""
    draw, model, truth = TRUTHS[name]
    n, repeats, batch = 4000, 600, 50
    covered = []
    for _ in range(repeats // batch):
        rows = draw(rng, n * batch).reshape(n, -1)
        p = rows.shape[1] // batch
        copies = model.copy()
        if "family" in model:
            ends = [["xyz".index(end) for end in edge] for edge in model["edges"]]
            copies["edges"] = [[a + p * k, b + p * k] for k in range(batch) for a, b in ends]
            sizes = np.cumsum([p, len(ends)])
            expected = np.concatenate([np.tile(part, batch) for part in np.split(truth, sizes)])
        else:
            copies["statistics"] = [
                text.replace("x", f"V{k + 1}") for k in range(batch) for text in model["statistics"]
            ]
            expected = np.tile(truth, batch)
        fit = smed.fit(smed.upload(samples.npy(rows)), copies, inference=True)
        covered.append(abs(column(fit) - expected) < 1.96 * column(fit, "std_error"))
    assert 0.925 < np.mean(covered) < 0.975


@pytest.mark.parametrize("family, options, statistics", [
    ("truncated_gaussian", {"domain": "positive"}, ["-x^2/2-z^2/2", "-y^2/2", "-x*y-y*z", "-x*z"]),
    ("truncated_gaussian", {"domain": "positive", "location": True},
     ["-x^2/2-z^2/2", "-y^2/2", "-x*y-y*z", "-x*z", "x", "y", "z"]),
    ("von_mises", {"domain": "circle", "location": False},
     ["cos(x)+cos(z)", "cos(y)", "sin(x)*sin(y)+sin(y)*sin(z)", "sin(x)*sin(z)"]),
])
def test_a_coloured_family_is_its_statistics_written_out(smed, rng, family, options, statistics):
    dataset = upload(smed, exponential.truncated(rng, 500, CHAIN))
    graph = {"vertex_classes": [["x", "z"]], "edge_classes": [CHAIN_EDGES], "cliques": [[0, 1, 2]]}
    fit = smed.fit(dataset, {"family": family, **graph, **options}, inference=True)
    written = {"statistics": statistics, "domain": options["domain"]}
    expected = smed.fit(dataset, written, inference=True)
    for key in ("estimate", "std_error"):
        assert column(fit, key) == approx(column(expected, key), rel=1e-10)
    assert fit["score"] == approx(expected["score"], rel=1e-12)
    names = ["x, z", "y", "x:y, y:z", "x:z", "linear(x)", "linear(y)", "linear(z)"]
    assert list(column(fit, "name")) == names[:len(statistics)]
    assert [entry["parameter"] for entry in fit["vertices"] + fit["edges"]] == [0, 1, 0, 2, 2, 3]
    for entry in fit["vertices"] + fit["edges"]:
        assert entry["concentration"] == column(fit)[entry["parameter"]]
    assert [v["linear"] for v in fit["vertices"] if "linear" in v] == list(column(fit)[4:])
    assert (fit["family"], fit["log_likelihood"], fit["bic"]) == (family, None, None)


def test_angles_are_taken_from_their_mean_directions(smed, rng):
    rows = exponential.sine_model(rng, 3000, [4, 3], 2)
    model = TRUTHS["von_mises"][1]
    fit, moved = (smed.fit(upload(smed, turned(rows, by)), model) for by in ([0, 0], [1, -2]))
    assert column(moved) == approx(column(fit), rel=1e-10)
    directions = [vertex["mean_direction"] for vertex in moved["vertices"]]
    assert directions == approx(np.angle(np.exp(1j * rows).sum(axis=0)) + [1, -2])
    kappa_x, kappa_y, strength = column(fit)
    assert fit["edges"][0]["partial_correlation"] == approx(strength / np.sqrt(kappa_x * kappa_y))


def test_a_truncated_gaussian_takes_zeros_and_says_whether_k_is_definite(smed, rng):
    model = {"family": "truncated_gaussian", "edges": [["x", "y"]]}
    rows = abs(rng.normal(size=(4000, 2)))
    fit = smed.fit(upload(smed, np.vstack([[0, 1], rows])), model)
    assert (fit["positive_definite"], fit["warnings"]) == (True, [])
    dataset = upload(smed, rows[rng.random(4000) < np.exp(-3 * rows.prod(axis=1))])
    fit = smed.fit(dataset, model)
    assert (fit["positive_definite"], warning_codes(fit)) == (False, ["not_positive_definite"])
    assert fit["edges"][0]["partial_correlation"] < -1
    assert smed.fit(dataset, model, likelihood=False)["positive_definite"] is None


def exact_estimate(values, powers):
    x = [Fraction(value) for value in values]
    system = [
        [sum(a * b * v ** (a + b - 2) for v in x) for b in powers]
        + [-sum(a * (a - 1) * v ** (a - 2) for v in x)]
        for a in powers
    ]
    for i in range(len(powers)):
        pivot = [entry / system[i][i] for entry in system[i]]
        system = [
            pivot if k == i else [a - row[i] * b for a, b in zip(row, pivot)]
            for k, row in enumerate(system)
        ]
    return [float(row[-1]) for row in system]


@pytest.mark.parametrize("centre, spread, powers, tolerance", [
    (0, 1e4, [1, 8], 1e-12),
    (0, 1e-9, [1, 2, 8], 1e-12),
    (1e6, 1, [1, 2], 1e-12),
    (1e6, 1, [1, 8], 1e-8),
    (1e9, 1, [1, 2], 1e-12),
    (1e6, 1, [1, 2, 3], 1e-2),
    (50, 15, range(1, 9), 1e-8),
])
def test_badly_scaled_statistics_are_solved(smed, rng, centre, spread, powers, tolerance):
    x = centre + spread * rng.normal(size=300)
    fit = smed.fit(upload(smed, x), {"statistics": [f"x^{k}" for k in powers]})
    assert column(fit) == approx(exact_estimate(x, powers), rel=tolerance, abs=0)
    assert tolerance < 1e-6 or warning_codes(fit) == ["nearly_singular"]


def test_standard_errors_survive_data_far_from_zero(smed, rng):
    x = np.round(rng.normal(size=500), 6)
    model = {"statistics": ["x", "x^2"]}
    near, far = (smed.fit(upload(smed, x + shift), model, inference=True) for shift in (0, 1e6))
    assert far["parameters"][1] == approx(near["parameters"][1], rel=1e-6)
    assert (far["score"], far["warnings"]) == (approx(near["score"], rel=1e-8), [])


@pytest.mark.parametrize("centre", [0, 1e6])
@pytest.mark.parametrize("dependent, variables", [
    (["x^2", "x*x/3"], ["x"]),
    (["x", "x^2", "(x+0.1)^2"], ["x"]),
    (["x^2", "y^2", "x*y", "(x/3+y/7)^2"], ["x", "y"]),
    (["sin(x+y)", "sin(x)*cos(y)", "cos(x)*sin(y)"], ["x", "y"]),
    (["sin(x)^2", "cos(2*x)"], ["x"]),
])
def test_dependent_statistics_are_named(smed, rng, centre, dependent, variables):
    dataset = upload(smed, centre + rng.normal(size=(1000, 3)))
    error = smed.failed_fit(dataset, {"statistics": ["z", *dependent, "z^2"]})
    assert (error["code"], error["cause"]) == ("not_estimable", "linear_dependence")
    assert re.findall(r'"([^"]*)"', error["detail"]) == dependent
    assert error["variables"] == variables
    assert error["pointer"] == f"/model/statistics/{len(dependent)}"


@pytest.mark.parametrize("flat", ["3", "x-x", "exp(log(x))-x", "sqrt(x)^2/x", "y^2"])
def test_a_statistic_with_no_slope_is_named(smed, rng, flat):
    dataset = upload(smed, np.column_stack([rng.gamma(2, size=100), np.zeros(100)]))
    error = smed.failed_fit(dataset, {"statistics": ["x^2", flat]})
    assert (error["cause"], error["pointer"]) == ("constant", "/model/statistics/1")
    assert f'"{flat}"' in error["detail"]


@pytest.mark.parametrize("places", [slice(20, None), slice(0, 3), slice(-3, None)])
def test_rounding_does_not_pass_for_a_slope_among_zeros(smed, rng, places):
    x = np.zeros(400)
    x[places] = rng.gamma(3, size=len(x[places]))
    model = {"statistics": ["x^2", "(x+0.1)^2-x^2-0.2*x"], "domain": "positive"}
    error = smed.failed_fit(upload(smed, x), model)
    assert (error["cause"], error["pointer"]) == ("constant", "/model/statistics/1")
    fit = smed.fit(upload(smed, x), {"statistics": ["x^3"], "domain": "positive"})
    assert column(fit) == approx([-12 * (x**3).sum() / (9 * (x**6).sum())])


@pytest.mark.parametrize("angle", [0.1, 1, -2.5, 5])
def test_an_angle_that_never_varies_has_no_concentration(smed, rng, angle):
    rows = np.column_stack([rng.vonmises(0, 2, 20_000), np.full(20_000, angle)])
    error = smed.failed_fit(upload(smed, rows), {"family": "von_mises"})
    assert (error["cause"], error["variables"]) == ("constant", ["y"])


def test_too_few_rows_are_told_from_dependence(smed):
    error = smed.failed_fit(upload(smed, [1, 2]), {"statistics": ["x", "x^2", "x^3"]})
    assert (error["code"], error["cause"]) == ("not_estimable", "too_few_rows")


def test_a_clique_needs_as_many_rows_as_it_has_variables(smed, rng):
    """The first is settled by counting. A factor of its 11,325 parameters would take minutes."""
    for p, size, words in ((150, 150, "at least 150"), (30, 6, "5 cannot tell apart 6")):
        dataset = smed.upload(samples.npy(rng.random((size - 1, p))))
        model = {"family": "truncated_gaussian", "cliques": [list(range(size))]}
        error = smed.failed_fit(dataset, model, time_limit=30)
        assert error["cause"] == "too_few_rows" and words in error["detail"]
        assert len(error["variables"]) == size


def test_copies_in_a_graph_are_named(smed, rng):
    rows = abs(rng.normal(size=(50, 3)))
    rows[:, 2] = rows[:, 1] / 3
    error = smed.failed_fit(upload(smed, rows), TRUTHS["truncated"][1])
    assert re.findall(r'"([^"]*)"', error["detail"]) == ["y", "z", "y:z"]
    assert (error["variables"], error["pointer"]) == (["y", "z"], "/model")


@pytest.mark.parametrize("value, model, named, pointer", [
    (-1, {"statistics": ["x", "y^2"], "domain": "positive"}, "y^2", "/statistics/1"),
    (0, {"statistics": ["x", "y", "log(y)"], "domain": "positive"}, "log(y)", "/statistics/2"),
    (-1, {"statistics": ["x", "log(y)"]}, "log(y)", "/statistics/1"),
    (0, {"statistics": ["x", "y^1.5"]}, "y^1.5", "/statistics/1"),
    (800, {"statistics": ["exp(y)"]}, "exp(y)", "/statistics/0"),
    (0, {"statistics": ["y"], "base": "1/y"}, "1/y", "/base"),
    (9, {"statistics": ["y"], "domain": "positive", "weight": "x*(5-x)"}, "x*(5-x)", "/weight"),
    (-1, {"family": "truncated_gaussian"}, "y", ""),
])
def test_a_bad_value_names_its_row_and_its_statistic(smed, rng, value, model, named, pointer):
    rows = rng.uniform(1, 2, (900, 2))
    rows[[616, 800], 1] = value
    error = smed.failed_fit(upload(smed, rows), model)
    assert (error["code"], error["line"], error["column"]) == ("invalid_data", 617, "y")
    assert "ow 617" in error["detail"] and f'"{named}"' in error["detail"]
    assert error["pointer"] == f"/model{pointer}"


@pytest.mark.parametrize("statistic", ["x^80", "x*1e-140"])
def test_sums_beyond_the_range_of_doubles_are_refused(smed, statistic):
    error = smed.failed_fit(upload(smed, [100, 200, 300]), {"statistics": ["x^2", statistic]})
    assert (error["code"], error["pointer"]) == ("invalid_data", "/model/statistics/1")


@pytest.mark.parametrize("rows, model, options, code", [
    ([10, 200, 350], {"family": "von_mises"}, {}, "large_angles"),
    ([1, 2, 3], {"family": "truncated_gaussian", "weight": "1"}, {}, "boundary_weight"),
    ([[1, 2], [3, 4]], {"statistics": ["x^2"], "variables": ["x", "y"]}, {}, "flat_variable"),
    ([1, 2, 3], {"statistics": ["x^2"]}, {"likelihood": True}, "no_likelihood"),
    ([3], {"statistics": ["x^2"]}, {"inference": True}, "no_standard_errors"),
])
def test_doubts_are_warnings(smed, rows, model, options, code):
    dataset = upload(smed, rows, "?center=false")
    assert warning_codes(smed.fit(dataset, model, **options)) == [code]


def test_only_the_variables_that_are_named_are_read(smed, rng):
    rows = rng.normal(size=(40, 3))
    rows[:, 1] = abs(rows[:, 1])
    dataset = upload(smed, rows, names=["a", "dose (mg)", "c"])
    fit = smed.fit(dataset, {"statistics": ["-`dose (mg)`"], "domain": "positive"})
    assert (fit["p"], fit["variables"], fit["weight"]) == (1, ["dose (mg)"], "x^2")
    assert column(fit) == approx([2 * rows[:, 1].sum() / (rows[:, 1] ** 2).sum()])


def test_workers_change_no_bit(one_and_three_workers, rng):
    rows = samples.npy(abs(rng.normal(size=(30_000, 16))))
    model = {"family": "truncated_gaussian", "edges": samples.grid(4)}
    one, three = (d.fit(d.upload(rows), model, inference=True) for d in one_and_three_workers)
    assert one == three


def test_the_examples_in_the_manual_are_accepted(smed, rng):
    dataset = upload(smed, rng.uniform(0.1, 3, (200, 3)))
    manual = (ROOT / "docs/families.md").read_text()
    models = re.findall(r'`(\{"(?:statistics|family)".*?\})`', manual)
    assert len(models) >= 5
    for model in models:
        assert smed.fit(dataset, json.loads(model))["score"] < 0
