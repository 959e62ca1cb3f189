"""What `make install` puts in place, used with nothing from the checkout."""

import os
import re
import shutil
import subprocess

import pytest

from tests.daemon import BUILD, ROOT
from tests.e2e.deployed.fitting import listening, require_published_fit
from tests.e2e.manual import example

CFLAGS = os.environ.get("SME_CFLAGS", "")


def output(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def make(*arguments):
    flags = [f"CFLAGS={CFLAGS}"] if CFLAGS else []
    output("make", "-C", ROOT, f"BUILD={BUILD}", *flags, *arguments, umask=0o077)


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*")
            if path.is_symlink() or path.is_file()}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Staged under DESTDIR and then moved to PREFIX, as a package would be."""
    folder = tmp_path_factory.mktemp("install")
    stage, prefix = folder / "the stage", folder / "prefix"
    make("install", f"DESTDIR={stage}", f"PREFIX={prefix}")
    assert not prefix.exists()
    shutil.move(f"{stage}{prefix}", prefix)
    assert not files_in(stage)
    return prefix


@pytest.fixture(scope="module")
def version(prefix):
    return output(prefix / "bin/smed", "--version").split()[1]


def test_it_installs_these_files_for_everyone_whatever_the_umask(prefix, version):
    headers = {f"include/sme/{path.name}" for path in (ROOT / "lib/include/sme").iterdir()}
    assert files_in(prefix) == headers | {
        "bin/smed", "lib/libsme.so", "lib/libsme.so.0", f"lib/libsme.so.{version}",
        "lib/pkgconfig/sme.pc", "lib/systemd/system/smed.service", "lib/sysusers.d/smed.conf",
        "share/man/man1/smed.1"}
    for path in prefix.rglob("*"):
        runs = path.is_dir() or path.name == "smed"
        assert path.stat().st_mode & 0o777 == (0o755 if runs else 0o644), path


def test_the_installed_daemon_gives_the_published_fit(prefix, tmp_path):
    with listening([prefix / "bin/smed", "--listen=127.0.0.1:0"], tmp_path, cwd=tmp_path) as smed:
        require_published_fit(smed.address)
        assert smed.stop() == 0


def test_the_library_has_a_soname_and_only_the_symbols_of_its_headers(prefix):
    library = prefix / "lib/libsme.so"
    assert re.search(r"SONAME +libsme\.so\.0\n", output("objdump", "-p", library))
    headers = "".join(path.read_text() for path in (prefix / "include/sme").iterdir())
    defined = output("nm", "--dynamic", "--defined-only", "--format=just-symbols", library)
    assert set(defined.split()) == set(re.findall(r"^SME_API [^(]*?(\w+)\(", headers, re.M))


def test_a_program_builds_with_pkg_config_as_the_manual_says(prefix, version, tmp_path):
    source = example("library.md", "c")
    (tmp_path / "example.c").write_text(source)
    paths = os.environ | {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"),
                          "LD_LIBRARY_PATH": str(prefix / "lib")}
    output("sh", "-c", f"{example('install.md', 'sh', 'pkg-config').strip()} {CFLAGS}",
           cwd=tmp_path, env=paths)
    assert f"/* {output(tmp_path / 'a.out', env=paths).strip()} */" in source
    assert output("pkg-config", "--modversion", "sme", env=paths).strip() == version


def test_the_man_page_has_each_flag_as_the_daemon_describes_it(prefix):
    page = output("groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=200n",
                  prefix / "share/man/man1/smed.1", stderr=subprocess.STDOUT)
    usage = output(prefix / "bin/smed", "--help")
    flags = "\n".join(line for line in usage.splitlines() if line.startswith(" "))
    assert page.partition("\nOPTIONS\n")[2].partition("\nENVIRONMENT\n")[0].split() == flags.split()
    prose = page.partition("\nEXAMPLES\n")[0]
    assert set(re.findall(r"--[a-z-]+", prose)) == set(re.findall(r"--[a-z-]+", usage))
    assert "warning" not in page and "@VERSION@" not in page


def test_systemd_accepts_the_unit_and_finds_it_confined(prefix):
    unit = prefix / "lib/systemd/system/smed.service"
    assert f"\nExecStart={prefix}/bin/smed\n" in unit.read_text()
    said = output("systemd-analyze", "verify", "--man=no", unit, stderr=subprocess.STDOUT)
    assert "smed" not in said  # an unknown key is only a warning
    # Exposure is out of 100, and a unit with no protection scores 96.
    output("systemd-analyze", "security", "--offline=yes", "--threshold=20", unit)


def test_uninstall_removes_all_that_was_installed_and_nothing_else(tmp_path):
    others = {"usr/local/bin/other", "usr/local/lib/libsmex.so.0"}
    make("install", f"DESTDIR={tmp_path}")
    for name in others:
        (tmp_path / name).touch()
    for _ in range(2):
        make("uninstall", f"DESTDIR={tmp_path}")
        assert files_in(tmp_path) == others
        assert not (tmp_path / "usr/local/include/sme").exists()
