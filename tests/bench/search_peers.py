"""Runs the searches of the R packages qgraph and huge."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

from tests.bench import graphs
from tests.bench.common import Matrix, scratch_folder

SCRIPT = Path(__file__).with_suffix(".R")


@dataclass
class Found:
    graph: graphs.Graph
    seconds: float


def run_search_peer(peer: str, samples: Sequence[Matrix]) -> list[Found]:
    """`peer` is a name in the script. The samples have the same number of columns."""
    with scratch_folder() as folder:
        files = [str(folder / f"{index}.bin") for index in range(len(samples))]
        for rows, file in zip(samples, files):
            rows.tofile(file)
        command = ["Rscript", str(SCRIPT), peer, str(samples[0].shape[1]), *files]
        replies = map(json.loads, subprocess.check_output(command).splitlines())
    return [Found(graphs.from_pairs(reply["edges"]), reply["seconds"]) for reply in replies]
