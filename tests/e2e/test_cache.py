import numpy as np
import pytest

from tests.e2e import samples
from tests.e2e.client import refusal
from tests.e2e.dense import assert_close, estimates
from tests.e2e.samples import correlated, npy

MEBIBYTE = 1 << 20
PAIR = {"variables": [0, 1], "edges": [[0, 1]]}


def upload_two_fifths_of_a_mebibyte(smed, rng, query=""):
    return smed.upload(npy(correlated(rng, 150, 225)), query)


def loads_in_a_fit(smed, dataset):
    before = smed.cache()["misses"]
    smed.fit(dataset, PAIR)
    return smed.cache()["misses"] - before


def test_the_least_recently_used_w_goes_first(launch, rng):
    smed = launch("--cache-mb", "1")
    first, second = [upload_two_fifths_of_a_mebibyte(smed, rng) for _ in range(2)]
    for dataset in (second, first):
        smed.fit(dataset, PAIR)
    upload_two_fifths_of_a_mebibyte(smed, rng)
    assert loads_in_a_fit(smed, first) == 0
    assert loads_in_a_fit(smed, second) > 0
    assert loads_in_a_fit(smed, second) == 0


@pytest.mark.parametrize("query", ["", "?keep_rows=false"])
def test_the_cache_keeps_its_cap_and_is_refilled_from_disk(launch, rng, query):
    smed = launch("--cache-mb", "1")
    dataset = upload_two_fifths_of_a_mebibyte(smed, rng, query)
    fit = smed.fit(dataset, PAIR)
    for _ in range(4):
        upload_two_fifths_of_a_mebibyte(smed, rng)
        assert 0 < smed.cache()["bytes"] <= smed.cache()["capacity_bytes"] == MEBIBYTE
    assert loads_in_a_fit(smed, dataset) > 0
    assert smed.fit(dataset, PAIR) == fit


def test_a_w_as_large_as_the_cache_is_not_loaded_for_every_fit(launch, rng):
    smed = launch("--cache-mb", "2")
    dataset = smed.upload(npy(correlated(rng, 30, 512)))
    smed.fit(dataset, PAIR)
    assert loads_in_a_fit(smed, dataset) == 0


@pytest.mark.parametrize("options", [{}, {"estimator": "mle"}, {"standardize": True}])
@pytest.mark.parametrize("offset, query", [(1e9, ""), (0, "?center=false")])
def test_wide_data_give_the_same_fit_from_their_rows(smed, launch, rng, offset, query, options):
    tiny = launch("--cache-mb", "1")
    rows = npy(offset + correlated(rng, 30, 600))
    model = {"variables": list(range(99, -1, -1)), "edges": samples.grid(10)}
    from_rows, from_w = [d.fit(d.upload(rows, query), model, **options) for d in (tiny, smed)]
    assert_close(estimates(from_rows), estimates(from_w), 1e-8)
    assert from_rows["log_likelihood"] == pytest.approx(from_w["log_likelihood"], rel=1e-9)


def test_data_whose_w_would_take_20_gb_are_screened_in_256_mib(launch, rng):
    smed = launch("--memory-mb", "256")
    rows = rng.normal(size=(10, 50_000))
    pairs = rows.T.reshape(-1, 2, 10) - rows.mean(axis=0).reshape(-1, 2, 1)
    inverses = np.linalg.inv(pairs @ pairs.transpose(0, 2, 1) / 9)
    matching = {"edges": np.arange(50_000).reshape(-1, 2).tolist()}
    screen = smed.screen(smed.upload(npy(rows)), [matching], top=0)
    assert screen["scores"] == [pytest.approx(-np.einsum("kii", inverses).sum() / 2, rel=1e-9)]


@pytest.mark.parametrize("cache_mb", ["0", "64"], ids=["rows", "w"])
def test_a_running_job_outlives_its_data_set(launch, cache_mb, gates):
    smed = launch("--cache-mb", cache_mb)
    request = samples.large_fit(smed)
    expected = smed.result("fits", request)
    gate = gates.phase("computing")
    job = smed.submit(request)
    gate.await_arrivals()
    smed.delete(f"/v1/datasets/{request['dataset']}")
    gate.open()
    assert smed.ended(job)["result"] == expected
    assert smed.cache()["bytes"] == 0


def test_a_queued_job_fails_when_its_data_set_is_deleted(one_worker, gates):
    smed = one_worker
    request = gates.fit(smed).request
    running, queued = smed.occupy(request), smed.submit(request)
    smed.delete(f"/v1/datasets/{request['dataset']}")
    assert smed.cancel(running).status == 200
    assert smed.ended(queued)["error"]["code"] == "not_found"


@pytest.mark.once
def test_a_damaged_file_is_reported_and_never_used(launch):
    smed = launch("--cache-mb", "0")
    dataset = smed.upload(samples.MARKS_CSV)
    file = smed.data_dir / "blobs" / f"{dataset}.rows"
    file.write_bytes(file.read_bytes()[:-8] + np.float64(1234).tobytes())
    assert "damaged" in smed.failed_fit(dataset, {})["detail"]
    refusal(smed.request("GET", f"/v1/datasets/{dataset}/statistics"), "internal_error")
