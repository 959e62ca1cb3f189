"""The options of an upload that make its recipe. The C tests hold the numerics."""

import numpy as np
import pytest

from tests.e2e.client import eventually, refusal, warning_codes
from tests.e2e.dense import assert_close
from tests.e2e.samples import MARKS_CSV, MARKS_W, correlated, npy, table
from tests.e2e.tables import (
    FORMATS, NAMES, PLAIN, WITH_TEXT, assert_same, csv, frame_of, query_of, recipe_of, survey,
    uploaded, with_gaps,
)
from tests.e2e.uploads import post, refused, warning

RECIPES = [
    {"missing": "em"}, {"correlation": "robust"}, {"correlation": "polychoric"},
    {"missing": "em", "transform": "log"},
    {"missing": "em", "transform": "nonparanormal", "correlation": "robust"},
]


def em_covariance(rows):
    """The textbook's EM, row by row, scaled so that complete rows give numpy.cov."""
    mean, sigma = np.nanmean(rows, axis=0), np.diag(np.nanvar(rows, axis=0))
    for _ in range(60):
        filled, extra = rows.copy(), np.zeros_like(sigma)
        for row, m in zip(filled, np.isnan(rows)):
            slope = np.linalg.solve(sigma[~m][:, ~m], sigma[~m][:, m]).T
            row[m] = mean[m] + slope @ (row[~m] - mean[~m])
            extra[np.ix_(m, m)] += sigma[m][:, m] - slope @ sigma[~m][:, m]
        mean, sigma = filled.mean(axis=0), np.cov(filled.T, bias=True) + extra / len(rows)
    return sigma * len(rows) / (len(rows) - 1)


def items(rng, n=300):
    return with_gaps(rng, np.digitize(correlated(rng, n, 4), [-1, 0, 1]) + 1.0)


def test_em_uses_every_row_that_has_a_value(smed, rng):
    rows = with_gaps(rng, correlated(rng, 80, 4))
    dataset = uploaded(smed, npy(np.insert(rows, 5, np.nan, axis=0)), "?missing=em")
    assert dataset["n"] == 80 and 55 < dataset["effective_n"] < 75
    assert_close(smed.covariance(dataset["id"]), em_covariance(rows), 1e-5)
    assert dataset["detected"]["rows_dropped"] == 1
    assert "Row 6" in warning(dataset, "rows_dropped")["detail"]


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_prepared_data(smed, rng, form):
    frame = survey(rng)[NAMES]
    dataset = uploaded(smed, FORMATS[form](frame), "?prepare=auto")
    assert (dataset["recipe"]["missing"], dataset["recipe"]["transform"]) == ("em", "nonparanormal")
    assert_same(smed, dataset, uploaded(smed, npy(frame), query_of(recipe_of(dataset))))


@pytest.mark.parametrize("recipe", RECIPES, ids=query_of)
def test_a_recipe_gives_the_same_without_rows_and_after_a_crash(launch, rng, recipe):
    smed, body = launch(), npy(items(rng))
    kept = uploaded(smed, body, query_of(recipe))
    files = smed.blobs()
    bare = uploaded(smed, body, query_of(recipe | {"keep_rows": "false"}))
    assert set(smed.blobs()) - set(files) == {f"{bare['id']}.statistics"}
    assert recipe_of(kept) == PLAIN | recipe and kept["effective_n"] < kept["n"]
    found = smed.search(kept["id"])
    smed.crash_and_restart()
    assert smed.get(f"/v1/datasets/{kept['id']}") == kept
    assert_same(smed, bare, kept)
    assert smed.search(bare["id"]) == found


def test_auto_chooses_nothing_on_clean_data_and_writes_them_once(launch, rng):
    smed, body = launch(), npy(correlated(rng, 500, 6))
    dataset = uploaded(smed, body, "?prepare=auto")
    assert smed.blobs() == [f"{dataset['id']}.rows", f"{dataset['id']}.statistics"]
    assert_same(smed, dataset, uploaded(smed, body))
    assert (dataset["effective_n"], dataset["warnings"], dataset["source"]) == (500, [], None)
    assert len(dataset["recipe"]["reasons"]) == 3


def test_a_field_beside_auto_wins_and_the_reasons_name_variables(smed, rng):
    frame = survey(rng)
    dataset = uploaded(smed, csv(frame), "?prepare=auto&missing=drop")
    assert dataset["n"] == len(frame[NAMES].dropna())
    assert recipe_of(dataset) == PLAIN | {"transform": "nonparanormal"}
    assert "skewed" in dataset["recipe"]["reasons"][0] and '"V3"' in dataset["recipe"]["reasons"][0]
    assert dataset["detected"]["transform"] == "nonparanormal"


def test_wide_data_fall_back_under_auto_and_are_refused_under_em(launch, rng):
    smed, rows = launch("--cache-mb", "1"), np.exp(2 * rng.normal(size=(120, 2100)))
    rows[3, 7] = np.nan
    dataset = uploaded(smed, npy(rows), "?prepare=auto")
    assert (dataset["n"], recipe_of(dataset)) == (119, PLAIN | {"transform": "nonparanormal"})
    ranked = smed.upload(npy(np.delete(rows, 3, axis=0)[:, :2]), "?transform=nonparanormal")
    block = smed.statistics(dataset["id"], "?variable=0&variable=1")["covariance"]
    assert_close(block, smed.covariance(ranked), 1e-13)
    assert "2000" in refused(smed, npy(rows), "?missing=em")["detail"]


def test_a_value_without_a_logarithm_counts_only_in_a_row_that_is_used(smed):
    body = "a,b\n1,2\n3,1\n0,\n2,5\n"
    assert uploaded(smed, body, "?transform=log")["n"] == 3
    problem = refused(smed, body, "?transform=log&missing=em")
    assert (problem["line"], problem["column"]) == (4, "a")


def test_tables_that_cannot_be_served_name_their_variables(smed, rng):
    def spoiled(*changes):
        rows = correlated(rng, 100, 4)
        for where, value in changes:
            rows[where] = value
        return npy(rows)

    apart = spoiled((np.s_[:50, 0], np.nan), (np.s_[50:, 2], np.nan))
    assert warning(uploaded(smed, apart, "?missing=em"), "rarely_together")["variables"] == [
        "V1", "V3"]
    assert "missing=em" in refused(smed, apart)["detail"]
    assert refused(smed, spoiled((np.s_[:, 1], np.nan)), "?prepare=auto")["variables"] == ["V2"]
    constant = uploaded(smed, spoiled((np.s_[:, 1], 7), (np.s_[:9, 1], np.nan)), "?prepare=auto")
    assert warning(constant, "constant_columns")["variables"] == ["V2"]
    mixed = items(rng, 200)
    mixed[:, 3] = rng.integers(40, size=200)
    dataset = uploaded(smed, npy(mixed), "?correlation=polychoric")
    assert warning(dataset, "too_many_levels")["variables"] == ["V4"]


MATRICES = [(table(MARKS_W), "?kind=covariance&n=88&"), (npy(MARKS_W), "?kind=covariance&n=88&"),
            ({"covariance": MARKS_W.tolist(), "n": 88}, "?")]


@pytest.mark.parametrize("body, query", MATRICES, ids=["csv", "npy", "statistics"])
def test_a_matrix_takes_no_recipe_but_auto(smed, body, query):
    for option in "missing=em", "transform=log", "correlation=robust", "na=0":
        problem = refused(smed, body, query + option, "invalid_request")
        assert f'"{option.split("=")[0]}"' in problem["detail"]
    dataset = uploaded(smed, body, query + "prepare=auto")
    assert recipe_of(dataset) == PLAIN and (smed.covariance(dataset["id"]) == MARKS_W).all()


@pytest.mark.parametrize("query", ["?prepare=yes", "?correlation=tau", "?missing=em&missing=em"])
def test_a_wrong_recipe_is_refused(smed, query):
    assert query[1:8] in refused(smed, MARKS_CSV, query, "invalid_request")["detail"]


def test_statistics_keep_their_effective_n_on_a_round_trip(smed, rng):
    dataset = uploaded(smed, npy(with_gaps(rng, correlated(rng, 200, 4))), "?missing=em")
    statistics = smed.statistics(dataset["id"])
    again = uploaded(smed, statistics)
    assert again["effective_n"] == dataset["effective_n"] < again["n"]
    model = {"edges": [[0, 1]]}
    assert smed.fit(again["id"], model)["bic"] == smed.fit(dataset["id"], model)["bic"]
    for wrong in 1.5, 201:
        assert refused(smed, statistics | {"effective_n": wrong})["pointer"] == "/effective_n"
    refused(smed, statistics | {"effective_n": 0}, code="invalid_request")


def test_a_key_is_refused_for_another_recipe_or_other_incomplete_rows(smed, rng):
    rows = with_gaps(rng, correlated(rng, 60, 3))
    other = np.where(np.isnan(rows).any(axis=1, keepdims=True), rows + 1, rows)

    def send(rows, query):
        return smed.request("POST", f"/v1/datasets{query}", npy(rows), {"Idempotency-Key": "gaps"})

    first = send(rows, "?missing=em").json()
    assert send(rows, "?missing=em").json() == first
    refusal(send(other, "?missing=em"), "conflict")
    refusal(send(rows, "?missing=em&correlation=robust"), "conflict")


def test_the_workers_change_no_bit(one_and_three_workers, rng):
    body = npy(with_gaps(rng, rng.standard_t(3, size=(3000, 12))))
    one, three = [smed.statistics(smed.upload(body, "?prepare=auto"))
                  for smed in one_and_three_workers]
    assert one == three


def test_the_memory_of_a_recipe_counts(launch, rng):
    smed, body = launch("--memory-mb", "16"), npy(rng.integers(99, size=(600_000, 4), dtype="u1"))
    assert "--memory-mb" in refused(smed, body, "?correlation=robust", "too_large")["detail"]
    assert smed.blobs() == [] and post(smed, body).status == 201


@pytest.mark.parametrize("end", ["hang-up", "stop"])
def test_a_recipe_ends_with_its_client_or_its_daemon(launch, gates, rng, end):
    smed, gate = launch(), gates.phase("estimating")
    body = npy(with_gaps(rng, correlated(rng, 200, 4)))
    request = smed.begin("POST", "/v1/datasets?missing=em", {"Content-Length": str(len(body))})
    request.send(body)
    gate.await_arrivals()
    assert smed.blobs()
    if end == "stop":
        smed.restart()
    request.close()
    eventually(lambda: smed.blobs() == [])
    assert smed.get("/v1/datasets")["items"] == []


def test_data_sets_are_listed_by_name(smed):
    ids = [smed.upload(MARKS_CSV, f"?name={name}") for name in ("a%25'", "a%25'b", "a%25'")]
    page = smed.get("/v1/datasets?name=a%25'&limit=1")
    rest = smed.get(f"/v1/datasets?name=a%25'&cursor={page['next']}")
    assert [item["id"] for item in page["items"] + rest["items"]] == [ids[2], ids[0]]


@pytest.mark.parametrize("form", FORMATS)
def test_numbers_can_be_declared_missing(smed, rng, form):
    frame = survey(rng)[NAMES]
    coded = frame.fillna({"V1": -99, "V2": 999.5, "V3": -99})
    dataset = uploaded(smed, FORMATS[form](coded), "?na=-99&na=999.50&missing=em")
    assert_same(smed, dataset, uploaded(smed, npy(frame), "?missing=em"))


@pytest.mark.parametrize("form", [*WITH_TEXT, "rows"])
def test_text_can_be_declared_missing(smed, rng, form):
    frame = survey(rng)[NAMES]
    frame.iloc[0] = np.nan  # where it could pass for a second row of names
    frame.iloc[4:, 3] = np.nan  # and where it could make the column one of text
    coded = frame.astype(object).fillna({"V1": "no answer", "V2": "-", "V3": "-", "V4": "-"})
    if form == "european":
        coded = coded.applymap(lambda cell: str(cell).replace(".", ","))
    dataset = uploaded(smed, FORMATS[form](coded), "?na=no%20answer&na=-&exclude=V4")
    assert_same(smed, dataset, uploaded(smed, npy(frame), "?exclude=V4"))
    assert warning_codes(dataset)[0] == "rows_dropped"
    assert uploaded(smed, FORMATS[form](coded), "?na=no%20answer&na=-&missing=em")["p"] == 4
    assert "no answer" in refused(smed, FORMATS[form](coded), "?na=-")["detail"]


def test_codes_are_found_in_single_precision_and_with_a_decimal_comma(smed, rng):
    rows = correlated(rng, 600, 2)
    rows[500, 1] = -99.9
    assert uploaded(smed, npy(rows.astype("f4")), "?na=-99.9")["n"] == 599
    assert uploaded(smed, FORMATS["european"](frame_of(rows)), "?na=-99,9")["n"] == 599
    rows[500, 1] = -np.inf
    assert uploaded(smed, npy(rows), "?na=-Inf")["n"] == 599


def test_the_codes_have_a_limit(smed):
    most = smed.get("/v1/info")["limits"]["missing_codes"]
    assert post(smed, MARKS_CSV, "?" + "na=x&" * most).status == 201
    refused(smed, MARKS_CSV, "?" + "na=x&" * (most + 1), "too_large")
