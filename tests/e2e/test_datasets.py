import csv
import io
from urllib.parse import quote

import numpy as np
import pytest

from tests.e2e import samples
from tests.e2e.client import refusal
from tests.e2e.dense import assert_close
from tests.e2e.samples import MARKS, MARKS_CSV, MARKS_W, SUBJECTS

ODD_NAMES = ['say "x", y', "back\\slash\x01\n\t", "größe 数学 🎓", "'); DROP TABLE jobs;--", "%s%n<b>"]


def test_an_upload_is_described_at_its_location(smed):
    reply = smed.request("POST", "/v1/datasets?name=marks", MARKS_CSV)
    expected = {"name": "marks", "n": 88, "p": 5, "variables": SUBJECTS, "centered": True,
                "has_rows": True, "warnings": []}
    assert reply.status == 201
    assert {key: reply.json()[key] for key in expected} == expected
    assert smed.get(reply.headers["Location"]) == reply.json()


def test_center_false_divides_the_raw_scatter_by_n(smed):
    dataset = smed.request("POST", "/v1/datasets?center=false", MARKS_CSV).json()
    assert dataset["centered"] is False
    assert_close(smed.covariance(dataset["id"]), MARKS.T @ MARKS / 88, 1e-14)


def test_keep_rows_false_stores_the_statistics_alone(smed, marks):
    dataset = smed.request("POST", "/v1/datasets?keep_rows=false", MARKS_CSV).json()
    assert dataset["has_rows"] is False
    assert [name for name in smed.blobs() if dataset["id"] in name] == [
        dataset["id"] + ".statistics"]
    assert smed.fit(dataset["id"], samples.MARKS_MODEL) == smed.fit(marks, samples.MARKS_MODEL)


def test_statistics_of_a_subset_come_in_the_order_asked(smed, marks):
    statistics = smed.statistics(marks, "?variable=statistics&variable=1")
    assert statistics["variables"] == ["statistics", "vectors"]
    assert_close(statistics["mean"], MARKS.mean(axis=0)[[4, 1]])
    assert_close(statistics["covariance"], MARKS_W[np.ix_([4, 1], [4, 1])])


@pytest.mark.parametrize("variable", ["geometry", "5", "9" * 30])
def test_statistics_of_an_unknown_variable_are_refused(smed, marks, variable):
    reply = smed.request("GET", f"/v1/datasets/{marks}/statistics?variable={variable}")
    assert refusal(reply, "invalid_model")["variables"] == [variable]


def test_deleting_a_data_set_frees_its_files_and_keeps_its_results(launch):
    smed = launch()
    request = samples.marks_fit(smed)
    job, path = smed.run("fits", request), f"/v1/datasets/{request['dataset']}"
    smed.delete(path)
    for method, target in [("GET", path), ("GET", f"{path}/statistics"), ("DELETE", path)]:
        refusal(smed.request(method, target), "not_found")
    assert refusal(smed.request("POST", "/v1/fits", request), "not_found")["pointer"] == "/dataset"
    assert (smed.blobs(), smed.cache()["bytes"]) == ([], 0)
    assert smed.get(f"/v1/jobs/{job['id']}") == job


def test_odd_names_stay_text_everywhere(smed):
    file = io.StringIO()
    csv.writer(file).writerows([ODD_NAMES, *MARKS.tolist()])
    label = "".join(ODD_NAMES)
    dataset = smed.upload(file.getvalue(), f"?name={quote(label)}")
    model = {"edges": [ODD_NAMES[:2], ODD_NAMES[2:4]]}
    query = "?" + "&".join(f"variable={quote(name)}" for name in ODD_NAMES)
    assert smed.get(f"/v1/datasets/{dataset}")["name"] == label
    assert smed.statistics(dataset, query)["variables"] == ODD_NAMES
    assert [vertex["name"] for vertex in smed.fit(dataset, model)["vertices"]] == ODD_NAMES
    assert smed.screen(dataset, [model])["ranking"][0]["model"] == model


@pytest.mark.parametrize("name", ODD_NAMES + ["x" + "数" * 300], ids=range(6))
def test_odd_names_stay_text_in_errors(smed, name):
    dataset = smed.upload({"variables": [name], "rows": [[1], [1]]})
    assert smed.failed_fit(dataset, {})["variables"] == [name]
