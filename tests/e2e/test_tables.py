"""CSV and TSV uploads."""

import numpy as np
import pytest

from tests.e2e.client import refusal
from tests.e2e.dense import assert_close
from tests.e2e.samples import MARKS, MARKS_CSV, MARKS_W, SUBJECTS, table

DIALECTS = {
    "plain": MARKS_CSV,
    "tabs": MARKS_CSV.replace(",", "\t"),
    "crlf": MARKS_CSV.replace("\n", "\r\n"),
    "cr": MARKS_CSV.replace("\n", "\r"),
    "byte-order mark": "\ufeff" + MARKS_CSV,
    "no last line end": MARKS_CSV.rstrip(),
    "blank lines": "\n" + MARKS_CSV.replace("\n", "\n\n"),
    "spaces": MARKS_CSV.replace(",", " , "),
    "all quoted": '"' + MARKS_CSV.rstrip().replace(",", '","').replace("\n", '"\n"') + '"\n',
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_gives_the_statistics_of_numpy(smed, dialect):
    statistics = smed.statistics(smed.upload(DIALECTS[dialect]))
    assert (statistics["variables"], statistics["n"]) == (SUBJECTS, 88)
    assert_close(statistics["mean"], MARKS.mean(axis=0), 1e-14)
    assert_close(statistics["covariance"], MARKS_W, 1e-14)


def test_without_a_header_the_names_are_numbered(smed):
    statistics = smed.statistics(smed.upload(table(MARKS)))
    assert (statistics["variables"], statistics["n"]) == (["V1", "V2", "V3", "V4", "V5"], 88)


def test_a_first_line_that_counts_up_is_data_with_a_warning(smed):
    dataset = smed.request("POST", "/v1/datasets", "0,1,2\n5,3,1\n2,7,4\n").json()
    assert (dataset["n"], dataset["warnings"][0]["code"]) == (3, "numeric_header")


def test_a_first_line_of_numbers_and_text_needs_the_header_option(smed):
    text = "age,2020\n1,2\n3,5\n"
    problem = refusal(smed.request("POST", "/v1/datasets", text), "invalid_data")
    assert "header=true" in problem["detail"]
    assert smed.statistics(smed.upload(text, "?header=true"))["variables"] == ["age", "2020"]


def test_numbers_are_read_and_written_exactly(smed, rng):
    cells = ["0.1", "-1E-3", "+.5", "5.", "9007199254740993", "1e23", "0." + "3" * 400]
    cells += [repr(x) for x in (rng.normal(size=40) * 10.0 ** rng.integers(-90, 90, 40)).tolist()]
    dataset = smed.upload(",".join(cells), "?center=false")
    assert smed.statistics(dataset)["mean"] == [float(cell) for cell in cells]


def test_a_large_offset_loses_no_accuracy(smed, rng):
    rows = 1e9 + rng.normal(size=(5000, 3))
    assert_close(smed.covariance(smed.upload(table(rows))), np.cov((rows - 1e9).T), 1e-12)


@pytest.mark.parametrize("cell", ["-", "#DIV/0!", "inf", "1e999", "12abc", "0x10", "1 2", '"1,5,"'])
def test_a_bad_cell_is_refused_with_its_line_and_column(smed, cell):
    reply = smed.request("POST", "/v1/datasets", f"a,b,c\n1,2,3\n\n4,{cell},6\n7,8,9\n")
    problem = refusal(reply, "invalid_data")
    assert (problem["line"], problem["column"]) == (4, "b")


@pytest.mark.parametrize("body, line, cause", [
    ("a,b\n1,2\n3\n", 3, "1 cell"),
    ("a,b\r\n1,2\r\n3,4,5\r\n", 3, "3 cells"),
    ('"a\nb",c\n1,2\n3,x\n', 4, "not a number"),
    ('"a\rb",c\r1,2\r3,x\r', 4, "not a number"),
    ('a,b\n1,2\n"3,4\n5,6\n', 3, "never closed"),
    ("a,a\n1,2\n3,4\n", 1, "both named"),
    ("a,,c\n1,2,3\n4,5,7\n", 1, "no name"),
    ("a,b\n1,2,3,4\n5,6,7,8\n", 2, "4 cells"),
    ("a,b\n1,2,3\n1,5,7\n", 2, "3 cells"),
    ("a,b\n1\n2\n", 2, "1 cell"),
    ("a,b\n1,2\n3,5\nSource: the ministry\n", 4, "notes"),
    ("a,b\n1,2\na,b\n3,5\n", 3, "not a number"),
    ("1,2\n3,5\nx,y\n4,4\n", 3, "not a number"),
    ("who,2019\nAnn,2\nBo,5\n", 1, "header=true"),
    (b"\x1f\x8b\x08\x00", None, "gzip"),
    (b"PK\x03\x04", None, "zip"),
    ("", None, "empty"),
    ("a,b\n", None, "2 rows"),
    ("a,b\n1,2\n", None, "2 rows"),
    ("a,b\n1e200,1\n-1e200,2\n", None, "Rescale"),
])
def test_an_unreadable_table_is_refused_with_its_cause(smed, body, line, cause):
    problem = refusal(smed.request("POST", "/v1/datasets", body), "invalid_data")
    assert problem.get("line") == line
    assert cause in problem["detail"]
