"""The example clients, as programs."""

import os
import subprocess

import pytest
from pytest import approx

from tests.daemon import ROOT, Daemon
from tests.e2e import samples
from tests.e2e.client import PATIENCE_SECONDS

TABLE = samples.MARKS_CSV.replace("mechanics", "Größe's $HOME \\c")

pytestmark = [
    pytest.mark.once,
    pytest.mark.parametrize("client", ["search.sh", "search.py", "search.R", "search.mjs"]),
]


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keyed")
    (folder / "keys").write_text(samples.KEYS)
    with Daemon(folder, ["--keys-file", str(folder / "keys")]) as daemon:
        yield daemon


@pytest.fixture
def run(client, tmp_path):
    def program(daemon, table, **environment):
        path = tmp_path / "my table.csv"
        path.write_text(table, encoding="utf-8")
        environment |= {"SMED_URL": daemon.url, "no_proxy": "*", "LC_ALL": "C.UTF-8"}
        return subprocess.run([ROOT / "api/examples" / client, path], env=os.environ | environment,
                              capture_output=True, encoding="utf-8", timeout=PATIENCE_SECONDS)

    return program


def test_it_prints_the_network_with_a_key(run, keyed, smed):
    done = run(keyed, TABLE, SMED_KEY=samples.ANN)
    assert done.returncode == 0, done.stderr
    printed = [line.split("\t") for line in done.stdout.replace("\\\\", "\\").splitlines()]
    assert [(a, b, float(value)) for a, b, value in printed] == [
        (edge["from"], edge["to"], approx(edge["partial_correlation"]))
        for edge in smed.search(smed.upload(TABLE))["fit"]["edges"]]


def test_a_refusal_ends_it_with_the_daemons_words(run, keyed):
    done = run(keyed, TABLE)
    assert done.returncode == 1 and done.stdout == ""
    assert keyed.request("GET", "/v1/jobs").json()["detail"] in done.stderr


def test_so_does_a_failed_job_on_a_daemon_without_keys(run, smed):
    constant = "a,b\n1,1\n2,1\n4,1\n"
    done = run(smed, constant)
    assert done.returncode == 1 and done.stdout == ""
    assert smed.error("searches", {"dataset": smed.upload(constant)})["detail"] in done.stderr
