"""How init systems and containers steer the daemon."""

import os
import re
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

from tests.daemon import BUILD, ROOT
from tests.e2e.client import PATIENCE_SECONDS

pytestmark = pytest.mark.once
AS_PID_1 = ["unshare", "--user", "--map-root-user", "--pid", "--fork", "--kill-child"]


def read_until(process, text):
    assert any(text in line for line in process.stderr), f"smed ended without saying {text}"


@pytest.mark.parametrize("launcher, status", [([], -signal.SIGTERM), (AS_PID_1, 143)],
                         ids=["ordinary", "as PID 1"])
def test_a_second_sigterm_ends_a_drain(tmp_path, launcher, status):
    if subprocess.run([*launcher, "true"]).returncode != 0:
        pytest.skip("This system allows no namespaces.")
    command = [*launcher, BUILD / "smed", "--listen", "127.0.0.1:0", "--data-dir", tmp_path,
               "--drain-seconds", "300"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            read_until(process, "listening")
            pid = process.pid
            if launcher:
                pid = int(Path(f"/proc/{pid}/task/{pid}/children").read_text())
            os.kill(pid, signal.SIGTERM)
            read_until(process, "draining")
            os.kill(pid, signal.SIGTERM)
            assert process.wait(PATIENCE_SECONDS) == status
        finally:
            process.kill()


def test_the_unit_reloads_with_the_shell_alone(launch_with_keys):
    smed = launch_with_keys()
    unit = (ROOT / "docker/system/smed.service.in").read_text()
    command = shlex.split(re.search("^ExecReload=(.*)", unit, re.M)[1].replace("$$", "$"))
    assert command[0] == "/bin/sh"
    smed.keys_file.write_text(f"carol {'c' * 40}\n")
    subprocess.run(command, env={"PATH": "/nowhere", "MAINPID": str(smed.process.pid)}, check=True)
    smed.await_message("read 1 key")
