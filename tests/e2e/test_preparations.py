"""POST /v1/preparations, and the labels and raw values that it draws on."""

import numpy as np
import pytest

from tests.e2e.client import eventually, refusal
from tests.e2e.gates import await_held
from tests.e2e.samples import MARKS_CSV, correlated, npy
from tests.e2e.tables import (
    NAMES, PLAIN, WITH_TEXT, assert_same, csv, frame_of, prepared, query_of, recipe_of, survey,
    uploaded, with_gaps,
)
from tests.e2e.uploads import warning

EM = PLAIN | {"missing": "em"}


def assert_is_upload_of(smed, dataset, frame):
    assert_same(smed, dataset, uploaded(smed, csv(frame), query_of(recipe_of(dataset))))


def test_only_the_chosen_variables_decide_which_rows_are_complete(smed, rng):
    frame = survey(rng)
    source = uploaded(smed, csv(frame))
    dataset = prepared(smed, source, variables=["V4", 0], name="two", **PLAIN)
    assert dataset["n"] == len(frame[["V4", "V1"]].dropna()) > source["n"]
    assert_is_upload_of(smed, dataset, frame[["V4", "V1"]])
    assert (dataset["source"], dataset["name"]) == (source["id"], "two")
    assert warning(dataset, "rows_dropped")["variables"] == ["V4", "V1"]


def test_the_three_fields_default_to_auto(smed, rng):
    body = csv(survey(rng))
    dataset = prepared(smed, uploaded(smed, body))
    automatic = uploaded(smed, body, "?prepare=auto")
    assert_same(smed, dataset, automatic)
    assert dataset["recipe"] == automatic["recipe"] and dataset["warnings"] == []


@pytest.mark.parametrize("query", [
    "", "?transform=log", "?transform=nonparanormal", "?prepare=auto", "?correlation=robust",
])
def test_every_recipe_keeps_the_raw_table_in_its_order(smed, rng, query):
    frame = survey(rng)
    dataset = prepared(smed, uploaded(smed, csv(frame), query), where={"sex": "F"}, **EM)
    assert_is_upload_of(smed, dataset, frame[frame.sex == "F"][NAMES])


@pytest.mark.parametrize("n, p, share", [(60_000, 2, 0.4), (3000, 30, 0.002), (12, 4200, 1e-4)])
def test_complete_and_incomplete_rows_come_back_in_their_places(smed, rng, n, p, share):
    """The first variable numbers the rows, and the label and the other variables follow it."""
    rows = with_gaps(rng, rng.integers(99, size=(n, p)).astype(float), share)
    rows[:, 0] = np.arange(n)
    frame = frame_of(rows).astype("Int64").assign(third=np.take(list("abc"), np.arange(n) % 3))
    source = uploaded(smed, csv(frame))
    dataset = prepared(smed, source, variables=[0, p - 1], where={"third": "b"}, **PLAIN)
    assert_is_upload_of(smed, dataset, frame.iloc[1::3, [0, p - 1]])


@pytest.mark.parametrize("form", WITH_TEXT)
def test_text_columns_of_few_values_are_labels_in_every_format(smed, rng, form):
    frame = survey(rng).assign(person=[f"p{i}" for i in range(300)])
    source = uploaded(smed, WITH_TEXT[form](frame))
    assert (source["labels"], source["variables"]) == (["site", "sex"], NAMES)
    where = {"site": ["south", 'a "b", c'], "sex": "M"}
    dataset = prepared(smed, source, where=where, **EM)
    assert_is_upload_of(smed, dataset, frame[(frame.site != "north") & (frame.sex == "M")][NAMES])


def test_which_text_columns_are_labels(smed, rng):
    most = smed.get("/v1/info")["limits"]["label_values"]
    count = np.arange(3 * most)
    frame = frame_of(correlated(rng, len(count), 2)).assign(
        late=np.where(count > 600, "x", None), most=[f"v{i % most}" for i in count],
        too_many=[f"v{i % (most + 1)}" for i in count], long="x" * 201, private="y", one="z")
    assert uploaded(smed, csv(frame), "?exclude=private")["labels"] == ["late", "most", "one"]
    assert uploaded(smed, csv(frame[:20]))["labels"] == ["private", "one"]
    assert uploaded(smed, csv(frame), "?keep_rows=false")["labels"] == []
    assert uploaded(smed, [{"a": i, "nested": [i]} for i in range(6)])["labels"] == []
    source = uploaded(smed, csv(frame))
    assert prepared(smed, source, where={"most": f"v{most - 1}"}, **PLAIN)["n"] == 3


def test_numbers_and_flags_in_a_label_are_known_by_their_value(smed, rng):
    doses = ["01", "1", "1,500", "-99"] + ["low", "high", "none given"] * 5 + ["1.0"]
    frame = frame_of(correlated(rng, 40, 2)).assign(dose=doses * 2, ill=[True, False] * 20)
    source = uploaded(smed, csv(frame), "?na=-99")
    for label, value, n in [("dose", 1, 6), ("dose", "01", 6), ("dose", "1,500", 2),
                            ("ill", True, 20)]:
        assert prepared(smed, source, where={label: value}, **PLAIN)["n"] == n
    assert smed.error("preparations", {"dataset": source["id"], "where": {"dose": -99}})


def test_spaces_in_a_label_do_not_matter_and_letter_case_is_warned_of(smed, rng):
    sites = ["far north", " far\u00a0north", "far \t north\n", "Far North", "south", "\n"]
    source = uploaded(smed, csv(frame_of(correlated(rng, 30, 2)).assign(site=sites * 5)))
    dataset = prepared(smed, source, where={"site": "far  north "})
    assert dataset["n"] == 15 and '"Far North"' in warning(dataset, "similar_value")["detail"]
    both = prepared(smed, source, where={"site": ["far north", "Far North"]})
    assert (both["n"], both["warnings"]) == (20, [])


def test_where_and_na_apply_to_variables(smed, rng):
    frame = survey(rng).assign(wave=rng.choice([1, 2, 3, np.nan], 300))
    source = uploaded(smed, csv(frame.fillna({"V1": -99, "sex": "unsaid"})))
    dataset = prepared(smed, source, variables=NAMES, where={"wave": [3, 1, 1]},
                       na=[-99, "unsaid"], **EM)
    assert_is_upload_of(smed, dataset, frame[frame.wave.isin([1, 3])][NAMES])
    error = smed.error("preparations", {"dataset": dataset["id"], "where": {"sex": "unsaid"}})
    assert '"F"' in error["detail"] and '"unsaid",' not in error["detail"]


def test_a_value_that_no_row_has_is_not_passed_over(smed, rng):
    source = uploaded(smed, csv(survey(rng)))
    dataset = prepared(smed, source, where={"site": ["north", "suoth"]})
    found = warning(dataset, "value_not_found")
    assert found["variables"] == ["site"] and '"suoth"' in found["detail"]
    for where in {"site": "suoth"}, {"V1": 0.123456}:
        error = smed.error("preparations", {"dataset": source["id"], "where": where})
        assert (error["code"], error["variables"]) == ("invalid_data", list(where))
    apart = uploaded(smed, "a,g,h\n1,x,u\n2,x,u\n4,y,v\n3,y,v\n")
    error = smed.error("preparations", {"dataset": apart["id"], "where": {"g": "x", "h": "v"}})
    assert "all the conditions" in error["detail"]


def test_a_preparation_outlives_its_source_and_can_be_prepared_again(launch, rng):
    smed, frame = launch("--cache-mb", "0"), survey(rng)
    source = uploaded(smed, csv(frame), "?center=false")
    first = prepared(smed, source, where={"site": "north"}, transform="nonparanormal")
    smed.delete(f"/v1/datasets/{source['id']}")
    smed.crash_and_restart()
    second = prepared(smed, first, where={"sex": "M"}, variables=NAMES[:3], **PLAIN)
    rows = frame[(frame.site == "north") & (frame.sex == "M")][NAMES[:3]]
    assert_same(smed, second, uploaded(smed, csv(rows), "?center=false"))
    assert (second["source"], second["labels"]) == (first["id"], ["site", "sex"])
    assert smed.get(f"/v1/datasets/{first['id']}") == first


@pytest.mark.parametrize("fields, code, pointer", [
    ({"variables": ["site"]}, "invalid_model", "/variables/0"),
    ({"variables": ["V1", "V1"]}, "invalid_model", None),
    ({"where": {"height": 1}}, "invalid_data", "/where/height"),
    ({"where": {"V1": "high"}}, "invalid_request", "/where/V1"),
    ({"where": {"site": []}}, "invalid_request", "/where/site"),
    ({"where": {"site": None}}, "invalid_request", "/where/site"),
    ({"where": {"site": [{}]}}, "invalid_request", "/where/site/0"),
    ({"where": {"V1": 1, "0": 2}}, "invalid_request", "/where/0"),
    ({"where": {"V1": list(range(10_001))}}, "too_large", "/where/V1"),
    ({"where": ["site"]}, "invalid_request", "/where"),
    ({"na": [True]}, "invalid_request", "/na/0"),
    ({"na": list(range(65))}, "too_large", "/na"),
    ({"name": 7}, "invalid_request", "/name"),
    ({"missing": "mean"}, "invalid_request", "/missing"),
])
def test_a_wrong_request_is_refused_with_its_place(smed, rng, fields, code, pointer):
    body = {"dataset": smed.upload(csv(survey(rng, 20)))} | fields
    found = smed.fault("preparations", body)
    assert found == (code, pointer or found[1])


def test_a_preparation_needs_rows_that_serve_its_recipe(smed):
    bare = {"dataset": smed.upload(MARKS_CSV, "?keep_rows=false")}
    assert smed.fault("preparations", bare) == ("invalid_data", "/dataset")
    gaps = {"dataset": smed.upload("a,b\n1,2\n3,1\n0,\n2,5\n")}
    for fields in {"missing": "error"}, {"transform": "log"}:
        error = smed.error("preparations", gaps | fields)
        assert (error["code"], error["line"]) == ("invalid_data", 3)


def test_a_preparation_is_made_once_for_its_key(smed, marks):
    def send(name):
        return smed.request("POST", "/v1/preparations?wait=60", {"dataset": marks, "name": name},
                            {"Idempotency-Key": "prepared-once"})

    assert send("once").json()["result"] == send("once").json()["result"]
    assert len(smed.get("/v1/datasets?name=once")["items"]) == 1
    refusal(send("twice"), "conflict")


def hold_preparation(smed, gates, rng, **fields):
    """Returns the source's files too, which are all that a failure may leave."""
    source = smed.upload(npy(with_gaps(rng, correlated(rng, 200, 4))))
    files, gate = smed.blobs(), gates.phase("estimating")
    job = smed.submit({"dataset": source, **EM, **fields}, "preparations")
    return job, gate, files


@pytest.mark.parametrize("fields", [{}, {"time_limit": 0.05}], ids=["cancelled", "too slow"])
def test_a_preparation_that_is_stopped_leaves_nothing(one_worker, gates, rng, fields):
    job, _, files = hold_preparation(one_worker, gates, rng, **fields)
    if fields:
        assert one_worker.ended(job)["error"]["code"] == "time_limit"
    else:
        await_held(one_worker, job)
        assert one_worker.cancel(job).json()["status"] == "cancelled"
    eventually(lambda: one_worker.blobs() == files)
    assert len(one_worker.get("/v1/datasets")["items"]) == 1


def test_a_preparation_cut_off_by_a_crash_makes_one_data_set(one_worker, gates, rng):
    smed = one_worker
    job, gate, files = hold_preparation(smed, gates, rng)
    await_held(smed, job)
    smed.kill()
    gate.open()
    smed.start()
    made, source = smed.ended(job)["result"]["dataset"], smed.get(job)["dataset"]
    assert [item["id"] for item in smed.get("/v1/datasets")["items"]] == [made, source]
    assert_same(smed, smed.get(f"/v1/datasets/{made}"), prepared(smed, {"id": source}, **EM))
