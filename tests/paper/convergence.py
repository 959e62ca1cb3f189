"""Figure 4: the distance from the SME to the MLE on the first n rows of mathmarks."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from tests.bench import common
from tests.bench.common import MATHMARKS, Matrix
from tests.daemon import Daemon
from tests.paper import pictures

SIZES = range(4, 89)
TABULATED_SIZES = (4, 5, 10, 20, 40, 60, 88)


@dataclass
class Distance:
    n: int
    frobenius: float
    relative: float  # to the norm of the MLE
    positive_definite: bool  # of the SME

    @property
    def scaled(self) -> float:
        return float(np.sqrt(self.n)) * self.frobenius


def entries(fit: Any) -> Matrix:
    """Those of K that are not 0, with each edge in both triangles."""
    return np.array([entry["concentration"] for entry in fit["vertices"] + 2 * fit["edges"]])


def measure(daemon: Daemon, n: int) -> Distance:
    request = {
        "dataset": daemon.upload("\n".join(MATHMARKS.read_text().splitlines()[: n + 1])),
        "model": json.loads(MATHMARKS.with_name("mathmarks-model.json").read_text()),
    }
    sme, mle = (
        common.succeed(daemon, "fits", request | {"estimator": estimator})["result"]
        for estimator in ("sme", "mle")
    )
    frobenius = float(np.linalg.norm(entries(sme) - entries(mle)))
    relative = frobenius / float(np.linalg.norm(entries(mle)))
    return Distance(n, frobenius, relative, sme["positive_definite"])


def draw(distances: list[Distance]) -> None:
    figure = pictures.new_figure(7, 3.2)
    axes = figure.subplots()
    axes.plot([d.n for d in distances], [d.scaled for d in distances], color=pictures.BLUE)
    axes.set(xlabel="n", ylabel="√n × Frobenius distance", xlim=(0, 91), ylim=(0, None))
    pictures.tidy(axes)
    pictures.save(figure, "convergence")


def print_table(distances: list[Distance]) -> None:
    shown = [d for d in distances if d.n in TABULATED_SIZES]
    common.start_table("n", *(str(d.n) for d in shown))
    common.print_row("√n × distance", *(f"{d.scaled:.3f}" for d in shown))
    common.print_row("Distance over the MLE's norm", *(f"{d.relative:.0%}" for d in shown))
    indefinite = [d.n for d in distances if not d.positive_definite]
    print(f"\nThe n at which the SME is not positive definite: {indefinite or 'none'}\n")


def reproduce(daemon: Daemon) -> None:
    distances = [measure(daemon, n) for n in SIZES]
    draw(distances)
    print_table(distances)
