"""Figure 6: the sparsity patterns of the estimates, beside that of the truth."""

from typing import Any

import numpy as np

from tests.bench import graphs
from tests.paper import pictures
from tests.paper.lattices import DRAWN_METHODS, SIDES, Trial, Trials

RATIOS = (1, 5, 10)
PANEL_INCHES = 2.6
POINTS_PER_INCH = 72


def mark(axes: Any, cells: graphs.Graph, colour: str, points: float) -> None:
    rows, columns = np.reshape(sorted(cells), (-1, 2)).T
    axes.plot(columns, rows, "s", color=colour, markersize=points, markeredgewidth=0)


def mirrored(graph: graphs.Graph) -> graphs.Graph:
    return frozenset((b, a) for a, b in graph)


def draw_panel(axes: Any, trial: Trial, method: str, p: int) -> None:
    """The estimate is above the diagonal and the truth below. Marks have a least size."""
    found, truth = trial.found[method], trial.truth
    cell = 0.8 * PANEL_INCHES * POINTS_PER_INCH / p
    axes.axline((0, 0), slope=1, color="0.8", linewidth=0.5)
    mark(axes, (found & truth) | mirrored(found & truth), pictures.BLUE, max(cell, 1.2))
    mark(axes, (found - truth) | mirrored(truth - found), pictures.VERMILION, max(cell, 3))
    axes.set(xlim=(-0.5, p - 0.5), ylim=(p - 0.5, -0.5), xticks=[], yticks=[], aspect="equal")
    errors = graphs.compare(found, truth)
    axes.set_xlabel(f"{errors.missing} missing, {errors.extra} extra")


def draw_method(trials: Trials, method: str) -> None:
    figure = pictures.new_figure(PANEL_INCHES * len(SIDES), 1.1 * PANEL_INCHES * len(RATIOS))
    panels = figure.subplots(len(RATIOS), len(SIDES))
    for ratio, row in zip(RATIOS, panels):
        for side, axes in zip(SIDES, row):
            draw_panel(axes, trials[side, ratio][0], method, side**2)
            axes.set_title(f"p = {side**2}, n = {ratio} × p", fontsize="medium")
    figure.suptitle(method)
    pictures.save(figure, f"patterns-{method.replace(' ', '-')}")


def draw(trials: Trials) -> None:
    for method in DRAWN_METHODS:
        draw_method(trials, method)
