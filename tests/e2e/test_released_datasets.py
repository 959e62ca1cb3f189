"""Release 0.1 kept only a data set's complete rows, after their transform."""

import numpy as np
import pytest

from tests.e2e.client import CheckedDaemon, refusal, warning_codes
from tests.e2e.dense import assert_close
from tests.e2e.releases.calls import CSV, FEW
from tests.e2e.samples import table
from tests.e2e.tables import PLAIN, assert_same, prepared, recipe_of, uploaded
from tests.e2e.test_stored_formats import KEEP_OLD_JOBS, STORES, unpack
from tests.e2e.uploads import refused, warning


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    unpack(STORES / "2-killed", folder)
    with CheckedDaemon(folder, KEEP_OLD_JOBS) as smed:
        for job in smed.get("/v1/jobs?limit=2")["items"]:  # long ones, which were left unfinished
            smed.cancel(f"/v1/jobs/{job['id']}")
        smed.stored = [each for each in smed.get("/v1/datasets")["items"] if "detected" in each]
        yield smed


def stored(smed, **detected):
    return next(dataset for dataset in smed.stored
                if dataset["has_rows"] and detected.items() <= dataset["detected"].items())


def test_its_data_sets_show_the_recipe_that_they_had(old):
    for transform in "none", "log", "nonparanormal":
        dataset = stored(old, transform=transform)
        assert dataset["recipe"] == PLAIN | {"transform": transform, "reasons": []}
        assert (dataset["effective_n"], dataset["labels"]) == (dataset["n"], [])


def test_raw_rows_take_any_recipe_and_say_what_was_lost(old):
    dataset = prepared(old, stored(old, rows_dropped=2), missing="em", transform="nonparanormal",
                       correlation="pearson")
    assert_same(old, dataset, uploaded(old, CSV, "?missing=em&transform=nonparanormal"))
    assert warning(dataset, "rows_dropped")["detail"].startswith("2 rows")


@pytest.mark.parametrize("had, asked, gets", [
    ("log", "auto", "log"), ("log", "log", "log"), ("log", "nonparanormal", "nonparanormal"),
    ("nonparanormal", "auto", "nonparanormal"),
])
def test_transformed_rows_are_not_transformed_twice(old, had, asked, gets):
    source = stored(old, transform=had)
    expected = uploaded(old, table(FEW[:, :2] + 1, source["variables"][:2]), f"?transform={gets}")
    for _ in range(2):
        source = prepared(old, source, variables=[0, 1], transform=asked, correlation="pearson")
        assert_same(old, source, expected)


@pytest.mark.parametrize("had, fields", [
    ("log", {"transform": "none"}), ("nonparanormal", {"transform": "log"}),
    ("log", {"correlation": "polychoric"}), ("log", {"na": 0}), ("log", {"where": {"0": 1}}),
])
def test_transformed_rows_never_pass_for_raw(old, had, fields):
    source = stored(old, transform=had)
    for dataset in source, prepared(old, source):
        reply = old.request("POST", "/v1/preparations", {"dataset": dataset["id"]} | fields)
        assert "raw values" in refusal(reply, "invalid_data")["detail"]


def test_logged_rows_merge_only_with_logged_rows(old):
    logged = stored(old, transform="log")["id"]
    more = FEW[:9] + 2
    merged = uploaded(old, {"merge": [logged, old.upload(table(more), "?transform=log")]})
    assert_same(old, merged, uploaded(old, table(np.vstack([FEW + 1, more])), "?transform=log"))
    for shard in logged, merged["id"]:
        mixed = {"merge": [shard, old.upload(table(more))]}
        assert "transform=log" in refused(old, mixed)["detail"]
        assert "only logarithms" in refused(old, mixed, "?transform=none")["detail"]
        refused(old, {"merge": [shard]}, "?transform=none")


def test_ranked_rows_do_not_merge(old):
    ranked = stored(old, transform="nonparanormal")["id"]
    problem = refused(old, {"merge": [old.upload(CSV, "?transform=nonparanormal"), ranked]})
    assert "not on one scale" in problem["detail"] and problem["pointer"] == "/merge/1"


def test_a_merge_whose_shards_are_not_known_says_so_in_all_that_stems_from_it(old):
    source = stored(old, format="merge")
    assert recipe_of(source) == PLAIN and "logged or ranked" in source["recipe"]["reasons"][0]
    merged = uploaded(old, {"merge": [source["id"], old.upload(CSV)]})
    dataset = prepared(old, merged)
    for holder in merged, dataset, old.fit(dataset["id"], {}):
        assert "unknown_transform" in warning_codes(holder)


@pytest.mark.parametrize("query", ["", "?transform=log", "?keep_rows=false"])
def test_such_a_merge_is_pooled_as_it_is_with_logged_shards(old, query):
    source, more = stored(old, format="merge"), FEW[:9] + 2
    names = source["variables"]
    expected = uploaded(old, {"merge": [source["id"], old.upload(table(np.log(more), names))]})
    logged = old.upload(table(more, names), "?transform=log")
    for shards in [source["id"], logged], [logged, source["id"]]:
        merged = uploaded(old, {"merge": shards}, query)
        assert_close(old.covariance(merged["id"]), old.covariance(expected["id"]))
        assert merged["recipe"]["transform"] == "log"
        assert "unknown_transform" in warning_codes(merged)


def test_such_a_merge_is_left_out_of_the_comparison_of_transforms(old):
    source, ranked = stored(old, format="merge")["id"], old.upload(CSV, "?transform=nonparanormal")
    assert "unknown_transform" in warning_codes(uploaded(old, {"merge": [source, ranked]}))
    problem = refused(old, {"merge": [source, ranked, old.upload(CSV)]})
    assert source not in problem["detail"] and problem["pointer"] == "/merge/2"
