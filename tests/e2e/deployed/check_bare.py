"""A clone of the last commit, on a Debian that has only make and git."""

import pytest

from tests.daemon import ROOT
from tests.e2e.deployed import roots
from tests.e2e.deployed.fitting import listening, require_published_fit
from tests.e2e.deployed.library import require_example_to_build

BUILD_SECONDS = 3600


@pytest.fixture(scope="module")
def root():
    with roots.fresh() as root:
        roots.output("git", "clone", "-q", "--bare", f"file://{ROOT}", root.path / "srv/smed.git")
        root.install("make git")
        root.run("git clone -q file:///srv/smed.git /root/smed")
        yield root


def test_make_run(root, tmp_path):
    command = root.command("SMED_LISTEN=127.0.0.1:0 exec make -C /root/smed run")
    with listening(command, tmp_path, BUILD_SECONDS) as smed:
        require_published_fit(smed.address)
        assert smed.stop() == 0


def test_make_install(root, tmp_path):
    root.run("make -C /root/smed install; mv /root/smed /root/away")
    try:
        with listening(root.command("cd /tmp; exec smed --listen 127.0.0.1:0"), tmp_path) as smed:
            require_published_fit(smed.address)
            assert smed.stop() == 0
        require_example_to_build(root)
    finally:
        root.run("mv /root/away /root/smed")
    root.run("make -C /root/smed uninstall")
    assert root.output("find /usr/local -path '*sme*'") == ""


def test_make_test(root):
    root.run("make -C /root/smed test")
