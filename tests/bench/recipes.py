"""The speed of EM and of polychoric correlations, beside lavaan and beside a plain upload."""

import numpy as np
import pandas

from tests.bench import common
from tests.bench.common import duration, report
from tests.bench.lavaan import correlations, run_lavaan, write_bfi
from tests.bench.spoiling import with_gaps
from tests.bench.uploads import upload_file


def beside_lavaan() -> None:
    """Both start from rows that they hold. smed's time leaves out the sync of the new data set."""
    with common.scratch_folder() as folder, common.fresh_daemon() as daemon:
        table = folder / "bfi.csv"
        write_bfi(table)
        source = {"dataset": upload_file(daemon, table), "missing": "em", "transform": "none"}
        items = list(pandas.read_csv(table))
        for name, ordinal in ("EM", []), ("Polychoric", items):
            request = source | {"correlation": "polychoric" if ordinal else "pearson"}
            job = common.quickest(daemon, "preparations", request, 20)
            whole = common.least_time(lambda: daemon.run("preparations", request), 20)
            reply = daemon.request("GET", f"/v1/datasets/{job['result']['dataset']}/statistics")
            theirs, seconds = run_lavaan(table, ordinal)
            error = np.abs(correlations(np.array(reply.json()["covariance"])) - theirs).max()
            if not error < 1e-4:
                raise RuntimeError(f"smed and lavaan differ by {error:.1e}")
            report(
                f"{name} correlations of bfi's 25 items, equal to {error:.0e}",
                f"{duration(job['seconds'])}; {duration(whole)} with HTTP and storing",
                f"lavaan, {duration(seconds)}",
                *common.at_least(seconds / job["seconds"], 50),
            )


def large_em() -> None:
    """The plain upload is of the table without its gaps, since with them it would keep few rows."""
    rows = common.lattice_rows(10, 10, 100_000)
    with common.scratch_folder() as folder, common.fresh_daemon() as daemon:
        whole, holed = folder / "whole.csv", folder / "holed.csv"
        for path, values in (whole, rows), (holed, with_gaps(rows, np.random.default_rng(1), 0.05)):
            np.savetxt(path, values, "%.6g", ",")
        plain = common.least_time(lambda: upload_file(daemon, whole), 5)
        ours = common.least_time(lambda: upload_file(daemon, holed, "?missing=em"), 3)
    report(
        "CSV, 100,000 × 100 with 5% missing, to stored W by EM",
        duration(ours),
        f"a plain upload, {duration(plain)}",
        *common.at_most(ours / plain, 10, "×"),
    )
