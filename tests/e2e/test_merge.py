import numpy as np
import pytest

from tests.e2e.client import refusal
from tests.e2e.dense import assert_close
from tests.e2e.samples import MARKS, MARKS_CSV, MARKS_W, SUBJECTS, npy, table


def upload_shard(smed, rows, form):
    """With its columns reversed."""
    rows, names = rows[:, ::-1], SUBJECTS[::-1]
    if form == "statistics":
        return smed.upload({"variables": names, "n": len(rows), "mean": rows.mean(axis=0).tolist(),
                            "covariance": np.cov(rows.T).tolist()})
    return smed.upload(table(rows, names), f"?keep_rows={form == 'rows'}")


@pytest.mark.parametrize("form, query, has_rows, warnings", [
    ("rows", "", True, []),
    ("rows", "?keep_rows=false", False, []),
    ("dropped rows", "", False, ["rows_not_kept"]),
    ("statistics", "", False, ["rows_not_kept"]),
])
def test_a_merge_pools_its_shards_by_name(smed, form, query, has_rows, warnings):
    shards = [smed.upload(table(MARKS[:30], SUBJECTS))]
    shards += [upload_shard(smed, rows, form) for rows in (MARKS[30:32], MARKS[32:])]
    merged = smed.request("POST", f"/v1/datasets{query}", {"merge": shards}).json()
    statistics = smed.statistics(merged["id"])
    assert (merged["variables"], merged["n"], merged["has_rows"]) == (SUBJECTS, 88, has_rows)
    assert [warning["code"] for warning in merged["warnings"]] == warnings
    assert_close(statistics["mean"], MARKS.mean(axis=0), 1e-14)
    assert_close(statistics["covariance"], MARKS_W, 1e-14)


def test_pooled_statistics_lose_nothing_to_a_large_offset(smed, rng):
    rows = 1e9 + rng.normal(size=(90, 3))
    shards = [smed.upload(npy(part), "?keep_rows=false") for part in np.split(rows, 3)]
    assert_close(smed.covariance(smed.upload({"merge": shards})), np.cov((rows - 1e9).T), 1e-12)


@pytest.mark.parametrize("keep_rows", [True, False])
def test_uncentred_shards_give_an_uncentred_merge(smed, keep_rows):
    query = f"?center=false&keep_rows={keep_rows}"
    shards = [smed.upload(npy(part), query) for part in (MARKS[:1], MARKS[1:])]
    assert_close(smed.covariance(smed.upload({"merge": shards})), MARKS.T @ MARKS / 88, 1e-14)


def test_a_merge_outlives_its_shards(launch):
    smed = launch("--cache-mb", "0")
    shards = [smed.upload(npy(part)) for part in np.split(MARKS, 2)]
    merged = smed.upload({"merge": shards})
    for shard in shards:
        smed.delete(f"/v1/datasets/{shard}")
    assert_close(smed.covariance(merged), MARKS_W)


@pytest.mark.parametrize("body, query, cause", [
    (table(MARKS[:, :4], SUBJECTS[:4]), "", '"statistics"'),
    (table(np.column_stack([MARKS, MARKS[:, 0]]), SUBJECTS + ["more"]), "", "6 variables"),
    (MARKS_CSV, "?center=false", "center"),
    ({"variables": SUBJECTS, "covariance": MARKS_W.tolist(), "n": 88}, "", "no mean"),
], ids=["fewer variables", "more variables", "uncentred", "no mean"])
def test_a_shard_that_does_not_match_is_refused(smed, marks, body, query, cause):
    reply = smed.request("POST", "/v1/datasets", {"merge": [marks, smed.upload(body, query)]})
    problem = refusal(reply, "invalid_data")
    assert problem["pointer"] == "/merge/1" and cause in problem["detail"]


def test_a_repeated_or_unknown_shard_is_refused(smed, marks):
    for second, code in [(marks, "invalid_data"), ("ds_none", "not_found")]:
        reply = smed.request("POST", "/v1/datasets", {"merge": [marks, second]})
        assert refusal(reply, code)["pointer"] == "/merge/1"


def test_an_empty_merge_is_refused(smed):
    refusal(smed.request("POST", "/v1/datasets", {"merge": []}), "invalid_data")
