"""From a CSV file to W beside pandas, and W alone beside BLAS."""

import itertools
import json
import subprocess
from pathlib import Path
from typing import Callable

import numpy as np
import pandas

from tests.bench import common
from tests.bench.common import MEBIBYTE, Matrix, duration, report
from tests.daemon import BUILD, Daemon


def upload_file(daemon: Daemon, path: Path, query: str = "") -> str:
    url = f"{daemon.url}/v1/datasets{query}"
    command = ["curl", "-sS", "--fail", "-X", "POST", "-T", str(path), url]
    return str(json.loads(subprocess.check_output(command))["id"])


def clean_covariance(path: Path) -> Matrix:
    return np.cov(pandas.read_csv(path).to_numpy(), rowvar=False)


def peak_memory(path: Path, copies: int) -> float:
    header, rows = path.read_bytes().split(b"\n", 1)
    with common.fresh_daemon() as daemon:
        daemon.upload(itertools.chain([header + b"\n"], itertools.repeat(rows, copies)))
        return daemon.peak_memory() / MEBIBYTE


def compare(title: str, path: Path, peer_covariance: Callable[[], Matrix]) -> None:
    with common.fresh_daemon() as daemon:
        ours = common.least_time(lambda: upload_file(daemon, path), 5)
        reply = daemon.request("GET", f"/v1/datasets/{upload_file(daemon, path)}/statistics")
    peer = common.least_time(peer_covariance, 3)
    common.require_close(np.array(reply.json()["covariance"]), peer_covariance(), "pandas")
    report(
        title,
        duration(ours),
        f"pandas and NumPy, {duration(peer)}",
        *common.at_least(peer / ours, 2),
    )


def time_dialect(path: Path, rows: Matrix) -> None:
    """As R's write.csv2 saves it, with row names, decimal commas and missing values."""
    frame = pandas.DataFrame(rows).add_prefix("x").rename(index="r{}".format)
    frame.iloc[::50, 7] = np.nan
    frame.to_csv(path, sep=";", decimal=",", float_format="%.6g", na_rep="NA")

    def peer() -> Matrix:
        read = pandas.read_csv(path, sep=";", decimal=",", index_col=0)
        return np.cov(read.dropna().to_numpy(), rowvar=False)

    compare("CSV with row names, decimal commas and NA, 6 digits", path, peer)


def csv() -> None:
    rows = common.lattice_rows(10, 10, 100_000)
    header = ",".join(f"x{j}" for j in range(100))
    with common.scratch_folder() as folder:
        path = folder / "table.csv"
        for digits in (17, 6):
            np.savetxt(path, rows, f"%.{digits}g", ",", header=header, comments="")
            title = f"CSV, 100,000 × 100, {digits} digits, to stored W"
            compare(title, path, lambda: clean_covariance(path))
        once, tenfold = peak_memory(path, 1), peak_memory(path, 10)
        time_dialect(path, rows)
    memory = f"{once:.1f} MiB, then {tenfold:.1f} MiB"
    report("Peak memory, then at 10 times the rows", memory, "", f"{tenfold / once:.2f}×", "1×")


def moments() -> None:
    for line in subprocess.check_output([BUILD / "bench-moments"], text=True).splitlines():
        threads, ours, peer = map(float, line.split())
        report(
            f"W, 5,000 × 2,000, {threads:.0f} thread{'s' if threads > 1 else ''}",
            duration(ours),
            f"`dsyrk`, {duration(peer)}",
            *common.at_least(100 * peer / ours, 80, "%"),
        )
