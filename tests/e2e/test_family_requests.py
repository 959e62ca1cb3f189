"""Exponential families in screens, in the routes that refuse them, and as jobs."""

import numpy as np
import pytest
from pytest import approx

from tests.e2e import exponential, samples
from tests.e2e.client import eventually, refusal
from tests.e2e.exponential import upload

SQUARE = {"statistics": ["algebra^2"]}
TRUNCATED = {"family": "truncated_gaussian"}
POSITIVE = SQUARE | {"domain": "positive"}


def test_a_list_is_ranked_by_the_scores_of_its_fits(smed, rng):
    rows = exponential.quartic(rng, 5000)
    lists = (["x^2"], ["x^2", "x^4"], ["x", "x^2", "x^3", "x^4"], ["x^2", "2*x^2"])
    models = [{"statistics": statistics} for statistics in lists]
    dataset = upload(smed, rows)
    result = smed.screen(dataset, models)
    assert result["scores"] == [smed.fit(dataset, model)["score"] for model in models[:3]] + [None]
    assert (result["evaluated"], result["not_estimable"]) == (4, 1)
    assert [place["index"] for place in result["ranking"]] == [1, 2, 0]
    for place in result["ranking"]:
        assert place["objective"] == approx(place["score"] + result["penalty"] * place["dimension"])
        assert smed.fit(dataset, place["model"])["score"] == place["score"]
    scaled = smed.screen(upload(smed, 1000 * rows), models, top=2)
    assert [place["index"] for place in scaled["ranking"]] == [1, 2]
    assert scaled["penalty"] == approx(result["penalty"] / 1e6)
    assert smed.screen(dataset, models, penalty=0)["ranking"][0]["index"] == 2
    paper = smed.screen(dataset, models, penalty="paper")["penalty"]
    assert paper == approx(np.log(np.log(5000)) / 10000)


def test_scores_are_comparable_between_bases(smed, rng):
    models = [{"statistics": ["x^2"]}, {"statistics": ["x^2"], "base": "-7*x^2"}]
    first, second = smed.screen(upload(smed, rng.normal(size=100)), models)["scores"]
    assert first == approx(second, rel=1e-10)


@pytest.mark.parametrize("base", [TRUNCATED | {"weight": "x"}, TRUNCATED, {"family": "von_mises"}])
def test_changes_to_a_family_find_its_graph(smed, rng, base):
    if base["family"] == "von_mises":
        rows = np.hstack([exponential.sine_model(rng, 8000, [1, 2], s) for s in (1, 0)])
    else:
        rows = exponential.truncated(rng, 8000, samples.concentration_on(4, [[0, 1]], -0.5))
    dataset = upload(smed, rows)
    changes = [{"add": edges} for edges in ([], [[0, 1]], [[0, 1], [2, 3]], [[1, 2]])]
    best = smed.screen(dataset, changes, base=base)["ranking"][0]
    assert (best["index"], best["model"]["edges"]) == (1, [["x", "y"]])
    assert best["score"] == smed.fit(dataset, base | {"edges": [[0, 1]]})["score"]
    assert best["score"] == smed.fit(dataset, best["model"])["score"]


def test_a_gaussian_model_joins_a_list_only_on_uncentred_data(smed, marks):
    gaussian = {"variables": ["algebra"], "edges": []}
    models = [SQUARE, gaussian]
    dataset = smed.upload(samples.MARKS_CSV, "?center=false")
    result = smed.screen(dataset, models)
    assert result["scores"] == approx([smed.fit(dataset, gaussian)["score"]] * 2, rel=1e-12)
    assert gaussian in [place["model"] for place in result["ranking"]]
    body = {"dataset": marks, "models": models}
    assert smed.fault("screens", body) == ("invalid_model", "/models/1")


@pytest.mark.parametrize("first, second, difference", [
    (SQUARE, POSITIVE, "domain"),
    ({}, TRUNCATED, "domain"),
    (POSITIVE, POSITIVE | {"weight": "x"}, "weight"),
    (SQUARE, {"statistics": ["algebra^2", "vectors^2"]}, "variables"),
    (TRUNCATED, TRUNCATED | {"variables": [0, 1]}, "variables"),
])
def test_a_list_that_is_not_comparable_is_refused(smed, first, second, difference):
    body = {"dataset": smed.upload(samples.MARKS_CSV, "?center=false"), "models": [first, second]}
    problem = refusal(smed.request("POST", "/v1/screens", body), "invalid_model")
    assert problem["pointer"] == "/models/1" and f"same {difference}" in problem["detail"]


def test_weights_and_variables_are_compared_by_meaning(smed, marks):
    models = [
        TRUNCATED | {"variables": ["algebra", "vectors"]},
        {"statistics": ["vectors^2", "algebra^2"], "domain": "positive", "weight": "x * x"},
    ]
    first, second = smed.screen(marks, models)["scores"]
    assert first == approx(second, rel=1e-12)


def test_a_bad_value_fails_a_screen_and_names_the_first_model_that_meets_it(smed):
    models = [{"statistics": ["x", text]} for text in ("x^2", "log(x)", "sqrt(x)")]
    error = smed.error("screens", {"dataset": upload(smed, [1, 2, -3, 4]), "models": models})
    assert (error["code"], error["line"]) == ("invalid_data", 3)
    assert error["pointer"] == "/models/1/statistics/1"


@pytest.mark.parametrize("model, key", [(SQUARE, "statistics"), (TRUNCATED, "family")])
@pytest.mark.parametrize("route, wrap, pointer", [
    ("checks", lambda m: {"model": m}, "/model"),
    ("comparisons", lambda m: {"models": [{}, m]}, "/models/1"),
    ("bootstraps", lambda m: {"fit": {"model": m}}, "/fit/model"),
    ("bootstraps", lambda m: {"search": {"start": m}}, "/search/start"),
    ("searches", lambda m: {"start": m}, "/start"),
    ("screens", lambda m: {"neighbours": {"of": m}}, "/neighbours/of"),
])
def test_gaussian_routes_refuse_a_family(smed, marks, route, wrap, pointer, model, key):
    body = {"dataset": marks, **wrap(model)}
    assert smed.fault(route, body) == ("invalid_model", f"{pointer}/{key}")


@pytest.mark.parametrize("route, options, pointer", [
    ("fits", {"estimator": "mle"}, "/estimator"),
    ("fits", {"standardize": True}, "/standardize"),
    ("screens", {"standardize": True}, "/standardize"),
    ("screens", {"refit": 1}, "/refit"),
    ("screens", {"penalty": "cv"}, "/penalty"),
    ("screens", {"enumerate": {"space": "graphs"}}, "/models"),
    ("screens", {"base": SQUARE, "models": [{"add": []}]}, "/models/0/add"),
])
def test_gaussian_options_are_refused(smed, marks, route, options, pointer):
    body = {"model": SQUARE} if route == "fits" else {"models": [SQUARE]}
    assert smed.fault(route, {"dataset": marks, **body, **options}) == ("invalid_request", pointer)


@pytest.mark.parametrize("model, code, pointer", [
    ({"statistics": []}, "invalid_request", "/statistics"),
    ({"statistics": "algebra"}, "invalid_request", "/statistics"),
    ({"statistics": ["algebra", 2]}, "invalid_request", "/statistics/1"),
    (SQUARE | {"edges": []}, "invalid_request", "/edges"),
    (SQUARE | TRUNCATED, "invalid_request", "/family"),
    (SQUARE | {"location": True}, "invalid_request", "/location"),
    (SQUARE | {"domain": "sphere"}, "invalid_request", "/domain"),
    (SQUARE | {"weight": "x"}, "invalid_model", "/weight"),
    (SQUARE | {"base": "algebra +"}, "invalid_model", "/base"),
    (SQUARE | {"variables": ["vectors"]}, "invalid_model", "/statistics/0"),
    (SQUARE | {"domain": "circle"}, "invalid_model", "/statistics/0"),
    ({"statistics": ["cos(algebra/2)"], "domain": "circle"}, "invalid_model", "/statistics/0"),
    (POSITIVE | {"weight": "algebra"}, "invalid_model", "/weight"),
    ({"family": "gamma"}, "invalid_request", "/family"),
    (TRUNCATED | {"domain": "real"}, "invalid_request", "/domain"),
    (TRUNCATED | {"base": "0"}, "invalid_request", "/base"),
    (TRUNCATED | {"basis": [[[0, 0, 1]]]}, "invalid_request", "/basis"),
    ({"family": "von_mises", "weight": "x"}, "invalid_model", "/weight"),
    ({"domain": "positive"}, "invalid_request", "/domain"),
    ({"statistics": ["algebra" + " " * 10_000]}, "too_large", "/statistics/0"),
    ({"statistics": ["(" * 101 + "algebra" + ")" * 101]}, "too_large", "/statistics/0"),
    ({"statistics": ["1"] * 100_001}, "too_large", "/statistics"),
    ({"statistics": ["algebra"] * 100_000}, "too_large", None),
])
def test_a_wrong_model_is_refused_at_its_place(smed, marks, model, code, pointer):
    expected = (code, pointer and f"/model{pointer}")
    assert smed.fault("fits", {"dataset": marks, "model": model}) == expected


def test_an_unknown_name_is_given_with_its_position(smed, marks):
    body = {"dataset": marks, "model": {"statistics": ["algebra", "algebra * geometry"]}}
    problem = refusal(smed.request("POST", "/v1/fits", body), "invalid_model")
    assert (problem["pointer"], problem["variables"]) == ("/model/statistics/1", ["geometry"])
    assert "position 11" in problem["detail"]


@pytest.mark.parametrize("text, hint", [
    ("log algebra", "parentheses"), ("2*pi*algebra", "constants"), ("algebra²", "ASCII"),
    ("algebra−vectors", "ASCII"), ("algèbre", "backticks"),
])
def test_an_unknown_name_gets_a_hint_that_suits_it(smed, marks, text, hint):
    body = {"dataset": marks, "model": {"statistics": [text]}}
    assert hint in refusal(smed.request("POST", "/v1/fits", body), "invalid_model")["detail"]


def test_derivatives_and_inference_are_limited(smed, rng):
    dataset = smed.upload(samples.npy(rng.random((3, 6001))))
    products = ["*".join(f"V{v + 1}" for v in range(k, k + 1500)) for k in range(20)]
    code, pointer = smed.fault("fits", {"dataset": dataset, "model": {"statistics": products}})
    assert code == "too_large" and pointer.startswith("/model/statistics/")
    body = {"dataset": dataset, "model": TRUNCATED | {"cliques": [list(range(1500))]}}
    assert smed.fault("fits", body) == ("too_large", "/model")
    body = {"dataset": dataset, "model": TRUNCATED, "inference": True}
    assert smed.fault("fits", body) == ("too_large", "/inference")


def test_a_data_set_without_rows_is_refused(smed):
    dataset = smed.upload(samples.MARKS_CSV, "?keep_rows=false")
    for route, body in (("fits", {"model": SQUARE}), ("screens", {"models": [SQUARE]})):
        reply = smed.request("POST", f"/v1/{route}", {"dataset": dataset, **body})
        problem = refusal(reply, "invalid_data")
        assert problem["pointer"] == "/dataset" and "needs the rows" in problem["detail"]


def test_a_family_does_not_load_the_covariance(launch, rng):
    daemon = launch()
    dataset = daemon.upload(samples.npy(rng.random((600, 500))))
    daemon.restart()
    assert daemon.fit(dataset, TRUNCATED)["dimension"] == 500
    assert daemon.cache()["bytes"] < 500 * 500


@pytest.mark.once
def test_rows_that_are_damaged_after_a_fit_are_noticed(launch):
    daemon = launch()
    dataset = daemon.upload(samples.MARKS_CSV)
    daemon.fit(dataset, SQUARE)
    path = daemon.data_dir / "blobs" / f"{dataset}.rows"
    before = path.stat().st_mtime_ns
    damaged = path.read_bytes()[:-8] + bytes(8)
    eventually(lambda: path.write_bytes(damaged) and path.stat().st_mtime_ns != before)
    assert "damaged" in daemon.failed_fit(dataset, SQUARE)["detail"]


@pytest.mark.parametrize("route", ["fits", "screens"])
def test_a_long_job_can_be_cancelled(smed, rng, route):
    dataset = smed.upload(samples.npy(rng.random((1_000_000, 1))))
    model = {"statistics": ["+".join(f"sin({j}.{k}*V1)" for j in range(300)) for k in range(10)]}
    body = {"model": model} if route == "fits" else {"models": [model] * 3}
    job = smed.occupy({"dataset": dataset, **body}, route)
    if route == "fits":
        eventually(lambda: smed.get(job)["progress"]["fraction"] > 0)
    with smed.promptly():
        assert smed.cancel(job).json()["status"] == "cancelled"
        smed.await_metric("smed_jobs_running", 0)
