"""A merge is what one upload of all the rows would have made, or it is refused."""

import numpy as np
import pytest

from tests.e2e.client import warning_codes
from tests.e2e.dense import assert_close
from tests.e2e.samples import correlated, npy
from tests.e2e.tables import (
    NAMES, PLAIN, assert_same, csv, prepared, recipe_of, survey, uploaded,
)
from tests.e2e.uploads import refused, warning


def shards_of(smed, frame, *queries):
    """Each but the first has its columns reversed."""
    parts = np.array_split(frame, len(queries))
    return {"merge": [smed.upload(csv(part.iloc[:, ::-1 if i else 1]), query)
                      for i, (part, query) in enumerate(zip(parts, queries))]}


@pytest.mark.parametrize("keep_rows", ["true", "false"])
@pytest.mark.parametrize("query", [
    "?transform=nonparanormal", "?missing=em&transform=log", "?correlation=robust", "?prepare=auto",
])
def test_a_recipe_is_applied_to_all_the_raw_rows_together(smed, rng, query, keep_rows):
    frame = survey(rng)
    merged = uploaded(smed, shards_of(smed, frame, query, query, query), f"?keep_rows={keep_rows}")
    whole = uploaded(smed, csv(frame), query)
    assert_same(smed, merged, whole)
    assert merged["recipe"] == whole["recipe"]


def test_auto_chooses_again_on_all_the_rows(smed, rng):
    frame = survey(rng)[NAMES].sort_values(NAMES, key=lambda column: column.isna())
    shards = shards_of(smed, frame, "?prepare=auto", "?prepare=auto")
    chosen = [smed.get(f"/v1/datasets/{id}")["recipe"]["missing"] for id in shards["merge"]]
    assert chosen == ["drop", "em"]
    assert_same(smed, uploaded(smed, shards), uploaded(smed, csv(frame), "?prepare=auto"))


@pytest.mark.parametrize("field, first, second", [
    ("transform", "none", "log"), ("transform", "log", "nonparanormal"), ("missing", "drop", "em"),
    ("correlation", "robust", "pearson"),
])
def test_shards_that_differ_need_the_merge_to_have_a_recipe(smed, rng, field, first, second):
    frame = survey(rng)
    shards = shards_of(smed, frame, f"?{field}={first}", f"?{field}={second}")
    problem = refused(smed, shards)
    assert problem["pointer"] == "/merge/1" and f'the option "{field}"' in problem["detail"]
    query = f"?{field}={second}"
    assert_same(smed, uploaded(smed, shards, query), uploaded(smed, csv(frame), query))


@pytest.mark.parametrize("first, second, query, cause", [
    ("transform=log", "transform=none", "", "transform=log"),
    ("transform=log", "transform=none", "?prepare=auto", "transform=log"),
    ("transform=log", "transform=none", "?transform=log", "statistics only"),
    ("transform=nonparanormal", "transform=nonparanormal", "", "not on one scale"),
    ("missing=em", "missing=em", "", "missing=em"),
    ("missing=em", "missing=em", "?missing=drop", "statistics only"),
    ("correlation=robust", "correlation=robust", "", "correlation=robust"),
    ("transform=none", "transform=none", "?missing=em", "statistics only"),
])
def test_statistics_that_do_not_pool_are_refused(smed, rng, first, second, query, cause):
    shards = shards_of(smed, survey(rng), f"?{first}", f"?{second}&keep_rows=false")
    problem = refused(smed, shards, query)
    assert cause in problem["detail"] and "Upload" in problem["detail"]
    assert problem["pointer"] == "/merge/1"


def test_statistics_with_an_effective_n_are_refused(smed, rng):
    statistics = smed.statistics(smed.upload(csv(survey(rng)), "?missing=em"))
    shards = {"merge": [smed.upload(statistics), smed.upload(statistics)]}
    assert "effective n" in refused(smed, shards)["detail"]


@pytest.mark.parametrize("query", ["", "?prepare=auto"])
def test_logged_statistics_pool_and_their_merge_is_known_as_logged(smed, rng, query):
    frame, logged = survey(rng), "?transform=log&keep_rows=false"
    merged = uploaded(smed, shards_of(smed, frame, logged, logged), query)
    assert recipe_of(merged) == PLAIN | {"transform": "log"}
    complete = frame[NAMES].dropna()
    assert_close(smed.covariance(merged["id"]), np.cov(np.log(complete).T))
    assert f"{len(frame) - len(complete)} rows" in warning(merged, "rows_dropped")["detail"]
    assert "transform=log" in refused(smed, {"merge": [merged["id"], smed.upload(csv(frame))]})[
        "detail"]


def test_a_merge_of_merges_keeps_the_raw_table_and_its_labels(smed, rng):
    frame, ranked = survey(rng), "?transform=nonparanormal"
    halves = [smed.upload(shards_of(smed, half, ranked, ranked)) for half in np.split(frame, 2)]
    merged, whole = uploaded(smed, {"merge": halves}), uploaded(smed, csv(frame), ranked)
    assert_same(smed, merged, whole)
    assert merged["labels"] == ["site", "sex"]
    fields = {"where": {"site": "south", "sex": "F"}, "transform": "none"}
    assert_same(smed, prepared(smed, merged, **fields), prepared(smed, whole, **fields))


def test_a_label_that_a_shard_lacks_is_left_out_with_a_warning(smed, rng):
    frame = survey(rng)
    merged = uploaded(smed, {"merge": [smed.upload(csv(frame)),
                                       smed.upload(csv(frame), "?exclude=sex")]})
    assert merged["labels"] == ["site"]
    assert warning(merged, "columns_left_out")["variables"] == ["sex"]


@pytest.mark.parametrize("query", ["", "?keep_rows=false"])
def test_a_merge_is_warned_of_what_its_rows_show(smed, rng, query):
    rows = correlated(rng, 600, 5)
    rows[:, 1] = np.exp(rows[:, 1])
    rows[:, 4] = rows[:, 2] + rows[:, 3]
    shards = [smed.upload(npy(part)) for part in np.split(rows, 2)]
    merged = uploaded(smed, {"merge": shards}, query)
    assert warning(merged, "skewed")["variables"] == ["V2"]
    assert warning(merged, "linear_dependence")["variables"] == ["V3", "V4", "V5"]
    assert "rows_dropped" not in warning_codes(merged)
