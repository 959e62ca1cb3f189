"""Recipes beside lavaan's values, and beside a known truth."""

import numpy as np
import pandas
import pytest
from pytest import approx

from tests.bench import graphs, spoiled, spoiling
from tests.bench.common import as_npy
from tests.bench.lavaan import correlations, run_lavaan, write_bfi

pytestmark = pytest.mark.once


def correlations_of(smed, table, query):
    dataset = smed.upload(table.read_bytes(), query)
    statistics = smed.request("GET", f"/v1/datasets/{dataset}/statistics").json()
    return correlations(np.array(statistics["covariance"]))


@pytest.mark.parametrize("correlation", ["pearson", "polychoric"])
def test_bfi_with_its_gaps_gives_lavaans_correlations(smed, tmp_path, correlation):
    table = tmp_path / "bfi.csv"
    write_bfi(table, 10)
    ordinal = list(pandas.read_csv(table)) if correlation == "polychoric" else []
    ours = correlations_of(smed, table, f"?missing=em&correlation={correlation}")
    assert ours == approx(run_lavaan(table, ordinal)[0], abs=1e-5)


def test_a_mixed_table_with_an_empty_cell_in_a_pair_gives_lavaans_correlations(smed, tmp_path):
    generator = np.random.default_rng(3)
    z = generator.standard_normal((300, 5)) + 0.6 * generator.standard_normal((300, 1))
    frame = pandas.DataFrame({"rare": z[:, 0] > 2.2, "common": z[:, 1] > -1.5,
                              "item": np.digitize(z[:, 2], [-1, 0, 0.5, 1.5]),
                              "x": 5 + 3 * z[:, 3], "y": z[:, 4]}).astype(float)
    assert not (frame.rare > frame.common).any()
    frame.to_csv(table := tmp_path / "mixed.csv", index=False)
    ours = correlations_of(smed, table, "?correlation=polychoric")
    assert ours == approx(run_lavaan(table, ["rare", "common", "item"])[0], abs=1e-4)


@pytest.mark.parametrize("kind", spoiling.SPOILINGS)
def test_auto_finds_the_graph_in_spoiled_rows_and_none_in_spoiled_noise(smed, kind):
    samples = [spoiled.draw(kind, family, 100, n=3000, p=16) for family in spoiled.GRAPHS]
    found = [spoiled.search(smed, sample, "?prepare=auto") for sample in samples]
    assert spoiled.mean_f1(samples, found) > 0.95

    generator = np.random.default_rng(5)
    for shape in (400, 30), (60, 100):
        noise = spoiling.SPOILINGS[kind](generator.standard_normal(shape), generator)
        job = smed.run("searches", {"dataset": smed.upload(as_npy(noise), "?prepare=auto")})
        assert len(graphs.from_search(job)) <= 3


def test_the_spoiled_rows_do_mislead_a_search_without_a_recipe(smed):
    sample = spoiled.draw("heavy tails: t₃", "lattice", 100, n=3000, p=16)
    assert spoiled.mean_f1([sample], [spoiled.search(smed, sample, "")]) < 0.8


@pytest.mark.parametrize("n", [1000, 3000])
def test_strongly_correlated_binary_items_get_no_false_edges(smed, n):
    z = np.random.default_rng(1).standard_normal((n, 12))
    for j in range(1, 12):
        z[:, j] = 0.8 * z[:, j - 1] + 0.6 * z[:, j]
    job = smed.run("searches", {"dataset": smed.upload(as_npy((z > 0) * 1.0), "?prepare=auto")})
    found = graphs.compare(graphs.from_search(job), frozenset((j, j + 1) for j in range(11)))
    assert found.missing == 0 and found.extra <= 2
