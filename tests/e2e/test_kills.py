"""kill -9 at random moments. `make kills` runs it at length."""

import http.client
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from tests.workload.account import Workload
from tests.workload.checks import delete_everything, require_no_stray_blobs

KILLS = int(os.environ.get("SME_KILLS", 8))
CLIENTS = 4


def work_until_killed(workload, rng, dying):
    try:
        while True:
            workload.step(rng)
    except (OSError, http.client.HTTPException):
        assert dying.is_set(), "A connection failed before the kill."


def kill_under_load(workload, rng):
    """The moment is counted in steps, so that a slow machine does as much work as a quick one."""
    dying = threading.Event()
    moment = workload.steps + rng.randrange(60)
    with ThreadPoolExecutor(CLIENTS) as pool:
        seeds = [random.Random(rng.random()) for _ in range(CLIENTS)]
        clients = [pool.submit(work_until_killed, workload, seed, dying) for seed in seeds]
        while workload.steps < moment and not any(client.done() for client in clients):
            time.sleep(0.001)
        time.sleep(rng.uniform(0, 0.01))
        dying.set()
        workload.daemon.kill()
    for client in clients:
        client.result()


def test_nothing_acknowledged_is_lost_and_nothing_half_written_appears(launch, unchecked_replies):
    rng = random.Random(9)
    smed = launch("--cache-mb", "1", "--lease-seconds", "3")
    workload = Workload(smed)
    for _ in range(KILLS):
        kill_under_load(workload, rng)
        smed.start()
        if rng.random() < 0.25:  # again, while it runs the jobs that it recovered
            smed.crash_and_restart()
        workload.audit()
        require_no_stray_blobs(smed, smed.blobs)
    assert workload.kept and workload.deleted
    delete_everything(smed)
    require_no_stray_blobs(smed, smed.blobs)
