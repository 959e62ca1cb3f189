""".xlsx uploads."""

import datetime
import io
import zipfile

import openpyxl
import pandas
import pytest

from tests.e2e.dense import assert_close
from tests.e2e.samples import MARKS, MARKS_W, SUBJECTS
from tests.e2e.uploads import assert_reads, refused

pytestmark = pytest.mark.once

ROWS = [[1.234, 20], [-3, 7], [4, 11]]
PLAIN = [["a", "b"], *ROWS]
SHEET = "xl/worksheets/sheet1.xml"
STRINGS = "xl/sharedStrings.xml"
RELATIONSHIPS = f"""<Relationships><Relationship Id="rId1" Type="/worksheet" Target="/{SHEET}"/>
<Relationship Id="rId2" Type="/sharedStrings" Target="sharedStrings.xml"/></Relationships>"""


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def with_parts(parts):
    parts = {"xl/_rels/workbook.xml.rels": RELATIONSHIPS, STRINGS: "<sst/>"} | parts
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(s=PLAIN))) as old:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
            for name, text in ({name: old.read(name) for name in old.namelist()} | parts).items():
                new.writestr(name, text)
    return file.getvalue()


def test_the_workbook_of_pandas_is_read_without_its_index(smed):
    file = io.BytesIO()
    pandas.DataFrame(MARKS, columns=SUBJECTS).to_excel(file, engine="openpyxl", startrow=2,
                                                       startcol=1)
    assert_reads(smed, file.getvalue(), SUBJECTS, MARKS, warnings=["columns_left_out"])


def test_a_sheet_as_people_keep_it_is_read(smed):
    def style(book):
        for row in book.active["C5:D9"]:
            row[0].number_format = '0.0 "days";[Red]\\-0.0\\ \\m'
            row[1].number_format = "0.00E+00"
        book.active["Z40"].number_format = "0%"

    day = datetime.date(2024, 1, 31)
    body = workbook(style, s=[
        ["Trial 7"], [], ["who", "day", "Größe ", "b", "ok", "at"], [None, None, "cm", "kg"],
        ["Ann", day, 1.234, "20", True, datetime.time(9)], ["Bo", day, -3, 7], [],
        ["Cy", day, 5, "#N/A"], ["Di", None, 4, 11, False]])
    dataset = assert_reads(smed, body, ["Größe", "b"], ROWS,
                           warnings=["skipped_lines"] * 2 + ["columns_left_out", "rows_dropped"])
    assert dataset["warnings"][2]["variables"] == ["who", "day", "ok", "at"]


@pytest.mark.parametrize("query, sheet, name", [
    ("", "first", "a"), ("?sheet=last", "last", "z"), ("?sheet=3", "last", "z"),
    ("?sheet=hidden", "hidden", "h"),
])
def test_the_sheet_is_the_first_visible_or_the_one_asked_for(smed, query, sheet, name):
    def hide(book):
        book["hidden"].sheet_state = "hidden"
        book.active = 2

    body = workbook(hide, hidden=[["h", "b"], *ROWS], first=PLAIN, last=[["z", "b"], *ROWS])
    assert assert_reads(smed, body, [name, "b"], ROWS, query)["detected"]["sheet"] == sheet


def test_a_triangle_in_a_sheet_is_a_covariance(smed):
    rows = [[name, *row[:i + 1]] for i, (name, row) in enumerate(zip(SUBJECTS, MARKS_W.tolist()))]
    dataset = smed.upload(workbook(s=[[None, *SUBJECTS], *rows]), "?kind=covariance&n=88")
    assert_close(smed.covariance(dataset), MARKS_W, 1e-14)


def test_what_other_writers_use_is_read(smed):
    strings = "<sst><si><r><t>a</t></r><r><t>_x000A_1</t></r><rPh><t>no</t></rPh></si></sst>"
    head = '<x:c t="s"><x:v>0</x:v></x:c><x:c t="inlineStr"><x:is><x:t>b</x:t></x:is></x:c>'
    rows = [f"<x:c><x:f>1+1</x:f><x:v>{a}</x:v></x:c><x:c><x:v>{b}</x:v></x:c>" for a, b in ROWS]
    data = "".join(f"<x:row>{cells}</x:row>" for cells in [head, *rows])
    sheet = f'<x:w xmlns:x="x"><x:sheetData>{data}</x:sheetData><x:row>0</x:row></x:w>'
    body = with_parts({SHEET: sheet, STRINGS: strings})
    assert_reads(smed, body, ["a\n1", "b"], ROWS)


@pytest.mark.parametrize("cell, cause", [
    ("absent", "absent"), ("#DIV/0!", "#DIV/0!"), (datetime.date(2024, 3, 1), "date"),
    ("=A2*2", "formula"), (True, "TRUE"),
])
def test_a_stray_cell_is_refused_with_its_row(smed, cell, cause):
    problem = refused(smed, workbook(s=[*PLAIN, [], [1, cell]]))
    assert (problem["line"], problem["column"]) == (6, "b") and cause in problem["detail"]


ENTITIES = '<!DOCTYPE w [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><w>&b;</w>'


@pytest.mark.parametrize("body, query, cause", [
    (workbook(one=PLAIN, two=PLAIN), "?sheet=0", '"one", "two"'),
    (workbook(notes=[], data=PLAIN), "", '"notes", "data"'),
    (workbook(s=PLAIN)[:-30], "", "cannot be read"),
    (with_parts({SHEET: ENTITIES}), "", "DTD"),
    (with_parts({SHEET: "<w><sheetData>"}), "", "damaged"),
    (with_parts({SHEET: '<w><sheetData><row r="2"/><row r="1"/>'}), "", "out of order"),
    (with_parts({SHEET: '<w><sheetData><row><c t="s"><v>9</v></c>'}), "", "not there"),
], ids=["no such sheet", "empty", "cut", "entities", "unclosed", "order", "strings"])
def test_a_workbook_that_cannot_be_read_is_refused_with_its_cause(smed, body, query, cause):
    assert cause in refused(smed, body, query)["detail"]


@pytest.mark.parametrize("flags, parts, limit", [
    (["--max-upload-mb", "1"], {SHEET: "<w>" + "<x/>" * (1 << 19)}, "--max-upload-mb"),
    (["--memory-mb", "16"], {STRINGS: "<s>" + f"<t>{'x' * 9999}</t>" * 2000},
     "--memory-mb"),
    ([], {SHEET: "<w>" * 1_000_000}, "open tags"),
    ([], {SHEET: "<w>" + "x" * (2 << 20)}, "a cell's text"),
    ([], {str(i): "" for i in range(10_001)}, "10000 parts"),
], ids=["unpacked", "strings", "depth", "text", "parts"])
def test_a_bomb_is_refused_at_a_stated_limit(launch, flags, parts, limit):
    smed = launch(*flags)
    assert limit in refused(smed, with_parts(parts), code="too_large")["detail"]
    assert smed.blobs() == []
