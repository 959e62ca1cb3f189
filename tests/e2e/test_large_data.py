"""The examples and the sizes in docs/large-data.md."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.e2e import samples
from tests.e2e.client import PATIENCE_SECONDS
from tests.e2e.dense import estimates
from tests.e2e.manual import example
from tests.postgres import program

PAGE = "large-data.md"


@pytest.fixture
def follow(smed, postgres, tmp_path):
    """Runs the example that holds `text` on a table of `rows`, and returns its data set."""

    def run(text, rows, years, kind="float8"):
        url = postgres.new_database()
        columns = ", ".join(f"{name} {kind}" for name in samples.SUBJECTS)
        table = "".join(",".join(f"{x:.17g}" for x in row) + "\n" for row in np.c_[years, rows])
        postgres.psql(url, f"CREATE TABLE marks (year int, {columns});\n"
                           f"COPY marks FROM STDIN (FORMAT csv, NULL 'nan');\n{table}\\.\n")
        (tmp_path / "statistics.sql").write_text(example(PAGE, "sql"))
        script = example(PAGE, "sh", text).replace("127.0.0.1:8080", f"127.0.0.1:{smed.port}")
        path = f"{Path(program('psql')).parent}{os.pathsep}{os.environ['PATH']}"
        return json.loads(subprocess.check_output(
            ["bash", "-e", "-o", "pipefail", "-c", script], cwd=tmp_path, timeout=PATIENCE_SECONDS,
            env=os.environ | {"DATABASE": url, "PATH": path, "no_proxy": "*"}))

    return run


@pytest.mark.parametrize("text", ["keep_rows=false", "merge"])
def test_each_way_in_gives_the_published_fit(smed, follow, text):
    # The marks are in order of merit, so the years have very different means.
    years = np.repeat([2023, 2024, 2025], [30, 2, 56])
    dataset = follow(text, samples.MARKS, years, "int")
    assert (dataset["n"], dataset["variables"]) == (88, samples.SUBJECTS)
    assert not dataset["has_rows"]
    fit = smed.fit(dataset["id"], samples.MARKS_MODEL)
    assert estimates(fit) == approx(samples.MARKS_SME, abs=1e-13)


def test_the_query_takes_whole_rows_and_bears_a_large_mean(smed, follow, rng):
    rows = samples.correlated(rng, 3000, 5) + [0, 1e8, -1e8, 0, 5]
    rows[rng.random(rows.shape) < 0.05] = np.nan
    whole = rows[~np.isnan(rows).any(axis=1)]
    found = smed.statistics(follow("merge", rows, rng.integers(2023, 2026, len(rows)))["id"])
    assert found["n"] == len(whole)
    assert found["mean"] == approx(whole.mean(axis=0), rel=1e-12)
    assert np.array(found["covariance"]) == approx(np.cov(whole.T), abs=1e-6)


@pytest.mark.once
@pytest.mark.parametrize("n, p, query, rows, matrix", [
    (500, 300, "", True, True),
    (100, 300, "", True, False),
    (100, 300, "?keep_rows=false", False, True),
])
def test_a_data_set_takes_the_disk_that_the_page_says(launch, rng, n, p, query, rows, matrix):
    smed = launch("--cache-mb", "64")
    dataset = smed.upload(samples.npy(rng.normal(size=(n, p))), query)
    taken = sum(path.stat().st_size for path in smed.data_dir.rglob(f"{dataset}*"))
    assert taken == approx(8 * n * p * rows + 4 * p * p * matrix + 25 * p, rel=0.03)


@pytest.mark.parametrize("inference, each", [(False, 200), (True, 300)])
def test_a_result_takes_about_the_disk_that_the_page_says(smed, rng, inference, each):
    dataset = smed.upload(samples.npy(samples.lattice_rows(rng, 50, 10)))
    fit = smed.fit(dataset, {"edges": samples.grid(10)}, inference=inference)
    assert 0.7 * each < len(json.dumps(fit, separators=",:")) / fit["dimension"] < each
