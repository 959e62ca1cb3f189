"""Runs R's graphical lasso, tuned with knowledge of the true graph."""

import os
import subprocess
from pathlib import Path

import numpy as np

from tests.bench import graphs
from tests.bench.common import Matrix

SCRIPT = Path(__file__).with_suffix(".R")


def best_graph(w: Matrix, truth: graphs.Graph) -> graphs.Graph:
    upper_triangle = np.zeros_like(w)
    upper_triangle[tuple(zip(*truth))] = 1
    matrices = w.tobytes("F") + upper_triangle.tobytes("F")
    command = ["Rscript", "--default-packages=NULL", str(SCRIPT), str(len(w))]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # idle BLAS threads spin
    output = subprocess.check_output(command, input=matrices, env=one_thread)
    return graphs.from_pairs(np.array(output.split(), dtype=int).reshape(-1, 2).tolist())
