"""Columns that are not data, missing values, and the options that choose and transform."""

import io
import json
from statistics import NormalDist

import numpy as np
import pandas
import pytest

from tests.e2e.client import warning_codes
from tests.e2e.samples import MARKS, MARKS_CSV, MARKS_W, SUBJECTS, npy, table
from tests.e2e.uploads import assert_reads, post, refused, warning

pytestmark = pytest.mark.once

ROWS = [[1.5, 20], [-3, 7], [4, 11]]
LATE = 40_000  # rows: past every sample and buffer
FRAME = pandas.DataFrame(MARKS, columns=SUBJECTS)
LEFT_OUT = ["columns_left_out"]


@pytest.mark.parametrize("body, left_out", [
    ('"","a","b"\n"1",1.5,20\n"2",-3,7\n"3",4,11\n', ["(column 1)"]),
    ('"";"a";"b"\n"x";1,5;20\n"y";-3;7\n"z";4;11\n', ["(column 1)"]),
    ('"a" "b"\n"1" 1.5 20\n"2" -3 7\n"3" 4 11\n', ["(column 1)"]),
    ("a\tb\n17\t1.5\t20\n3\t-3\t7\n8\t4\t11\n", ["(column 1)"]),
    ("Unnamed: 0,a,b\n0,1.5,20\n1,-3,7\n2,4,11\n", ["Unnamed: 0"]),
    ('who,a,day,b\n"Li, A",1.5,2024-01-31,20\nBo,-3,1/2/24,7\nCy,4,03.02.2024,11\n',
     ["who", "day"]),
    ('a,note,b\n1.5,"took 2\npills",20\n-3,,7\n4,NA,11\n', ["note"]),
    ("a,empty,b\n1.5,,20\n-3,,7\n4,,11\n", ["empty"]),
], ids=["write.csv", "write.csv2", "write.table", "unquoted", "pandas", "text", "notes", "empty"])
def test_what_is_not_data_is_left_out_and_listed(smed, body, left_out):
    dataset = assert_reads(smed, body, "ab", ROWS, warnings=LEFT_OUT)
    assert dataset["warnings"][0]["variables"] == left_out


@pytest.mark.parametrize("write", [
    lambda frame: frame.to_csv(),
    lambda frame: frame.to_csv(sep=";", decimal=","),
    lambda frame: frame.to_string(),
    lambda frame: frame.set_index(pandas.date_range("2024-01-01", periods=88)).to_csv(sep="\t"),
], ids=["to_csv", "semicolons", "to_string", "dates"])
def test_the_index_of_pandas_is_left_out(smed, write):
    assert_reads(smed, write(FRAME), SUBJECTS, MARKS, warnings=LEFT_OUT)


def test_a_frame_with_no_names_has_the_labels_of_pandas(smed):
    assert_reads(smed, pandas.DataFrame(MARKS).to_csv(), "01234", MARKS, warnings=LEFT_OUT)


@pytest.mark.parametrize("rows, at", [(2, 0), (9, 0), (LATE, 0), (LATE, 300), (LATE, LATE - 1)])
@pytest.mark.parametrize("line", ["Ann,1.5,{}", "Ann,{}", "{}"])
def test_one_stray_word_is_an_error_wherever_it_is(smed, rows, at, line):
    header = {0: "b", 1: "who,b", 2: "who,a,b"}[line.count(",")]
    lines = [line.format("absent" if i == at else i % 7) for i in range(rows)]
    problem = refused(smed, "\n".join([header, *lines]))
    assert (problem["line"], problem["column"]) == (at + 2, "b")
    assert '"absent"' in problem["detail"] and "exclude=b" in problem["detail"]


def test_words_do_not_hide_a_column_that_turns_out_to_hold_numbers(smed):
    problem = refused(smed, "a,b\n" + "1,<0.01\n" * 500 + "2,0.5\n" * 5000)
    assert (problem["line"], problem["column"]) == (2, "b")


def test_a_few_codes_do_not_make_text_numeric(smed):
    body = "code,a\n" + "17,1\n" + "x7,2\nB,5\n" * 9
    assert_reads(smed, body, "a", [[1]] + [[2], [5]] * 9, warnings=LEFT_OUT)


def test_a_column_may_be_empty_for_thousands_of_rows(smed):
    start = "a,b\n" + "1,\n2,\n" * LATE
    assert_reads(smed, start + "3,5\n4,9\n", "ab", [[3, 5], [4, 9]], warnings=["rows_dropped"])
    assert_reads(smed, start + "3,late\n", "a", [[1], [2]] * LATE + [[3]], warnings=LEFT_OUT)


@pytest.mark.parametrize("rows", [2, LATE])
def test_numbers_with_no_name_are_refused(smed, rows):
    body = "a,b,\n" + "1,2,\n3,5,\n" * rows + "4,4,7\n"
    assert "exclude=2" in refused(smed, body)["detail"]
    assert_reads(smed, body, "ab", [[1, 2], [3, 5]] * rows + [[4, 4]], "?exclude=2")


@pytest.mark.parametrize("name, values, is_id", [
    ("x", range(1, 89), True), ("x", range(1000, 1264, 3), True), ("x", MARKS[:, 0], False),
    ("subject_id", MARKS[:, 0], True), ("userId", MARKS[:, 0], True), ("lipid", MARKS[:, 0], False),
    ("visit date", MARKS[:, 0] + 45000, True), ("update", MARKS[:, 0], False),
    ("Subject", MARKS[:, 0], True), ("id_number", MARKS[:, 0], True), ("idle", MARKS[:, 0], False),
    ("x", MARKS[:, 0] + 45000, True), ("x", 20240101 + MARKS[:, 0] % 28, True),
    ("x", (MARKS[:, 0] + 19000) * 86_400_000, True), ("x", MARKS[:, 0] * 500 + 20000, False),
])
def test_a_column_like_an_id_is_kept_with_a_warning(smed, name, values, is_id):
    rows = np.column_stack([values, MARKS[:, 1]])
    dataset = assert_reads(smed, table(rows, [name, "y"]), [name, "y"], rows,
                           warnings=["looks_like_id"] * is_id)
    assert [each["variables"] for each in dataset["warnings"]] == [[name]] * is_id


def test_constant_columns_and_a_row_of_totals_get_warnings(smed):
    dataset = post(smed, "who,a,b\nx,1,7\ny,2,7\nTotal,3,7\n").json()
    assert warning_codes(dataset) == [*LEFT_OUT, "looks_like_summary", "constant_columns"]
    assert warning(dataset, "constant_columns")["variables"] == ["b"]


@pytest.mark.parametrize("labels, line", [
    (["x", "y", "mean", "std"], 4), (["Total:", "x", "y"], 2), (["good", "average"] * 20, None),
])
def test_summary_rows_get_a_warning_wherever_they_are(smed, labels, line):
    body = "who,a\n" + "".join(f"{label},{i / 2}\n" for i, label in enumerate(labels))
    found = post(smed, body).json()["warnings"][1:]
    assert [each["detail"].split(" is ")[0] for each in found] == [f"Line {line}"] * bool(line)


@pytest.mark.parametrize("word", ["", " ", "NA", "NaN", "n/a", "N/A", ".", "null", "#N/A", "#NULL!",
                                  "None", "<NA>", "\\N", "?", ".a", '"NA"'])
def test_a_row_with_a_missing_value_is_dropped_or_refused(smed, word):
    body = f"a,b\n1.5,20\n9,{word}\n-3,7\n4,11\n"
    dataset = assert_reads(smed, body, "ab", ROWS, warnings=["rows_dropped"])
    assert dataset["warnings"][0]["variables"] == ["b"]
    assert "1 of 4 rows" in dataset["warnings"][0]["detail"]
    problem = refused(smed, body, "?missing=error")
    assert (problem["line"], problem["column"]) == (3, "b")


def test_a_blank_line_in_one_column_is_a_missing_value(smed):
    assert_reads(smed, "a\n1\n\n2\n5\n\n", "a", [[1], [2], [5]], warnings=["rows_dropped"])
    assert refused(smed, "a\n" + "1\n" * LATE + "\n2\n", "?missing=error")["line"] == LATE + 2


FORMS = {
    "csv": lambda frame: frame.to_csv(index=False),
    "npy": lambda frame: npy(frame.to_numpy()),
    "rows": lambda frame: frame.to_json(orient="values").join(['{"rows":', "}"]),
    "rows, then names": lambda frame: '{"rows": %s, "variables": ["V1", "V2", "V3", "V4", "V5"]}'
    % json.dumps(frame.to_numpy().tolist()),
    "records": lambda frame: frame.to_json(orient="records"),
    "lines": lambda frame: frame.to_json(orient="records", lines=True),
}
NUMBERED = ["V1", "V2", "V3", "V4", "V5"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("query, columns", [
    ("", [0, 1, 2, 3, 4]),
    ("?columns=V4&columns=1", [3, 1]),
    ("?exclude=V1&exclude=4", [1, 2, 3]),
    ("?columns=V1&columns=V2&exclude=V1", [1]),
])
def test_only_the_chosen_columns_can_cost_a_row(smed, form, query, columns):
    frame = pandas.DataFrame(MARKS.copy(), columns=NUMBERED)
    frame.iloc[::3, 0] = frame.iloc[5, 1] = np.nan
    kept = frame.iloc[:, columns].dropna()
    dataset = assert_reads(smed, FORMS[form](frame), kept.columns, kept, query, ["rows_dropped"])
    assert dataset["detected"]["rows_dropped"] == 88 - len(kept)


def test_a_survey_as_r_saves_it_keeps_its_complete_rows(smed, rng):
    frame = pandas.DataFrame(rng.integers(1, 7, (2800, 25)), dtype="Int64").add_prefix("Q")
    frame = frame.mask(rng.random(frame.shape) < 0.007).rename(index=lambda i: str(61617 + 2 * i))
    body = frame.to_csv(quoting=2, na_rep="NA").replace('"NA"', "NA")
    assert_reads(smed, body, frame.columns, frame.dropna(), warnings=[*LEFT_OUT, "rows_dropped"])


def test_too_few_rows_name_the_worst_columns(smed):
    problem = refused(smed, "a,b,c\n1,2,NA\n2,NA,NA\n3,4,NA\n")
    assert problem["variables"] == ["c", "b"] and '"c" (3)' in problem["detail"]


@pytest.mark.parametrize("cell", ["Inf", "-inf", "Infinity", "1e999", "\u221e"])
@pytest.mark.parametrize("lines", [1, 999])
def test_an_infinity_is_an_error_even_in_a_row_that_is_dropped(smed, cell, lines):
    problem = refused(smed, "a,b\n" + "1,2\n" * lines + f"NA,{cell}\n3,4\n")
    assert (problem["line"], problem["column"]) == (lines + 2, "b")
    assert "infinite" in problem["detail"]


@pytest.mark.parametrize("query, cause", [
    ("?columns=geometry", '"geometry"'), ("?exclude=9", '"9"'), ("?columns=a,b", "Repeat"),
    ("?columns=who", '"x" is not a number'), ("?exclude=a&exclude=b", "No column holds numbers"),
    ("?columns=a&exclude=a", "leaves no column"),
])
def test_a_choice_of_columns_that_cannot_be_met_is_refused(smed, query, cause):
    assert cause in refused(smed, "who,a,b\nx,1,2\ny,3,5\n", query)["detail"]


@pytest.mark.parametrize("form", ["csv", "npy", "lines"])
def test_the_log_transform_needs_positive_values(smed, form):
    frame = pandas.DataFrame(MARKS, columns=NUMBERED)
    assert_reads(smed, FORMS[form](frame + 1), NUMBERED, np.log(MARKS + 1), "?transform=log")
    problem = refused(smed, FORMS[form](frame), "?transform=log")
    row, column = np.argwhere(MARKS == 0)[0]
    assert (problem["line"], problem["column"]) == (row + 1 + (form == "csv"), NUMBERED[column])


def test_the_nonparanormal_transform_gives_normal_scores_of_the_rows_kept(smed, rng):
    frame = pandas.DataFrame({"skewed": rng.lognormal(size=5000), "tied": rng.poisson(2, 5000)})
    frame.iloc[::9, 0] = np.nan
    kept = frame.dropna()
    scores = np.vectorize(NormalDist().inv_cdf)(kept.rank() / (len(kept) + 1))
    assert_reads(smed, frame.to_csv(index=False), frame.columns, scores,
                 "?transform=nonparanormal", ["rows_dropped"])


def test_ranks_that_would_pass_the_memory_limit_are_refused(launch):
    smed = launch("--memory-mb", "16")
    body = npy(np.ones((1_000_000, 3), "u1"))
    assert "--memory-mb" in refused(smed, body, "?transform=nonparanormal", "too_large")["detail"]
    assert smed.blobs() == []


def test_a_symmetric_square_sent_as_rows_gets_a_warning(smed):
    text = io.StringIO()
    np.savetxt(text, MARKS_W)
    assert_reads(smed, text.getvalue(), NUMBERED, MARKS_W, warnings=["looks_like_covariance"])
    skewed = MARKS_W + np.eye(5, k=4)
    assert_reads(smed, table(skewed), NUMBERED, skewed)
    assert warning_codes(post(smed, MARKS_CSV).json()) == []
