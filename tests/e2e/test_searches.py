"""What every method of search promises."""

import numpy as np
import pytest
from pytest import approx

from tests.e2e import dense, graphs, samples
from tests.e2e.client import eventually, warning_codes
from tests.e2e.graphs import found_edges
from tests.e2e.samples import correlated, lattice_rows, npy

METHODS = ["tree", "greedy", "stepwise", "symmetry"]
every_method = pytest.mark.parametrize("method", METHODS)
# The searches take other paths with up to 5 variables, up to 32, and more.
every_size = pytest.mark.parametrize("side", [2, 3, 6])


@pytest.fixture
def lattice(smed, side):
    """Its W is the true covariance, so no false edge gains anything."""
    k = samples.concentration_on(side * side, samples.grid(side), 0.24)
    return smed.upload({"covariance": np.linalg.inv(k).tolist(), "n": 500})


def long_search(smed, rng, method, width):
    """A request that takes seconds. All but `symmetry` spend them on a W that is not cached."""
    p = 300 if method == "symmetry" else width
    rows = rng.normal(size=(500, p)).astype("f4")
    rows[:, 1:] += rng.uniform(0.5, 1.5, size=p - 1) * rows[:, :-1]
    return {"dataset": smed.upload(npy(rows)), "method": method, "estimator": "sme"}


@every_method
@pytest.mark.parametrize("options", [{}, {"estimator": "sme"}])
def test_the_model_can_be_posted_back_and_gives_the_same_fit(smed, rng, method, options):
    dataset = smed.upload(npy(lattice_rows(rng, 500, 3) * rng.uniform(2, 3, size=9)))
    search = smed.search(dataset, method=method, **options)
    fit = smed.fit(dataset, search["model"], estimator=options.get("estimator", "mle"))
    assert (search["complete"], search["warnings"]) == (True, [])
    assert search["fit"] == fit
    last = search["trace"][-1]
    assert (last["edges"], last["dimension"]) == (len(fit["edges"]), fit["dimension"])


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_plain_graph_is_fitted_in_the_units_of_the_data(smed, marks, method):
    search = smed.search(marks, method=method, standardize=True)
    graph = graphs.parse(5, search["model"], samples.SUBJECTS)
    assert list(search["model"]) == ["edges"] and not search["fit"]["standardized"]
    dense.assert_close(dense.concentration(search["fit"]), graphs.mle(samples.MARKS_W, graph), 1e-7)


@every_method
@every_size
def test_a_false_edge_is_kept_and_a_true_one_forbidden(smed, lattice, method, side):
    last = side * side - 1
    free = found_edges(smed.search(lattice, method=method))
    banned = min(free)
    search = smed.search(lattice, method=method, keep=[[last, "V1"]], forbid=[list(banned[::-1])])
    assert (0, last) in found_edges(search) - free and banned not in found_edges(search)


@every_method
@every_size
@pytest.mark.parametrize("limit", [0, 2])
def test_max_edges_is_reached_but_not_passed(smed, lattice, method, limit):
    assert len(found_edges(smed.search(lattice, method=method, max_edges=limit))) == limit


@every_method
@every_size
def test_kept_edges_count_towards_max_edges(smed, lattice, method):
    search = smed.search(lattice, method=method, keep=[[0, 3]], max_edges=1)
    assert found_edges(search) == {(0, 3)}


@pytest.mark.parametrize("method", METHODS[1:])
@every_size
def test_a_false_edge_of_the_start_is_dropped(smed, lattice, method, side):
    start = {"edges": samples.grid(side) + [[0, side * side - 1]]}
    search = smed.search(lattice, method=method, start=start)
    assert found_edges(search) == set(map(tuple, samples.grid(side)))


@every_method
@pytest.mark.parametrize("variables", [[7, 4, 1, 3], [8, 7, 5, 4, 3, 1, 0]])
def test_a_search_over_some_variables_is_that_of_their_columns(smed, rng, method, variables):
    rows, names = lattice_rows(rng, 500, 3), [f"V{v + 1}" for v in variables]
    options = {"method": method, "keep": [["V8", "V2"]], "forbid": [["V5", "V4"]]}
    part = smed.search(smed.upload(npy(rows)), variables=variables, **options)
    whole = smed.search(smed.upload(samples.table(rows[:, variables], names)), **options)
    assert part["model"] == whole["model"] | {"variables": names}
    assert part["fit"]["bic"] == approx(whole["fit"]["bic"])


def test_a_start_may_give_the_variables(smed, marks):
    search = smed.search(marks, start={"variables": ["algebra", "vectors"]})
    assert [vertex["name"] for vertex in search["fit"]["vertices"]] == ["algebra", "vectors"]


@every_method
def test_one_variable_has_the_inverse_of_its_variance(smed, marks, method):
    fit = smed.search(marks, method=method, variables=["algebra"])["fit"]
    assert dense.concentration(fit).tolist() == [[approx(1 / samples.MARKS_W[2, 2])]]


@every_method
def test_two_correlated_variables_are_joined(smed, marks, method):
    search = smed.search(marks, method=method, variables=["algebra", "analysis"])
    assert found_edges(search, samples.SUBJECTS) == {(2, 3)}


@every_method
@pytest.mark.parametrize("n, p", [(2, 4), (3, 4), (3, 8), (5, 12), (4, 40)])
def test_a_search_stays_within_estimable_models_at_no_penalty(smed, rng, method, n, p):
    rows, options = correlated(rng, n, p), {} if method == "tree" else {"penalty": 0}
    search = smed.search(smed.upload(npy(rows)), method=method, estimator="sme", **options)
    assert graphs.is_estimable(rows, graphs.parse(p, search["model"]))
    assert search["fit"] is not None


@every_method
@every_size
def test_a_copied_column_does_not_break_a_search(smed, rng, method, side):
    rows = lattice_rows(rng, 300, side)
    rows[:, -1] = 2 * rows[:, 0]
    search = smed.search(smed.upload(npy(rows)), method=method)
    assert graphs.is_estimable(rows, graphs.parse(side * side, search["model"]))
    assert search["fit"]["positive_definite"] and found_edges(search)


@every_method
@every_size
def test_a_constant_column_fails_a_search_and_is_named(smed, rng, method, side):
    rows = lattice_rows(rng, 50, side)
    rows[:, 2] = 7
    error = smed.error("searches", {"dataset": smed.upload(npy(rows)), "method": method})
    assert (error["code"], error["variables"]) == ("not_estimable", ["V3"])


@every_method
@pytest.mark.parametrize("p", [4, 8])
@pytest.mark.parametrize("options", [
    {"start": {"cliques": [[0, 1, 2]]}},
    {"start": {"edges": [[0, 1]]}, "keep": [[1, 2], [0, 2]]},
])
def test_a_start_that_is_not_estimable_fails_the_search(smed, rng, method, p, options):
    body = {"dataset": smed.upload(npy(rng.normal(size=(3, p)))), "method": method, **options}
    assert smed.error("searches", body)["code"] == "not_estimable"


@every_method
def test_statistics_are_enough_for_a_search(smed, rng, method):
    rows = lattice_rows(rng, 300, 3)
    datasets = map(smed.upload, [npy(rows), {"covariance": np.cov(rows.T).tolist(), "n": 300}])
    assert len({graphs.parse(9, smed.search(d, method=method)["model"]) for d in datasets}) == 1


@pytest.mark.parametrize("method, side", [
    ("tree", 20), ("greedy", 20), ("stepwise", 4), ("stepwise", 20),
    ("symmetry", 2), ("symmetry", 5),
])
def test_the_number_of_workers_changes_no_search(one_and_three_workers, rng, method, side):
    rows = npy(lattice_rows(rng, 200, side))
    one, three = [d.search(d.upload(rows), method=method) for d in one_and_three_workers]
    assert one == three


@pytest.mark.parametrize("method, phase", [
    ("tree", "tree"), ("greedy", "forward"), ("stepwise", "stepwise"), ("symmetry", "symmetry"),
])
def test_a_running_search_reports_its_progress(one_worker, gates, rng, method, phase):
    smed, gate = one_worker, gates.past(phase)
    job = smed.submit({"dataset": smed.upload(npy(lattice_rows(rng, 500, 7))), "method": method},
                      "searches")
    gate.await_arrivals()
    seen = eventually(lambda: (now := smed.get(job))["progress"]["phase"] == phase
                      and now["progress"]["fraction"] > 0 and now)
    assert (seen["kind"], seen["status"]) == ("search", "running")


@every_method
def test_a_cancelled_search_frees_its_worker_promptly(launch, gates, rng, method):
    smed = launch("--workers", "1", "--memory-mb", "8192")
    gates.phase("saving")  # The job computes until it is stopped, and cannot end first.
    job = smed.occupy(long_search(smed, rng, method, 20_000), "searches")
    following = smed.submit(gates.fit(smed).request)
    assert smed.status(following) == "queued"
    with smed.promptly():
        smed.cancel(job)
        eventually(lambda: smed.status(following) == "running")
    assert (smed.status(job), smed.get(job)["result"]) == ("cancelled", None)


@every_method
def test_the_time_limit_gives_the_best_so_far(smed, rng, method):
    request = long_search(smed, rng, method, 8000) | {"keep": [[0, 9]], "time_limit": 0.15}
    search = smed.result("searches", request)
    of_search = set(warning_codes(search)) - {"linear_dependence"}  # which these rows nearly have
    assert (search["complete"], of_search) == (False, {"time_limit"})
    assert (0, 9) in found_edges(search)
    assert len(search["fit"]["edges"]) == len(found_edges(search))


def test_a_final_fit_that_passes_the_time_limit_too_is_null_with_a_warning(smed):
    endless = samples.endless_fit(smed)
    edges = endless["model"]["edges"]
    search = smed.search(endless["dataset"], method="greedy", keep=edges, time_limit=0.5)
    assert search["fit"] is None and "fit_failed" in warning_codes(search)
    assert found_edges(search) >= set(map(tuple, edges))


def test_the_time_limit_ends_an_exhaustive_search_with_a_model(smed, marks):
    search = smed.search(marks, method="symmetry", time_limit=0.1)
    graph = graphs.parse(5, search["model"], samples.SUBJECTS)
    assert not search["complete"]
    assert search["fit"]["bic"] == approx(graphs.bic(samples.MARKS, graph))


def test_a_time_limit_before_cross_validation_gives_the_best_so_far(smed, marks):
    search = smed.search(marks, method="symmetry", penalty="cv", time_limit=0.1)
    assert not search["complete"] and search["fit"]["edges"]


@pytest.mark.parametrize("fields, pointer", [
    ({"dataset": None}, "/dataset"),
    ({"method": "lasso"}, "/method"),
    ({"variables": "algebra"}, "/variables"),
    ({"penalty": -1}, "/penalty"),
    ({"penalty": 0.1, "method": "tree"}, "/penalty"),
    ({"gamma": -0.5}, "/gamma"),
    ({"gamma": 1e201}, "/gamma"),
    ({"gamma": "1"}, "/gamma"),
    ({"gamma": 1, "method": "greedy"}, "/gamma"),
    ({"standardize": 1}, "/standardize"),
    ({"start": []}, "/start"),
    ({"keep": [0, 1]}, "/keep/0"),
    ({"forbid": {}}, "/forbid"),
    ({"max_edges": -1}, "/max_edges"),
    ({"max_edges": 1.5}, "/max_edges"),
    ({"estimator": "ols"}, "/estimator"),
])
def test_a_malformed_search_is_refused_with_its_place(smed, marks, fields, pointer):
    assert smed.fault("searches", {"dataset": marks, **fields}) == ("invalid_request", pointer)


@pytest.mark.parametrize("fields, pointer", [
    ({"variables": [0, "geometry"]}, "/variables/1"),
    ({"variables": [0, 0]}, "/variables"),
    ({"keep": [[0, 9]]}, "/keep/0/1"),
    ({"keep": [[1, 1]]}, "/keep/0"),
    ({"variables": [0, 1], "forbid": [[0, 2]]}, "/forbid/0/1"),
    ({"variables": [0, 1], "start": {"edges": [[0, 2]]}}, "/start/edges/0/1"),
    ({"start": {"vertex_classes": [[0, 1]]}}, "/start"),
    ({"start": {"basis": [[[0, 0, 1]]]}, "method": "symmetry"}, "/start"),
    ({"keep": [[0, 1]], "forbid": [[1, 0]]}, "/forbid"),
    ({"start": {"cliques": [[0, 1, 2]]}, "forbid": [[3, 4], [0, 2]]}, "/forbid"),
    ({"start": {"edges": [[0, 1]]}, "keep": [[1, 2]], "max_edges": 1}, "/max_edges"),
])
def test_an_impossible_search_is_refused_with_its_place(smed, marks, fields, pointer):
    assert smed.fault("searches", {"dataset": marks, **fields}) == ("invalid_model", pointer)
