"""The container image, with no engine and no registry: buildah builds it on a debootstrap root.

Each container has a network of its own, so its open port is open to nothing but the test.
"""

import argparse
import json
import shlex
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.daemon import ROOT
from tests.e2e.deployed import roots
from tests.e2e.deployed.fitting import listening, output_of, require_published_fit
from tests.e2e.manual import example

# Takes the container's root and a command, and does what `docker run --read-only` would. buildah
# needs to write to /run, which the daemon's user cannot.
CONFINE = """ip link set lo up
             mount --bind -o ro "$0" "$0"
             mount -t tmpfs -o mode=755 run "$0/run"
             exec "$@" """


def manuals_line(start):
    lines = example("install.md", "sh", start).splitlines()
    return next(line for line in lines if line.startswith(start))


class Image:
    def __init__(self, folder):
        self.folder = folder
        self.buildah = ["env", f"TMPDIR={folder}", "buildah", "--storage-driver=vfs",
                        f"--root={folder}/storage", f"--runroot={folder}/run"]
        base = self.call("from", "scratch")
        self.call("add", base, roots.base(), "/")
        self.call("commit", "--rm", base, "base")
        flags = shlex.split(manuals_line("docker build"))[2:]
        subprocess.run([*roots.APART, "--mount-proc", *self.buildah, "build", "--isolation=chroot",
                        "--pull-never", "--format=docker", "--build-arg=BASE=base", *flags],
                       cwd=ROOT, check=True, stdin=subprocess.DEVNULL)
        self.config = json.loads(self.call("inspect", "--type=image", "smed"))["Docker"]["config"]
        self.container = self.call("from", "--pull-never", "smed")
        self.root = Path(self.call("mount", self.container))

    def call(self, *arguments):
        return roots.output(*roots.APART, "--mount-proc", *self.buildah, *arguments).strip()

    def volume(self, mount):
        """As in Docker, a new one starts as a copy of the image's folder, with its owner."""
        name, place = mount.split(":")
        if not (self.folder / name).exists():
            subprocess.run(["cp", "-a", f"{self.root}{place}", self.folder / name], check=True)
        return f"--volume={self.folder / name}:{place}"

    def run(self, *command):
        return [*self.buildah, "run", "--isolation=chroot", *command]

    def docker_run(self, line):
        parser = argparse.ArgumentParser(prog="docker run")
        parser.add_argument("--read-only", action="store_true", required=True)
        parser.add_argument("--rm", action="store_true")
        parser.add_argument("-p", required=True)
        parser.add_argument("-v", action="append", default=[])
        parser.add_argument("image", choices=["smed"])
        parser.add_argument("flags", nargs=argparse.REMAINDER)
        given = parser.parse_args(shlex.split(line)[2:])
        assert f"{given.p.rpartition(':')[2]}/tcp" in self.config["ExposedPorts"]
        return self.confined(map(self.volume, given.v), given.flags)

    def confined(self, options, flags=()):
        return ["unshare", "--net", "--mount", "sh", "-ec", CONFINE, self.root,
                *self.run(*options, self.container, "--", *self.config["Entrypoint"], *flags)]

    def is_healthy(self, through):
        kind, *command = self.config["Healthcheck"]["Test"]
        assert kind == "CMD"
        run = [*through, "unshare", "--mount", *self.run(self.container, "--", *command)]
        return subprocess.run(run, stdin=subprocess.DEVNULL).returncode == 0


@pytest.fixture(scope="module")
def image():
    with roots.scratch() as folder:
        yield Image(folder)


@pytest.fixture
def first_line():
    return manuals_line("docker run")


def network_of(smed):
    return ["nsenter", f"--target={smed.pid}", "--net"]


def test_the_manuals_first_line_gives_the_published_fit_and_keeps_it(image, first_line, tmp_path):
    with listening(image.docker_run(first_line), tmp_path) as smed:
        require_published_fit(smed.address, network_of(smed))
        assert smed.stop() == 0
    with listening(image.docker_run(first_line), tmp_path) as smed:
        listed = output_of(*network_of(smed), "curl", "-sS", f"{smed.address}/v1/datasets")
        assert [item["name"] for item in json.loads(listed)["items"]] == ["mathmarks"]


def test_the_daemon_is_not_root_and_its_root_is_read_only(image, first_line, tmp_path):
    with listening(image.docker_run(first_line), tmp_path) as smed:
        assert "\nUid:\t10001\t10001\t" in Path(f"/proc/{smed.pid}/status").read_text()
        with pytest.raises(OSError, match="Read-only"):
            Path(f"/proc/{smed.pid}/root/tmp/file").touch()
    assert list(image.config["Volumes"]) == ["/data"]


def test_the_health_check_follows_the_daemon(image, first_line, tmp_path):
    with listening(image.docker_run(first_line), tmp_path) as smed:
        assert image.is_healthy(network_of(smed))
    assert not image.is_healthy(["unshare", "--net", "sh", "-c", 'ip link set lo up && "$@"', "-"])


def test_it_will_not_serve_without_keys_unless_told_to(image, first_line):
    done = subprocess.run(image.docker_run(first_line.replace("--no-auth", "")), text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    assert done.returncode != 0 and "--keys-file" in done.stderr and "--no-auth" in done.stderr


def test_with_the_settings_of_the_compose_file_it_asks_for_a_key(image, tmp_path):
    service = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]["smed"]
    [secret] = service["secrets"]
    key = "0123456789abcdef"
    (tmp_path / secret).write_text(f"analysts {key}\n")
    (tmp_path / secret).chmod(0o644)
    options = [*map(image.volume, service["volumes"]),
               *(f"--env={name}={value}" for name, value in service["environment"].items()),
               f"--volume={tmp_path / secret}:/run/secrets/{secret}:ro"]
    with listening(image.confined(options), tmp_path) as smed:
        curl = [*network_of(smed), "curl", "-s", f"{smed.address}/v1/datasets"]
        assert json.loads(output_of(*curl))["code"] == "unauthorized"
        assert json.loads(output_of(*curl, "--oauth2-bearer", key))["items"] == []
        assert image.is_healthy(network_of(smed))


def test_it_has_no_compiler_and_no_source(image):
    for name in ("usr/bin/gcc", "usr/bin/make", "src"):
        assert not (image.root / name).exists()
