"""Tables with gaps, codes and labels, and the data sets that are made from them."""

import gzip
import io
import json

import numpy as np
import openpyxl
import pandas

from tests.e2e.samples import correlated, npy
from tests.e2e.uploads import post

NAMES = ["V1", "V2", "V3", "V4"]
PLAIN = {"missing": "drop", "transform": "none", "correlation": "pearson"}


def frame_of(rows):
    return pandas.DataFrame(rows, columns=[f"V{j + 1}" for j in range(rows.shape[1])])


def with_gaps(rng, rows, share=0.1):
    return np.where(rng.random(rows.shape) < share, np.nan, rows)


def survey(rng, n=300):
    """Four positive, skewed variables with gaps, and two labels."""
    frame = frame_of(with_gaps(rng, np.round(np.exp(correlated(rng, n, 4)), 5)))
    frame.insert(1, "site", rng.choice(["north", "south", 'a "b", c'], n))
    frame["sex"] = rng.choice(["F", "M", None], n)
    return frame


def workbook(frame):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(list(frame.columns))
    for row in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def csv(frame):
    return frame.to_csv(index=False)


def json_rows(frame):
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return json.dumps({"variables": list(frame.columns), "rows": rows})


WITH_TEXT = {
    "csv": csv,
    "european": lambda frame: frame.to_csv(index=False, sep=";", decimal=","),
    "gzip": lambda frame: gzip.compress(csv(frame).encode()),
    "xlsx": workbook,
    "records": lambda frame: frame.to_json(orient="records"),
    "lines": lambda frame: frame.to_json(orient="records", lines=True),
}
FORMATS = WITH_TEXT | {
    "rows": json_rows,
    "npy": lambda frame: npy(np.ascontiguousarray(frame.to_numpy(float))),
    "fortran": lambda frame: npy(np.asfortranarray(frame.to_numpy(float))),
}


def query_of(fields):
    return "?" + "&".join(f"{name}={value}" for name, value in fields.items())


def uploaded(smed, body, query=""):
    reply = post(smed, body, query)
    assert reply.status == 201, reply.body
    return reply.json()


def prepared(smed, source, **fields):
    result = smed.result("preparations", {"dataset": source["id"], **fields})
    return smed.get(f"/v1/datasets/{result['dataset']}")


def recipe_of(dataset):
    return {field: dataset["recipe"][field] for field in PLAIN}


def assert_same(smed, dataset, expected):
    """In every bit of their statistics, and in their recipes."""
    assert smed.statistics(dataset["id"]) == smed.statistics(expected["id"])
    assert recipe_of(dataset) == recipe_of(expected)
