"""Resident memory over ten minutes of mixed work."""

import os
import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from tests.bench.common import MEBIBYTE, at_most, fresh_daemon, report
from tests.daemon import Daemon
from tests.workload.account import Workload
from tests.workload.checks import listed

SECONDS = int(os.environ.get("SOAK_SECONDS", 600))
CLIENTS = 4
SAMPLES = 100
KEPT_JOBS = 200


def resident_mebibytes(daemon: Daemon) -> float:
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) * 1024 / MEBIBYTE


def work_until(workload: Workload, deadline: float, seed: int) -> None:
    rng = random.Random(seed)
    while time.monotonic() < deadline:
        workload.step(rng)


def resident_memory() -> None:
    """The first fifth of the time fills the caches. The last is held against the second."""
    flags = ("--cache-mb", "4", "--keep-jobs", str(KEPT_JOBS))
    with fresh_daemon(*flags) as daemon, ThreadPoolExecutor(CLIENTS) as pool:
        workload = Workload(daemon, jobs_expire=True)
        start = time.monotonic()
        clients = [pool.submit(work_until, workload, start + SECONDS, c) for c in range(CLIENTS)]
        resident = []
        for sample in range(SAMPLES):
            time.sleep(max(0, start + SECONDS * sample / SAMPLES - time.monotonic()))
            resident.append(resident_mebibytes(daemon))
            workload.delete_unclaimed()
        for client in clients:
            client.result()
        jobs = sum(1 for _ in listed(daemon, "jobs"))
    fifth = SAMPLES // 5
    early, late = median(resident[fifth:2 * fifth]), median(resident[-fifth:])
    work = f"{SECONDS} s of mixed work: {workload.steps:,} steps, {jobs:,} jobs left"
    report(work, f"{early:.1f}, then {late:.1f} MiB", "", *at_most(late / early, 1.1, "×"))
