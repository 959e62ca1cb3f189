"""Everything at once. `make race` runs it under ThreadSanitizer."""

import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor

from tests.e2e.samples import ANN
from tests.workload.account import Workload
from tests.workload.checks import require_no_stray_blobs

STEPS = int(os.environ.get("SME_STRESS_STEPS", 100))  # for each client
CLIENTS = 8


def take_steps(workload, seed):
    rng = random.Random(seed)
    for _ in range(STEPS):
        workload.step(rng)
        if rng.random() < 0.03:
            workload.daemon.process.send_signal(signal.SIGHUP)


def test_many_clients_get_the_answers_that_one_gets_alone(launch_with_keys, unchecked_replies):
    smed = launch_with_keys("--workers", "3", "--cache-mb", "1")
    smed.key = ANN
    workload = Workload(smed)
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(take_steps, [workload] * CLIENTS, range(CLIENTS)))
    workload.audit()
    require_no_stray_blobs(smed, smed.blobs)
    assert workload.kept and workload.deleted
