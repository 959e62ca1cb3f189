import os

import numpy as np
import pytest

pytest.register_assert_rewrite(
    "tests.e2e.client", "tests.e2e.contract", "tests.e2e.dense", "tests.e2e.graphs"
)

from tests.e2e import samples  # noqa: E402
from tests.e2e.client import CheckedDaemon  # noqa: E402
from tests.postgres import Postgres  # noqa: E402

# The W of the long jobs is larger than this, which keeps their memory small.
BASE_FLAGS = ["--workers", "2", "--cache-mb", "64"]


def pytest_configure():
    for name in [name for name in os.environ if name.startswith("SMED_")]:
        del os.environ[name]


@pytest.fixture(scope="session")
def postgres():
    """No test here cuts the power, so it need not wait for the disk."""
    with Postgres(["fsync=off"]) as server:
        yield server


@pytest.fixture(scope="session")
def smed(tmp_path_factory):
    """For tests that do not mind what other tests have left in it."""
    with CheckedDaemon(tmp_path_factory.mktemp("smed"), BASE_FLAGS) as daemon:
        yield daemon


@pytest.fixture
def launch(tmp_path_factory):
    """Starts a daemon with an empty folder. It must stop cleanly when the test ends."""
    daemons = []

    def start(*flags, base=BASE_FLAGS):
        daemons.append(CheckedDaemon(tmp_path_factory.mktemp("smed"), [*base, *flags]))
        return daemons[-1]

    yield start
    try:
        for daemon in daemons:
            daemon.stop()
    finally:
        for daemon in daemons:
            daemon.kill()


@pytest.fixture
def one_worker(launch):
    return launch("--workers", "1")


@pytest.fixture(scope="session")
def one_and_three_workers(tmp_path_factory):
    def start(workers):
        return CheckedDaemon(tmp_path_factory.mktemp("smed"), [*BASE_FLAGS, "--workers", workers])

    with start("1") as one, start("3") as three:
        yield one, three


@pytest.fixture(scope="session")
def marks(smed):
    return smed.upload(samples.MARKS_CSV)


@pytest.fixture
def rng():
    return np.random.default_rng(2015)
