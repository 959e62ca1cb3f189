"""Uploads that arrive in pieces, are larger than the daemon's 2 MiB ring, or never end."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.e2e.client import eventually, refusal
from tests.e2e.dense import assert_close
from tests.e2e.samples import MARKS_CSV, npy, table

SNIFFED_BYTES = 512  # which the daemon gathers before it reads any
BLOCK = np.random.default_rng(3).normal(size=(1000, 8))
LARGE = np.tile(BLOCK, (48, 1))
LARGE_CSV = table(BLOCK).encode() * 48
LARGE_BODIES = {
    "csv": LARGE_CSV,
    "json": json.dumps({"rows": LARGE.tolist()}).encode(),
    "npy": npy(LARGE),
}


def pieces(body, size):
    return (body[at:at + size] for at in range(0, len(body), size))


def trickle(body):
    """The pauses let the daemon see most bytes alone. Nothing fails if it does not."""
    yield body[:SNIFFED_BYTES]
    for byte in pieces(body[SNIFFED_BYTES:], 1):
        time.sleep(0.0005)
        yield byte


@pytest.mark.parametrize("body", [
    b"\n" * SNIFFED_BYTES + '"a ""é""","b\r\nc"\r\n-1.5e+1,"2"\r\n3.25,4e-1\r\n10,7'.encode(),
    b"{" + b" " * SNIFFED_BYTES + b'"variables": ["a \\"\\u00e9\\"", "b\\r\\nc"], "n": null,'
    b'"rows": [[-1.5e+1, 2], [3.25' + b"0" * 70 + b"e+0, 4e-1], [10, 7]]}",
], ids=["csv", "json"])
def test_text_may_be_cut_at_every_byte(smed, body):
    statistics = smed.statistics(smed.upload(trickle(body)))
    assert statistics["variables"] == ['a "é"', "b\r\nc"]
    assert_close(statistics["covariance"], np.cov([[-15, 3.25, 10], [2, 0.4, 7]]), 1e-14)


def test_an_array_may_be_cut_at_every_byte(smed):
    assert_close(smed.covariance(smed.upload(trickle(npy(BLOCK[:8])))), np.cov(BLOCK[:8].T))


@pytest.mark.parametrize("chunk", [None, 4099, 3_000_001])
@pytest.mark.parametrize("form", LARGE_BODIES)
def test_an_upload_larger_than_the_ring_loses_no_row(smed, form, chunk):
    body = LARGE_BODIES[form]
    statistics = smed.statistics(smed.upload(pieces(body, chunk) if chunk else body))
    assert statistics["n"] == len(LARGE)
    assert_close(statistics["covariance"], np.cov(LARGE.T), 1e-12)


def test_simultaneous_uploads_do_not_mix(smed):
    with ThreadPoolExecutor(6) as threads:
        datasets = list(threads.map(lambda factor: smed.upload(npy(LARGE * factor)), range(1, 7)))
    for factor, dataset in enumerate(datasets, 1):
        assert_close(smed.covariance(dataset), factor**2 * np.cov(LARGE.T))


@pytest.mark.parametrize("before, after", [(0, 48), (48, 0)], ids=["early", "late"])
def test_a_failed_upload_gives_its_line_and_leaves_nothing(launch, before, after):
    smed, block = launch(), table(BLOCK)
    body = block * (1 + before) + "1,2,3,4,5,x,7,8\n" + block * after
    problem = refusal(smed.request("POST", "/v1/datasets", body), "invalid_data")
    assert (problem["line"], problem["column"]) == (1001 + 1000 * before, "V6")
    assert (smed.blobs(), smed.get("/v1/datasets")["items"]) == ([], [])


@pytest.mark.parametrize("sent", [len(table(BLOCK)), len(LARGE_CSV)], ids=["little", "much"])
@pytest.mark.parametrize("chunked", [False, True])
def test_an_abandoned_upload_leaves_nothing(launch, chunked, sent):
    """If the close comes with the last bytes, the idle limit may be what ends the upload."""
    smed = launch("--idle-seconds", "10")
    framing = {"Transfer-Encoding": "chunked"} if chunked else {"Content-Length": sent + 1}
    upload = smed.begin("POST", "/v1/datasets", framing)
    upload.send(b"%x\r\n%s\r\n" % (sent, LARGE_CSV[:sent]) if chunked else LARGE_CSV[:sent])
    eventually(smed.blobs)
    upload.close()
    eventually(lambda: not smed.blobs())
    assert smed.get("/v1/datasets")["items"] == []


def test_a_stalled_upload_holds_up_no_other(smed):
    stalled = smed.begin("POST", "/v1/datasets", {"Content-Length": len(MARKS_CSV)})
    stalled.send(MARKS_CSV[:700].encode())
    other = smed.upload(MARKS_CSV)
    stalled.send(MARKS_CSV[700:].encode())
    assert smed.statistics(stalled.reply().json()["id"]) == smed.statistics(other)
