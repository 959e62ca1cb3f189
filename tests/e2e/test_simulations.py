import numpy as np
import pytest

from tests.e2e import dense, samples
from tests.e2e.client import eventually, refusal

NAMES = ["x", "y", "z", "w"]
ENTRIES = [[0, 0, 4], [1, 1, 0.5], [2, 2, 30], [3, 3, 1], [1, 0, 1], [0, 2, -5], [3, 2, 2]]
SMALL = {"lattice": {"side": 3}, "n": 100}
ENDLESS = {"lattice": {"side": 40}, "n": 1_000_000, "keep_rows": False}


def assert_drawn_from(statistics, k):
    """Each mean and covariance is within five standard errors."""
    sigma, n = np.linalg.inv(k), statistics["n"]
    variances = np.diag(sigma)
    errors = np.sqrt((np.outer(variances, variances) + sigma**2) / n)
    assert np.abs((statistics["covariance"] - sigma) / errors).max() < 5
    assert np.abs(statistics["mean"] / np.sqrt(variances / n)).max() < 5


def dataset_ids(smed):
    return [dataset["id"] for dataset in smed.get("/v1/datasets")["items"]]


def begin_drawing(smed, gates, request):
    """Returns the job, and the gate at which it waits with some of its rows drawn."""
    gate = gates.past("drawing")
    job = smed.submit(request, "simulations")
    eventually(lambda: smed.get(job)["progress"]["fraction"])
    return job, gate


@pytest.mark.parametrize("lattice, value", [
    ({"side": 1}, 0),
    ({"side": 2, "value": 0.45}, 0.45),
    ({"side": 4}, 0.2),
    ({"side": 7, "value": -0.26}, -0.26),
])
def test_a_lattice_has_its_names_and_covariance(smed, lattice, value):
    p = lattice["side"] ** 2
    statistics = smed.statistics(smed.simulate(lattice=lattice, n=20_000, seed=1))
    assert (statistics["variables"], statistics["n"]) == ([f"V{v + 1}" for v in range(p)], 20_000)
    assert_drawn_from(statistics, samples.concentration_on(p, samples.grid(lattice["side"]), value))


def test_a_given_concentration_is_the_inverse_of_the_covariance(smed):
    entries = [[NAMES[a], b, value] for a, b, value in ENTRIES]
    dataset = smed.simulate(variables=NAMES, concentration=entries, n=100_000, seed=2)
    assert smed.statistics(dataset)["variables"] == NAMES
    assert_drawn_from(smed.statistics(dataset), dense.symmetric(4, ENTRIES))


def test_a_concentration_whose_factor_fills_in_is_drawn_from(smed, rng):
    entries = [[a, b, rng.uniform(-1, 1)] for a, b in samples.random_edges(rng, 80, 240)]
    least = np.linalg.eigvalsh(dense.symmetric(80, entries)).min()
    entries += [[v, v, 0.2 - least] for v in range(80)]
    names = [f"x{v}" for v in range(80)]
    dataset = smed.simulate(variables=names, concentration=entries, n=10_000, seed=3)
    assert_drawn_from(smed.statistics(dataset), dense.symmetric(80, entries))


def test_the_job_has_no_data_set_and_is_listed_by_its_kind(smed):
    job = smed.run("simulations", SMALL | {"seed": 2**53})
    assert (job["kind"], job["dataset"], job["result"]["seed"]) == ("simulation", None, 2**53)
    assert smed.get("/v1/jobs?kind=simulation&limit=1")["items"][0]["id"] == job["id"]


def test_the_data_set_outlives_its_job(smed):
    job = smed.run("simulations", SMALL)
    smed.delete(f"/v1/jobs/{job['id']}")
    assert smed.fit(job["result"]["dataset"], {})["n"] == 100


def test_a_random_seed_is_reported_and_gives_the_same_rows_again(smed):
    first, second = [smed.result("simulations", SMALL) for _ in range(2)]
    again = smed.statistics(smed.simulate(seed=first["seed"], **SMALL))
    assert smed.statistics(first["dataset"]) == again != smed.statistics(second["dataset"])


@pytest.mark.parametrize("keep_rows", [True, False])
def test_the_number_of_workers_changes_no_draw(one_and_three_workers, keep_rows):
    request = {"lattice": {"side": 6}, "n": 50_001, "seed": 4, "keep_rows": keep_rows}
    one, three = [d.statistics(d.simulate(**request)) for d in one_and_three_workers]
    assert one == three


def test_rows_that_are_not_kept_leave_the_same_statistics(smed):
    kept, dropped = [smed.simulate(seed=5, **SMALL, **more) for more in ({}, {"keep_rows": False})]
    assert [smed.get(f"/v1/datasets/{d}")["has_rows"] for d in (kept, dropped)] == [True, False]
    dense.assert_close(smed.covariance(dropped), smed.covariance(kept))


def test_without_centring_w_is_the_mean_square_of_the_same_rows(smed):
    centred, raw = [smed.simulate(seed=6, **SMALL, **more) for more in ({}, {"center": False})]
    mean = smed.statistics(centred)["mean"]
    assert [smed.get(f"/v1/datasets/{d}")["centered"] for d in (centred, raw)] == [True, False]
    dense.assert_close(smed.covariance(raw), smed.covariance(centred) * 0.99 + np.outer(mean, mean))


@pytest.mark.parametrize("keep_rows", [True, False])
def test_a_cancelled_simulation_leaves_nothing(one_worker, keep_rows, gates):
    smed = one_worker
    job, _ = begin_drawing(smed, gates, ENDLESS | {"n": 200_000, "keep_rows": keep_rows})
    assert smed.cancel(job).json()["status"] == "cancelled"
    eventually(lambda: smed.blobs() == [])
    following = smed.simulate(**SMALL)
    assert dataset_ids(smed) == [following]


def test_a_simulation_fails_at_its_time_limit_and_leaves_nothing(launch):
    smed = launch()
    assert smed.error("simulations", ENDLESS | {"time_limit": 0.05})["code"] == "time_limit"
    assert (dataset_ids(smed), smed.blobs()) == ([], [])


def test_a_simulation_cut_off_by_a_crash_makes_one_data_set(one_worker, gates):
    smed = one_worker
    request = {"lattice": {"side": 10}, "n": 100_000, "seed": 7}
    job, gate = begin_drawing(smed, gates, request)
    smed.kill()
    gate.open()
    smed.start()
    dataset = smed.ended(job)["result"]["dataset"]
    smed.crash_and_restart()
    assert dataset_ids(smed) == [dataset] == [smed.ended(job)["result"]["dataset"]]
    statistics = smed.statistics(dataset)
    smed.delete(f"/v1/datasets/{dataset}")
    assert smed.blobs() == []
    assert statistics == smed.statistics(smed.simulate(**request))


@pytest.mark.parametrize("fields", [
    {"lattice": {"side": 2, "value": 0.5}},
    {"lattice": {"side": 10, "value": -0.27}},
    {"variables": ["a", "b"], "concentration": [[0, 0, 1], [1, 1, 1], [0, 1, 2]]},
    {"variables": ["a", "b"], "concentration": [[0, 0, 1], [1, 1, 1], [0, 1, 1]]},
    {"variables": ["a", "b"], "concentration": [[0, 0, 1], [1, 1, -1]]},
    {"variables": ["a", "b"], "concentration": [[0, 0, 1]]},
])
def test_a_concentration_that_is_not_positive_definite_is_refused(smed, fields):
    problem = refusal(smed.request("POST", "/v1/simulations", fields | {"n": 10}), "invalid_model")
    assert "positive definite" in problem["detail"]


def test_the_rows_may_reach_the_limit_of_an_upload_but_not_pass_it(launch):
    smed = launch("--max-upload-mb", "1")
    n = (1 << 20) // (16 * 8)
    reply = smed.request("POST", "/v1/simulations", {"lattice": {"side": 4}, "n": n + 1})
    assert "--max-upload-mb" in refusal(reply, "too_large")["detail"]
    assert smed.statistics(smed.simulate(lattice={"side": 4}, n=n))["n"] == n


@pytest.mark.parametrize("fields, code, pointer", [
    ({"n": None}, "invalid_request", "/n"),
    ({"n": 0}, "invalid_request", "/n"),
    ({"n": 2.5}, "invalid_request", "/n"),
    ({"seed": -1}, "invalid_request", "/seed"),
    ({"seed": 2**54}, "invalid_request", "/seed"),
    ({"center": "no"}, "invalid_request", "/center"),
    ({"keep_rows": 0}, "invalid_request", "/keep_rows"),
    ({"dataset": "ds_x"}, "invalid_request", "/dataset"),
    ({"lattice": 3}, "invalid_request", "/lattice"),
    ({"lattice": {}}, "invalid_request", "/lattice/side"),
    ({"lattice": {"side": 0}}, "invalid_request", "/lattice/side"),
    ({"lattice": {"side": 1001}}, "too_large", "/lattice/side"),
    ({"lattice": {"side": 2, "value": "0.2"}}, "invalid_request", "/lattice/value"),
])
def test_a_wrong_simulation_is_refused_with_its_place(smed, fields, code, pointer):
    assert smed.fault("simulations", SMALL | fields) == (code, pointer)


@pytest.mark.parametrize("names, extra, code, pointer", [
    (None, [], "invalid_request", "/variables"),
    (["x", "y", "z", True], [], "invalid_request", "/variables/3"),
    (["x", "y", "z", "x"], [], "invalid_model", "/variables/3"),
    (NAMES, [["x", "v", 1]], "invalid_model", "/concentration/7/1"),
    (NAMES, [[0, 1, 1]], "invalid_model", "/concentration"),
    (NAMES, [[1, 3]], "invalid_request", "/concentration/7"),
])
def test_a_wrong_concentration_is_refused_with_its_place(smed, names, extra, code, pointer):
    body = {"variables": names, "concentration": ENTRIES + extra, "n": 10}
    assert smed.fault("simulations", body) == (code, pointer)


@pytest.mark.parametrize("fields", [{}, SMALL | {"variables": NAMES, "concentration": ENTRIES}])
def test_a_simulation_takes_either_a_lattice_or_a_concentration(smed, fields):
    reply = smed.request("POST", "/v1/simulations", fields | {"n": 10})
    assert "lattice" in refusal(reply, "invalid_request")["detail"]
