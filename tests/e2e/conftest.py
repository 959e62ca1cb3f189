import os

import numpy as np
import pytest

pytest.register_assert_rewrite(
    "tests.e2e.client", "tests.e2e.contract", "tests.e2e.dense", "tests.e2e.graphs"
)

from tests.daemon import Daemon  # noqa: E402
from tests.e2e import samples  # noqa: E402
from tests.e2e.client import CheckedDaemon  # noqa: E402
from tests.e2e.gates import PROGRAM, Gates  # noqa: E402
from tests.e2e.replica import Replica  # noqa: E402
from tests.postgres import Postgres  # noqa: E402

# The W of the long jobs is larger than this, which keeps their memory small.
BASE_FLAGS = ["--workers", "2", "--cache-mb", "64"]

# These files test arithmetic, which no store takes part in. Their tests of the shared daemons run
# on SQLite alone. Any other file runs on each store, unless it is marked `once`.
NUMERICAL = {
    f"test_{name}.py" for name in (
        "base_changes", "causes", "checks", "comparisons", "greedy", "inference", "jordan",
        "models", "neighbours", "refit", "searches", "spaces", "stepwise", "symmetry", "tree",
    )
}


def pytest_addoption(parser):
    parser.addoption("--store", choices=("sqlite", "postgres"), default="sqlite")


def pytest_configure(config):
    config.addinivalue_line("markers", "once: about one store, or neither; left out on PostgreSQL")
    for name in [name for name in os.environ if name.startswith("SMED_")]:
        del os.environ[name]


def depends_on_store(item):
    if "new_daemon" not in item.fixturenames or item.get_closest_marker("once"):
        return False
    return item.path.name not in NUMERICAL or "launch" in item.fixturenames


def pytest_collection_modifyitems(config, items):
    if config.getoption("store") == "postgres":
        items[:] = filter(depends_on_store, items)


@pytest.fixture(scope="session")
def postgres():
    """No test here cuts the power, so it need not wait for the disk."""
    with Postgres(["fsync=off"]) as server:
        yield server


@pytest.fixture(scope="session")
def new_daemon(request, tmp_path_factory):
    """Starts a daemon on an empty store, of the kind that --store names."""

    def start(flags):
        folder = tmp_path_factory.mktemp("smed")
        if request.config.getoption("store") == "sqlite":
            return CheckedDaemon(folder, flags)
        return Replica(folder, request.getfixturevalue("postgres").new_database(), flags)

    return start


@pytest.fixture(scope="session")
def smed(new_daemon):
    """For tests that do not mind what other tests have left in it."""
    with new_daemon(BASE_FLAGS) as daemon:
        yield daemon


@pytest.fixture
def gates(tmp_path_factory, monkeypatch):
    """See gates.py. The daemons that the whole session shares have no gates."""
    folder = tmp_path_factory.mktemp("gates")
    monkeypatch.setenv("GATES_FOLDER", str(folder))
    monkeypatch.setattr(Daemon, "program", PROGRAM)
    return Gates(folder)


@pytest.fixture(autouse=True)
def gates_before_daemons(request):
    """Makes the order of a test's arguments immaterial."""
    if "gates" in request.fixturenames:
        request.getfixturevalue("gates")


def uses_postgres(request):
    return request.config.getoption("store") == "postgres" or "postgres" in request.fixturenames


@pytest.fixture
def stop_at_end(request):
    """Takes a daemon, which must stop cleanly when the test ends."""
    daemons = []

    def keep(daemon):
        daemons.append(daemon)
        return daemon

    server = request.getfixturevalue("postgres") if uses_postgres(request) else None
    yield keep
    try:
        for daemon in daemons:
            daemon.stop()
    finally:
        for daemon in daemons:
            daemon.kill()
            if isinstance(daemon, Replica):
                server.recycle(daemon.database)


@pytest.fixture
def launch(new_daemon, stop_at_end):
    return lambda *flags, base=BASE_FLAGS: stop_at_end(new_daemon([*base, *flags]))


@pytest.fixture
def launch_with_keys(launch, tmp_path):
    """Like launch, with the keys of samples.KEYS in the daemon's `keys_file`."""
    def start(*flags):
        keys_file = tmp_path / "keys"
        keys_file.write_text(samples.KEYS)
        daemon = launch("--keys-file", str(keys_file), *flags)
        daemon.keys_file = keys_file
        return daemon

    return start


@pytest.fixture
def unchecked_replies(monkeypatch):
    """For load, which holding each reply against the OpenAPI file would slow to a crawl."""
    monkeypatch.delattr(CheckedDaemon, "request")


@pytest.fixture
def one_worker(launch):
    return launch("--workers", "1")


@pytest.fixture(scope="session")
def one_and_three_workers(new_daemon):
    def start(workers):
        return new_daemon([*BASE_FLAGS, "--workers", workers])

    with start("1") as one, start("3") as three:
        yield one, three


@pytest.fixture(scope="session")
def marks(smed):
    return smed.upload(samples.MARKS_CSV)


@pytest.fixture
def rng():
    return np.random.default_rng(2015)
