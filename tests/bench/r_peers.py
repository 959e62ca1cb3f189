"""Runs the peers that are R packages. They are on CRAN only, so any may be missing."""

import json
import subprocess
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Optional

import numpy as np

from tests.bench.common import Edges, Matrix, scratch_folder

NOT_INSTALLED = 3


@dataclass(frozen=True)
class Peer:
    package: str
    method: str = ""
    tolerance: Optional[float] = None  # None is the package's default

    def __str__(self) -> str:
        return f"{self.package} {self.method}".strip()


@dataclass
class Outcome:
    peer: Peer
    seconds: float
    k: Matrix


def wait_for(process: "subprocess.Popen[str]", seconds: Optional[float]) -> Optional[str]:
    """The time allowed starts once R has loaded the peer and its input."""
    assert process.stdout
    process.stdout.readline()
    try:
        return process.communicate(timeout=seconds)[0]
    except subprocess.TimeoutExpired:
        process.kill()
        return None


def run_peer(
    peer: Peer, w: Matrix, n: int, edges: Edges, seconds: Optional[float] = None
) -> Optional[Outcome]:
    """None if the peer is not installed, or has not ended within `seconds`."""
    with scratch_folder() as folder:
        task = asdict(peer) | {"p": len(w), "n": n, "edges": edges.tolist()}
        (folder / "task.json").write_text(json.dumps(task))
        w.tofile(folder / "w.bin")
        command = ["Rscript", str(Path(__file__).with_name("peers.R")), str(folder)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            output = wait_for(process, seconds)
        if output is None or process.returncode == NOT_INSTALLED:
            return None
        if process.returncode != 0:
            raise RuntimeError(f"{peer} failed")
        k = np.fromfile(folder / "k.bin").reshape(w.shape)
        return Outcome(peer, float(output.split()[-1]), k)
