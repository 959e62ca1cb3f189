"""Encodings, delimiters, numbers and layouts, as people's programs write them."""

import pytest

from tests.e2e.uploads import assert_reads, refused, warning

pytestmark = pytest.mark.once

ROWS = [[1.5, 20], [-3, 7], [4, 11.25]]
CSV = "a,b\n1.5,20\n-3,7\n4,11.25\n"
DATA = CSV.partition("\n")[2]
LATE = 40_000  # rows: past every sample and buffer

SAME = {
    "mixed line ends": "a,b\r\n1.5,20\r-3,7\n4,11.25",
    "semicolons": CSV.replace(",", ";"),
    "bars": CSV.replace(",", "|"),
    "runs of spaces": "   a      b\n 1.5     20\n  -3 \t    7 \n   4  11.25\n",
    "sep line": "sep=:\r\n" + CSV.replace(",", ":"),
    "decimal commas": "a;b\n1,5;20\n-3;7\n4;11,25\n",
    "decimal commas and tabs": "a\tb\n1,5\t20\n-3\t7\n4\t11,25\n",
    "decimal commas and spaces": "a b\n1,5 20,0\n-3,0 7,0\n4,0 11,25\n",
    "exponents": "a;b\n15e-1;2,0E+01\n-3;7\n4;1125e\u22122\n",
    "unicode minus": CSV.replace("-", "\u2212"),
    "padding": 'a , b\n\t1.5\u00a0, " 20 "\n-3 ,7\n4,  11.25\n',
    "bare separators": ",\na,b\n1.5,20\n,\n \n-3,7\n4,11.25\n,\n,\n",
    "trailing separator": CSV.replace("\n", ",\n"),
    "trailing separator in the data": "a,b\n" + DATA.replace("\n", ",\n"),
    "trailing separator in the header": "a,b,\n" + DATA,
    "code fence": f"```csv\n{CSV}```\n",
    "ctrl-z": CSV + "\x1a",
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_data(smed, form):
    assert_reads(smed, SAME[form], "ab", ROWS)


SKIPPED = {
    "title": "Marks of 1979\n" + CSV,
    "padded title": "Marks of 1979,\n,\n" + CSV,
    "title with a comma": "Marks, first term\n\n" + CSV,
    "details": "Exported by,Ann,today\nRows,3\n\n" + CSV,
    "comments": "# marks, in points\n" * 300 + CSV,
    "title over spaces": "The marks of the class of 1979\n" + CSV.replace(",", " "),
    "group names": "marks,marks\n" + CSV,
    "units": "a,b\nfurlongs,firkins\n" + DATA,
    "one unit": "a,b\n,(kg)\n" + DATA,
    "markdown": "| a | b |\n|---|---|\n| 1.5 | 20 |\n| -3 | 7 |\n| 4 | 11.25 |\n",
}


@pytest.mark.parametrize("form", SKIPPED)
def test_what_stands_around_the_header_is_skipped_with_a_warning(smed, form):
    assert_reads(smed, SKIPPED[form], "ab", ROWS, warnings=["skipped_lines"])


@pytest.mark.parametrize("body, query, names, warnings", [
    (DATA.replace(",", ";").replace(".", ","), "", ["V1", "V2"], []),
    ("Marks\n" + DATA, "", ["V1", "V2"], ["skipped_lines"]),
    ("Study 3, wave 2\n1,5|20\n-3,0|7\n4|11,25\n", "", ["V1", "V2"], ["skipped_lines"]),
    ("Table 1\nwho a b\nAnn 1.5 20\nBo -3 7\nCy 4 11.25\n", "", "ab",
     ["skipped_lines", "columns_left_out"]),
    ("x,1.5,20\ny,-3,7\nx,4,11.25\n", "", ["V2", "V3"], ["columns_left_out"]),
    ("2024-01-31,1.5,20\n2024-02-01,-3,7\n2024-02-02,4,11.25\n", "", ["V2", "V3"],
     ["columns_left_out"]),
    ("Ann,1.5,20\nBo,-3,7\nCy,4,11.25\n", "?header=false", ["V2", "V3"], ["columns_left_out"]),
    ("who,2019,2020\nAnn,1.5,20\nBo,-3,7\nCy,4,11.25\n", "?header=true", ["2019", "2020"],
     ["columns_left_out"]),
    (",2019,2020\nAnn,1.5,20\nBo,-3,7\nCy,4,11.25\n", "", ["2019", "2020"], ["columns_left_out"]),
    ("Title\n2019,2020\n" + DATA, "?header=true", ["2019", "2020"], ["skipped_lines"]),
    (",1.5,20\nx,-3,7\ny,4,11.25\n", "", ["V2", "V3"], ["columns_left_out"]),
    ("who,,a,b\nAnn,x,NA,\nBo,x,1.5,20\nCy,y,-3,7\nDi,y,4,11.25\n", "", "ab",
     ["columns_left_out", "rows_dropped"]),
    ('"";"a";"b"\n"1.1";1,5;20\n"1.2";-3;7\n"2";4;11,25\n', "", "ab", ["columns_left_out"]),
    ('"2019","2020"\n' + DATA, "", ["2019", "2020"], []),
    ("2019, total\n" + DATA.replace(",", ", "), "?header=true", ["2019", "total"], []),
    ('a,b\nHow old?,How tall?\n"{""Id"":""Q1""}","{""Id"":""Q2""}"\n' + DATA, "", "ab",
     ["skipped_lines"] * 2),
    ("#,1\n" + DATA, "?header=true", ["#", "1"], []),
    ("# of kids,Na\n" + DATA, "", ["# of kids", "Na"], []),
    ("# a b\n" + DATA.replace(",", " "), "", ["a", "b"], []),
    ("body weight (kg),é.f; g\n" + DATA, "", ["body weight (kg)", "é.f; g"], []),
    ("a, in kg;b, in m\n" + DATA.replace(",", ";"), "", ["a, in kg", "b, in m"], []),
    ('5"" disc,b"\n' + DATA, "", ['5"" disc', 'b"'], []),
    ("a~b\n" + DATA.replace(",", "~"), "?delimiter=~", "ab", []),
])
def test_the_header_is_found_or_given(smed, body, query, names, warnings):
    assert_reads(smed, body, names, ROWS, query, warnings)


def test_labels_that_count_up_over_fractions_are_a_header(smed):
    rows = [[0.5, 1.0, 2.5], [1.5, 3.0, 2.0], [4.0, 1.25, 7.5]]
    body = "0,1,2\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    assert_reads(smed, body, "012", rows, warnings=["numeric_header"])
    assert_reads(smed, body, ["V1", "V2", "V3"], [[0, 1, 2], *rows], "?header=false")


def test_whole_numbers_that_rise_over_fractions_get_a_warning(smed):
    rows = [[400, 410, 430], [0.5, 1.0, 2.5], [1.5, 3.0, 2.0], [4.0, 1.25, 7.5]]
    body = "".join(",".join(map(str, row)) + "\n" for row in rows)
    assert_reads(smed, body, ["V1", "V2", "V3"], rows, warnings=["numeric_header"])


@pytest.mark.parametrize("gap, warnings", [("", []), ("NA 160,5\n", ["rows_dropped"])])
def test_decimal_commas_between_spaces_are_no_delimiters(smed, gap, warnings):
    body = f"70,5 180,2\n{gap}81,3 175,4\n66,1 169,9\n"
    rows = [[70.5, 180.2], [81.3, 175.4], [66.1, 169.9]]
    assert_reads(smed, body, ["V1", "V2"], rows, warnings=warnings)


def test_spaces_may_group_every_number_between_commas(smed):
    assert_reads(smed, "a,b\n1 234,2 500\n7 000,1 100\n", "ab", [[1234, 2500], [7000, 1100]])


def test_a_decimal_comma_between_commas_gets_a_warning_since_it_may_be_a_list(smed):
    body = 'a,b\n"1,5",20\n-3,7\n4,"11,25"\n'
    dataset = assert_reads(smed, body, "ab", ROWS, warnings=["assumed_decimal"])
    assert '"1,5" (Line 2)' in dataset["warnings"][0]["detail"]
    assert_reads(smed, body, "ab", ROWS, "?decimal=comma")


@pytest.mark.parametrize("before", [1, 999])
def test_ditto_marks_that_swallow_a_row_get_a_warning(smed, before):
    body = ",a,b\n" + "Ann,1,2\n" * before + '",3,4\n",5,7\n'
    dataset = assert_reads(smed, body, "ab", [[1, 2]] * before + [[5, 7]],
                           warnings=["skipped_lines", "columns_left_out"])
    assert f"lines {before + 2} to {before + 3}" in dataset["warnings"][0]["detail"]


@pytest.mark.parametrize("body, name", [("x\n1,5\n2\n3,25\n", "x"), ("x y\n1.5\n2\n3.25", "x y")])
def test_one_column_needs_no_delimiter(smed, body, name):
    assert assert_reads(smed, body, [name], [[1.5], [2], [3.25]])["detected"]["delimiter"] is None


@pytest.mark.parametrize("encoding, detected, warnings", [
    ("utf-8", "utf-8", []),
    ("utf-8-sig", "utf-8", []),
    ("utf-16", "utf-16le", []),
    ("utf-16-le", "utf-16le", []),
    ("utf-16-be", "utf-16be", []),
    ("utf-32", "utf-32le", []),
    ("cp1252", "windows-1252", ["assumed_encoding"]),
])
def test_each_encoding_gives_the_same_names(smed, encoding, detected, warnings):
    body = ("Größe;Preis in €\r\n" + DATA.replace(",", ";").replace(".", ",")).encode(encoding)
    dataset = assert_reads(smed, body, ["Größe", "Preis in €"], ROWS, warnings=warnings)
    assert dataset["detected"] == {
        "containers": [], "format": "csv", "encoding": detected, "delimiter": ";", "decimal": ",",
        "header": True, "rows_dropped": 0, "transform": "none"}
    assert smed.get(f"/v1/datasets/{dataset['id']}") == dataset


@pytest.mark.parametrize("names, encoding", [(["рост", "b"], "cp1251"), (["身長", "b"], "sjis")])
def test_another_code_page_needs_the_option(smed, names, encoding):
    body = (",".join(names) + "\n" + DATA).encode(encoding)
    problem = refused(smed, body)
    assert problem["line"] == 1 and '"encoding"' in problem["detail"]
    assert_reads(smed, body, names, ROWS, f"?encoding={encoding}")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_byte_that_is_not_ascii_may_come_late(smed, encoding):
    body = "a;b\n" + "1;2\n3;7\n" * LATE + "1\u00a0234;5\n"
    assert_reads(smed, body.encode(encoding), "ab", [[1, 2], [3, 7]] * LATE + [[1234, 5]])


@pytest.mark.parametrize("lines", [3, LATE])
def test_a_byte_that_is_no_text_is_refused_with_its_line(smed, lines):
    problem = refused(smed, ("a,b\n" + "1,2\n" * lines).encode("utf-16") + b"\x00\xdc1\x00" * 9)
    assert problem["line"] == lines + 2 and "utf-16le" in problem["detail"]


@pytest.mark.parametrize("cell, other, value", [
    ("1,234.5", "2", 1234.5), ("1.234,5", "2", 1234.5), ("1,234,567", "2", 1234567),
    ("1.234.567", "2", 1234567), ("-1 234,5", "2", -1234.5), ("1\u202f234", "2", 1234),
    ("1'234.5", "2", 1234.5), ("12,34,567", "2", 1234567), (",5", "2", 0.5), ("0,123", "2", 0.123),
    ("1,234", "2.0", 1234), ("-1,234", "2,0", -1.234), ("1.234", "2,0", 1234),
    ("1.234", "2.0", 1.234), ("1234,567", "2", 1234.567),
])
def test_thousands_separators_are_told_from_decimal_marks(smed, cell, other, value):
    assert_reads(smed, f"a;b\n{cell};1\n7;{other}\n", "ab", [[value, 1], [7, 2]])


@pytest.mark.parametrize("before", [0, LATE])
@pytest.mark.parametrize("last, value", [("0,5", 1.234), ("0.5", 1234)])
def test_a_much_later_line_settles_the_decimal_mark(smed, before, last, value):
    body = "a;b\n" + "1;2\n" * before + "1,234;3\n" + "4;5\n" * LATE + f"6;{last}\n" + "7;8\n" * 999
    rows = [[1, 2]] * before + [[value, 3]] + [[4, 5]] * LATE + [[6, 0.5]] + [[7, 8]] * 999
    assert_reads(smed, body, "ab", rows)


@pytest.mark.parametrize("cell, point, comma", [("1,234", 1234, 1.234), ("-1.200", -1.2, -1200)])
def test_a_number_that_nothing_settles_needs_the_option(smed, cell, point, comma):
    body = f"a;b\n5;1\n7;{cell}\n"
    problem = refused(smed, body)
    assert (problem["line"], problem["column"]) == (3, "b")
    assert f'"{cell}"' in problem["detail"] and "decimal=comma" in problem["detail"]
    assert_reads(smed, body, "ab", [[5, 1], [7, point]], "?decimal=.")
    assert_reads(smed, body, "ab", [[5, 1], [7, comma]], "?decimal=comma")


def test_a_column_of_text_settles_no_decimal_mark(smed):
    body = "a;note\n1.234;1,5\n" + "7;x\n" * 9
    assert '"1.234"' in refused(smed, body)["detail"]


def test_a_point_is_decimal_between_commas_and_with_a_warning_between_tabs(smed):
    body, rows = "a,b\n1.234,5\n7,2.500\n", [[1.234, 5], [7, 2.5]]
    assert_reads(smed, body, "ab", rows)
    tabs = assert_reads(smed, body.replace(",", "\t"), "ab", rows, warnings=["assumed_decimal"])
    assert "decimal=comma" in warning(tabs, "assumed_decimal")["detail"]


@pytest.mark.parametrize("lines", [1, LATE])
@pytest.mark.parametrize("first, second", [("1.5", "2,5"), ("1,5", "2.5")])
def test_two_decimal_marks_are_refused_with_both_lines(smed, lines, first, second):
    problem = refused(smed, "a;b\n" + f"{first};1\n" * lines + f"3;{second}\n")
    assert (problem["line"], problem["column"]) == (lines + 2, "b")
    assert f'"{first}" (Line 2)' in problem["detail"] and "decimal=" in problem["detail"]


@pytest.mark.parametrize("body", [CSV, "a;b\n1,5;2\n3;4\n", "1,2\n3,4\n", "x\n1\n2\n"])
def test_a_table_that_curl_stripped_of_its_line_ends_is_named(smed, body):
    assert "--data-binary" in refused(smed, body.replace("\n", ""))["detail"]


@pytest.mark.parametrize("query, body", [
    ("?delimiter=ab", CSV), ("?delimiter=5", CSV), ("?decimal=;", CSV), ("?encoding=klingon", CSV),
    ("?encoding=utf-8//IGNORE", CSV), ("?sheet=1", CSV), ("?missing=fill", CSV), ("?n=9", CSV),
    ("?transform=sqrt", CSV), ("?delimiter=tab", {"rows": ROWS}), ("?header=true", [{"a": 1}]),
    ("?transform=log", {"covariance": [[1]], "n": 9}), ("?columns=a", {"merge": ["ds_x"]}),
])
def test_an_option_that_is_wrong_or_would_be_ignored_is_refused(smed, query, body):
    assert query[1:].partition("=")[0] in refused(smed, body, query, "invalid_request")["detail"]
