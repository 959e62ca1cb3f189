"""gzip, forms, JSON records, and the formats that are not read."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import subprocess

import numpy as np
import pandas
import pytest

from tests.daemon import ROOT
from tests.e2e.samples import MARKS, MARKS_CSV, SUBJECTS, npy
from tests.e2e.uploads import assert_reads, refused

pytestmark = pytest.mark.once

CSV = MARKS_CSV.encode()
FRAME = pandas.DataFrame(MARKS, columns=SUBJECTS)


def form(*parts):
    """Each part is what follows `name=`, and the content."""
    head = b"--edge\r\nContent-Disposition: form-data; name=%s\r\n\r\n%s\r\n"
    return b"".join(head % part for part in parts) + b"--edge--\r\n"


def as_file(content):
    return form((b'"table"; filename="marks"\r\nContent-Type: text/csv', content))


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


FILES = {
    "csv": CSV,
    "json": json.dumps({"variables": SUBJECTS, "rows": MARKS.tolist()}).encode(),
    "json_records": FRAME.to_json(orient="records", indent=2).encode("utf-16"),
    "json_lines": FRAME.to_json(orient="records", lines=True).encode(),
    "npy": npy(MARKS),
    "xlsx": saved(lambda file: FRAME.to_excel(file, index=False, engine="openpyxl")),
}
WRAP = {"gzip": gzip.compress, "multipart": as_file}


@pytest.mark.parametrize("containers", [[], ["gzip"], ["multipart"], ["multipart", "gzip"]])
@pytest.mark.parametrize("kind", FILES)
def test_each_format_is_read_in_each_container(smed, kind, containers):
    body = FILES[kind]
    for container in reversed(containers):
        body = WRAP[container](body)
    names = [f"V{j}" for j in range(1, 6)] if kind == "npy" else SUBJECTS
    chunks = (body[at:at + 997] for at in range(0, len(body), 997))
    detected = assert_reads(smed, chunks, names, MARKS)["detected"]
    assert (detected["format"], detected["containers"]) == (kind, containers)


@pytest.mark.parametrize("field", ["upload=@", "file=<"])
def test_the_form_of_curl_is_read(smed, marks, field):
    argument = f"{field}{ROOT}/api/examples/mathmarks.csv"
    reply = subprocess.check_output(["curl", "-sSf", "-F", argument, f"{smed.url}/v1/datasets"])
    assert smed.statistics(json.loads(reply)["id"]) == smed.statistics(marks)


def test_other_fields_of_a_form_get_a_warning_and_options_an_error(smed):
    parts = [(b'"token"', b"\r\n--edg"), (b'"file"', CSV), (b'"submit"', b"")]
    assert_reads(smed, form(*parts), SUBJECTS, MARKS, warnings=["ignored_fields"])
    problem = refused(smed, form(*parts, (b'"center"', b"false")), code="invalid_request")
    assert "?center=" in problem["detail"]
    assert "more than one" in refused(smed, form(*parts * 2), code="invalid_request")["detail"]


def test_gzip_members_are_joined_and_large_streams_lose_no_row(smed):
    rows = gzip.compress(CSV.partition(b"\n")[2] * 500)
    members = as_file(gzip.compress(CSV) + rows + rows)
    assert_reads(smed, members, SUBJECTS, np.tile(MARKS, (1001, 1)))


REFUSED = {
    "gzip cut short": (gzip.compress(CSV)[:-4], "cut short"),
    "gzip with a wrong sum": (gzip.compress(CSV)[:-8] + bytes(8), "damaged"),
    "gzip and more": (gzip.compress(CSV) + CSV, "damaged"),
    "form cut short": (as_file(CSV)[:-30], "cut short"),
    "form with no file": (form((b'"note"', b"hello")), "no file"),
    "xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), ".xls), or"),
    "sav": (b"$FL2@(#) IBM SPSS STATISTICS" + bytes(99), "SPSS"),
    "rds": (gzip.compress(b"X\n\0\0\0\3\0\4\2\2"), "readRDS"),
    "RData": (gzip.compress(b"RDX3\nX\n\0\0\0\3"), ".RData"),
    "parquet": (b"PAR1\x15\x04\x15\x20", "read_parquet"),
    "npz": (saved(lambda file: np.savez(file, MARKS)), ".npz"),
    "pickle": (pickle.dumps(MARKS, 4), "pickle"),
    "bzip2": (bz2.compress(CSV), "bzip2"),
    "xz": (lzma.compress(CSV), "xz"),
    "html": (b"<!DOCTYPE html><table>", "HTML"),
    "noise": (np.random.default_rng(1).integers(0, 9, 600, "u1").tobytes(), "binary"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_read_is_named(smed, case):
    body, cause = REFUSED[case]
    assert cause in refused(smed, body)["detail"]


def test_a_header_may_begin_as_a_format_does(smed):
    for names in (["PAR1", "PAR2"], ["--a", "X"], ["[a]", "PK"]):
        assert_reads(smed, ",".join(names) + "\n1,2\n3,7\n", names, [[1, 2], [3, 7]])


def test_limits_apply_after_unpacking(launch):
    smed = launch("--max-upload-mb", "1")
    sparse = json.dumps([{f"x{j}": 1} for j in range(2000)])
    for bomb in (gzip.compress(b"1,2\n4,3\n" * (1 << 18)), sparse):
        assert "--max-upload-mb" in refused(smed, bomb, code="too_large")["detail"]
    nested = gzip.compress(gzip.compress(gzip.compress(CSV)))
    assert "limit is 3" in refused(smed, gzip.compress(nested), code="too_large")["detail"]
    assert smed.blobs() == []
    assert_reads(smed, nested, SUBJECTS, MARKS)


def test_records_may_differ_in_their_keys_and_hold_more_than_numbers(smed):
    records = [{"a": 9, "who": "x"}] * 5000 + [
        {"b": 20, "a": 1.5, "tags": ["]", {"k": 1}]},
        {"a": "-3", "b": 7, "ok": True},
        {"a": 5, "b": None},
        {"a": 4, "b": 11, "who": None},
    ]
    dataset = assert_reads(smed, records, "ab", [[1.5, 20], [-3, 7], [4, 11]],
                           warnings=["columns_left_out", "rows_dropped"])
    assert dataset["warnings"][0]["variables"] == ["who", "tags", "ok"]


def test_lines_may_have_the_keys_of_the_other_uploads(smed):
    body = '{"n": 1, "mean": 2}\n\n{"n": 3, "mean": 7}'
    assert_reads(smed, body, ["n", "mean"], [[1, 2], [3, 7]])


@pytest.mark.parametrize("body, code, cause", [
    ('[{"a": 1}, {"a": "x"}, {"a": 2}]', "invalid_data", 'Record 2, column "a": "x"'),
    ('{"a": 1}\n\n{"a": 2}\n{"a": Infinity}', "invalid_data", 'Line 4, column "a"'),
    ('[{"a": 1, "a": 2}]', "invalid_data", "twice"),
    ("[{}, {}]", "invalid_data", "empty"),
    ('[{"a": 1}, {"a": 2}', "invalid_request", "the end of the upload"),
    ('{"a": 1}\n{"a": 2}\n{"a": 3', "invalid_request", "Line 3"),
    ('[{"a": 1}, {"a": 2},]', "invalid_request", "after the comma"),
    ('{"a": 1}\n{"a": 2,}\n{"a": 3}', "invalid_request", 'found "}".'),
    ('// exported\n[{"a": 1}, {"a": 2}]', "invalid_request", "comment"),
    ('[{"a": 1x}]', "invalid_request", "a value"),
    ('[{"a": 1}, {"a": 2}] 3', "invalid_request", "nothing after"),
    ('[{"a": ' + "[" * 99, "too_large", "32 levels"),
])
def test_faulty_records_are_refused_with_their_place(smed, body, code, cause):
    assert cause in refused(smed, body, code=code)["detail"]
