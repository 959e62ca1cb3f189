import numpy as np
import pytest

from tests.e2e.client import refusal
from tests.e2e.dense import assert_close
from tests.e2e.samples import MARKS, MARKS_W, npy


def whole_range(rng, dtype):
    if dtype.kind == "f":
        return rng.normal(size=(9, 3)).astype(dtype)
    bounds = np.iinfo(dtype)
    return rng.integers(bounds.min, bounds.max, (9, 3), dtype.newbyteorder("=").type).astype(dtype)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("byte_order", "<>")
@pytest.mark.parametrize("kind", ["f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"])
def test_each_type_and_order_gives_the_statistics_of_numpy(smed, rng, kind, byte_order, order):
    rows = np.array(whole_range(rng, np.dtype(byte_order + kind)), order=order)
    statistics = smed.statistics(smed.upload(npy(rows)))
    assert statistics["variables"] == ["V1", "V2", "V3"]
    assert_close(statistics["mean"], rows.astype(float).mean(axis=0), 1e-14)
    assert_close(statistics["covariance"], np.cov(rows.astype(float).T), 1e-14)


@pytest.mark.parametrize("version", [(2, 0), (3, 0)])
def test_later_versions_of_the_format_are_read(smed, version):
    assert_close(smed.covariance(smed.upload(npy(MARKS, version))), MARKS_W)


def test_fortran_order_is_read_across_tiles_of_32_mib(smed, rng):
    rows = rng.random(size=(8, 540_000)).T
    assert_close(smed.covariance(smed.upload(npy(rows), "?keep_rows=false")), np.cov(rows.T))


REFUSED = {
    "float16": (npy(MARKS.astype("f2")), "type"),
    "complex": (npy(MARKS.astype("c8")), "type"),
    "bool": (npy(MARKS > 50), "type"),
    "text": (npy(MARKS.astype("U4")), "type"),
    "dates": (npy(MARKS.astype(int).astype("M8[s]")), "type"),
    "objects": (npy(MARKS.astype(object)), "type"),
    "records": (npy(np.zeros((3, 2), [("a", "f8")])), "type"),
    "a vector": (npy(MARKS[0]), "1 dimension"),
    "a cube": (npy(np.ones((2, 2, 2))), "3 dimensions"),
    "no rows": (npy(MARKS[:0]), "empty"),
    "cut short": (npy(MARKS)[:-1], "shorter"),
    "cut short in Fortran order": (npy(MARKS.T)[:-1], "shorter"),
    "too long": (npy(MARKS) + b"\0", "longer"),
    "cut in the header": (npy(MARKS)[:40], "damaged"),
    "no shape": (npy(MARKS).replace(b"shape", b"shade"), "damaged"),
    "version 9": (b"\x93NUMPY\x09" + npy(MARKS)[7:], "version"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_anything_else_is_refused_with_its_cause(smed, case):
    body, cause = REFUSED[case]
    assert cause in refusal(smed.request("POST", "/v1/datasets", body), "invalid_data")["detail"]


@pytest.mark.parametrize("order, value", [("C", np.nan), ("F", np.inf)])
def test_a_value_that_is_not_finite_is_refused_with_its_place(smed, order, value):
    rows = np.array(MARKS, order=order)
    rows[6, 2] = value
    reply = smed.request("POST", "/v1/datasets?missing=error", npy(rows))
    problem = refusal(reply, "invalid_data")
    assert (problem["line"], problem["column"]) == (7, "V3")
