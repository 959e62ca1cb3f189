"""Runs the searches of the R packages qgraph and huge."""

import json
import select
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

from tests.bench import graphs
from tests.bench.common import Matrix, scratch_folder

SCRIPT = Path(__file__).with_suffix(".R")


@dataclass
class Found:
    graph: graphs.Graph
    seconds: float


def next_line(process: "subprocess.Popen[bytes]", seconds: Optional[float]) -> Optional[bytes]:
    """None, and the process is ended, if it prints nothing for that long."""
    assert process.stdout
    if select.select([process.stdout], [], [], seconds)[0]:
        return process.stdout.readline()
    process.kill()
    return None


def run_search_peer(
    peer: str, samples: Sequence[Matrix], seconds: Optional[float] = None
) -> list[Found]:
    """`peer` is a name in the script. The samples have the same number of columns. With `seconds`,
    the results end before the first sample on which the peer fails, or takes longer than that."""
    results = []
    with scratch_folder() as folder:
        files = [str(folder / f"{index}.bin") for index in range(len(samples))]
        for rows, file in zip(samples, files):
            rows.tofile(file)
        command = ["Rscript", str(SCRIPT), peer, str(samples[0].shape[1]), *files]
        with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as process:
            while line := next_line(process, seconds):
                reply = json.loads(line)
                results.append(Found(graphs.from_pairs(reply["edges"]), reply["seconds"]))
        if seconds is None and process.returncode != 0:
            raise RuntimeError(f"{peer} failed")
    return results
