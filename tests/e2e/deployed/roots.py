"""Throwaway Debian systems, each a copy of one that debootstrap makes once.

Nothing of the host is ever bound into one. What they mount, they mount in a namespace that ends
with the command, so removing a root, even after a crash, removes only its own files.
"""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.daemon import BUILD

ROOTS = Path(os.environ.get("SME_ROOTS", BUILD / "roots"))
SUITE = "bookworm"
AUTHORITIES = "usr/local/share/ca-certificates"
APART = ["unshare", "--mount", "--propagation=private", "--pid", "--kill-child"]
ENTER = 'mount -t proc proc "$0/proc" && mount -t tmpfs shm "$0/dev/shm" && exec chroot "$0" "$@"'


def output(*command):
    return subprocess.check_output(command, text=True)


def host_mirror():
    found = output("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian",
                   f"Codename: {SUITE}").split()
    assert found, f"apt knows no mirror of Debian {SUITE}. Run apt-get update."
    return found[0]


def take_settings_from_host(root):
    """Its proxy, its name servers, and the authorities that its administrator has added."""
    settings = output("apt-config", "dump", "--no-empty", "Acquire")
    (root / "etc/apt/apt.conf.d/90host").write_text(f'{settings}Dpkg::Use-Pty "false";\n')
    for name in ("etc/hosts", "etc/resolv.conf"):
        shutil.copyfile(Path("/", name), root / name)
    if Path("/", AUTHORITIES).is_dir():
        shutil.copytree(Path("/", AUTHORITIES), root / AUTHORITIES, dirs_exist_ok=True)


def base():
    assert os.geteuid() == 0, "debootstrap and chroot need root."
    root, unfinished = ROOTS / "base", ROOTS / "unfinished"
    if not root.exists():
        remove(unfinished)
        unfinished.mkdir(parents=True)
        subprocess.run([*APART, "--mount-proc", "debootstrap", "--variant=minbase", SUITE,
                        unfinished, host_mirror()], check=True, stdout=subprocess.DEVNULL)
        for package in unfinished.glob("var/cache/apt/archives/*.deb"):
            package.unlink()
        # As in Debian's own images: a package starts no service, and dpkg does not sync.
        (unfinished / "usr/sbin/policy-rc.d").write_text("#!/bin/sh\nexit 101\n")
        (unfinished / "usr/sbin/policy-rc.d").chmod(0o755)
        (unfinished / "etc/dpkg/dpkg.cfg.d/unsafe-io").write_text("force-unsafe-io\n")
        unfinished.rename(root)
    take_settings_from_host(root)
    return root


def remove(folder):
    mounts = [Path(line.split()[1]) for line in Path("/proc/self/mounts").read_text().splitlines()]
    assert not [mount for mount in mounts if mount.is_relative_to(folder.resolve())]
    subprocess.run(["rm", "-rf", "--one-file-system", folder], check=True)


@contextmanager
def scratch():
    ROOTS.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(dir=ROOTS))
    try:
        yield folder
    finally:
        remove(folder)


class Root:
    def __init__(self, path):
        self.path = path

    def command(self, script):
        proxies = [f"{name}={value}" for name, value in os.environ.items()
                   if name.lower().endswith("_proxy")]
        return [*APART, "sh", "-c", ENTER, self.path, "env", "-i", *proxies, "HOME=/root",
                "PATH=/usr/local/bin:/usr/sbin:/usr/bin", "DEBIAN_FRONTEND=noninteractive",
                "sh", "-ec", script]

    def run(self, script):
        subprocess.run(self.command(script), check=True, stdin=subprocess.DEVNULL)

    def output(self, script):
        return output(*self.command(script))

    def install(self, packages):
        self.run(f"apt-get update -qq; apt-get install -qq --no-install-recommends {packages}")


@contextmanager
def fresh():
    with scratch() as folder:
        subprocess.run(["cp", "-a", "--reflink=auto", base(), folder / "root"], check=True)
        yield Root(folder / "root")
