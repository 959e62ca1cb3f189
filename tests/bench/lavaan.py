"""Runs the EM and polychoric estimates of the R package lavaan."""

import json
import subprocess
from pathlib import Path
from typing import Sequence

import numpy as np

from tests.bench.common import Matrix


def run_lavaan(table: Path, ordinal: Sequence[str] = ()) -> tuple[Matrix, float]:
    """Returns the correlations of a CSV file's columns, and the seconds that they took."""
    command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(table), *ordinal]
    reply = json.loads(subprocess.check_output(command))
    return correlations(np.array(reply["matrix"])), reply["seconds"]


def correlations(w: Matrix) -> Matrix:
    return np.asarray(w / np.sqrt(np.outer(np.diag(w), np.diag(w))))


def write_bfi(table: Path, columns: int = 25) -> None:
    script = f"write.csv(psych::bfi[1:{columns}], row.names = FALSE)"
    table.write_bytes(subprocess.check_output(["Rscript", "-e", script]))
