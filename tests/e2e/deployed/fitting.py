"""The mathmarks fit from a daemon that some other command starts."""

import json
import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from pytest import approx

from tests.daemon import ROOT
from tests.e2e import samples
from tests.e2e.client import PATIENCE_SECONDS
from tests.e2e.dense import estimates


def family_of(pid):
    """The process and all below it, parents first."""
    children = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True).stdout.split()
    return [pid, *(member for child in children for member in family_of(int(child)))]


@dataclass
class Started:
    command: subprocess.Popen
    address: str

    @property
    def pid(self):
        """The daemon's, which is the last in the chain of commands."""
        return family_of(self.command.pid)[-1]

    def stop(self):
        os.kill(self.pid, signal.SIGTERM)
        return self.command.wait(PATIENCE_SECONDS)


@contextmanager
def listening(command, folder, seconds=PATIENCE_SECONDS, **options):
    log = folder / "log"
    with log.open("wb") as file:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file,
                                   **options)
    try:
        deadline = time.monotonic() + seconds
        while not (found := re.search(rb"listening on http://\S+:(\d+) ", log.read_bytes())):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.05)
        yield Started(process, f"127.0.0.1:{int(found[1])}")
    finally:
        for pid in family_of(process.pid) if process.poll() is None else []:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.wait()


def output_of(*command, **options):
    return subprocess.check_output(command, text=True, env=os.environ | {"no_proxy": "*"},
                                   timeout=PATIENCE_SECONDS, **options)


def require_published_fit(address, through=()):
    """`through` is a command that leads to the daemon's network."""
    printed = output_of(*through, ROOT / "api/examples/mathmarks.sh", address)
    sme, mle = json.loads(output_of("jq", "--slurp", ".", input=printed))
    assert estimates(sme) == approx(samples.MARKS_SME, abs=1e-13)
    assert estimates(mle) == approx(samples.MARKS_MLE, abs=1e-10)
