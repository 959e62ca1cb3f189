"""The packages, on a Debian that has nothing else."""

import re
import shutil
import subprocess

import pytest

from tests.daemon import BUILD
from tests.e2e.deployed import roots
from tests.e2e.deployed.fitting import listening, require_published_fit
from tests.e2e.deployed.library import require_example_to_build

PACKAGES = BUILD / "deb"


@pytest.fixture(scope="module")
def root():
    with roots.fresh() as root:
        for package in PACKAGES.glob("*.deb"):
            shutil.copy(package, root.path / "tmp")
        root.install("/tmp/smed_*.deb")
        yield root


def test_lintian_has_no_error_or_warning():
    [changes] = PACKAGES.glob("*.changes")
    subprocess.run(["lintian", "--fail-on", "error,warning", changes], check=True)


def test_the_units_command_gives_the_published_fit_as_the_units_user(root, tmp_path):
    enabled = "/etc/systemd/system/multi-user.target.wants/smed.service"
    unit = dict(re.findall(r"^(\w+)=(.*)", root.output(f"cat {enabled}"), re.M))
    script = """install -d -o {User} /var/lib/{StateDirectory}
                export {Environment} SMED_LISTEN=127.0.0.1:0
                exec setpriv --reuid {User} --regid {User} --init-groups {ExecStart}"""
    with listening(root.command(script.format(**unit)), tmp_path) as smed:
        require_published_fit(smed.address)
        assert smed.stop() == 0


def test_a_program_builds_against_the_library(root):
    root.install("/tmp/libsme0_*.deb /tmp/libsme-dev_*.deb gcc libc6-dev pkg-config")
    require_example_to_build(root)


def test_a_purge_leaves_the_data_and_no_file_of_the_packages(root):
    root.run("mkdir -p /var/lib/smed; touch /var/lib/smed/kept; apt-get purge -qq smed 'libsme*'")
    assert root.output("find /etc /usr -name 'smed*' -o -name 'libsme[-.0]*' -o -name sme") == ""
    assert (root.path / "var/lib/smed/kept").exists()
