"""Figure 5: the numbers of missing and extra edges on lattices."""

from statistics import fmean
from typing import Any

from tests.bench import common, graphs
from tests.paper import pictures
from tests.paper.lattices import GREEDY, LASSO, RATIOS, SEARCHES, SIDES, STEPWISE, Trial, Trials

STYLES = {
    GREEDY: {"color": pictures.BLUE, "marker": "o"},
    STEPWISE: {"color": pictures.VERMILION, "marker": "s"},
    LASSO: {"color": pictures.GREEN, "marker": "^"},
}
TABULATED_METHODS = (*SEARCHES, LASSO)
TABULATED_RATIOS = (1, 5, 10)


def mean_errors(replicates: list[Trial], method: str) -> tuple[float, float]:
    """The missing edges and the extra ones."""
    compared = [graphs.compare(trial.found[method], trial.truth) for trial in replicates]
    return fmean(c.missing for c in compared), fmean(c.extra for c in compared)


def draw_side(missing_axes: Any, extra_axes: Any, trials: Trials, side: int) -> None:
    for method, style in STYLES.items():
        missing, extra = zip(*(mean_errors(trials[side, ratio], method) for ratio in RATIOS))
        missing_axes.plot(RATIOS, missing, "--", markersize=4, **style)
        extra_axes.plot(RATIOS, extra, markersize=4, label=method, **style)
    missing_axes.set_title(f"s = {side}, {len(trials[side, 1][0].truth)} true edges")
    extra_axes.set(xlabel="n / s²", xticks=RATIOS)


def draw(trials: Trials) -> None:
    figure = pictures.new_figure(9, 5)
    panels = figure.subplots(2, len(SIDES), sharex=True, sharey="col")
    for side, column in zip(SIDES, panels.T):
        draw_side(column[0], column[1], trials, side)
    for axes in panels.flat:
        pictures.tidy(axes)
    panels[0, 0].set_ylabel("Missing edges")
    panels[1, 0].set_ylabel("Extra edges")
    panels[1, -1].legend(frameon=False)
    pictures.save(figure, "edge-errors")


def summary(replicates: list[Trial], method: str) -> str:
    missing, extra = mean_errors(replicates, method)
    exact = sum(trial.found[method] == trial.truth for trial in replicates)
    return f"{missing:.1f} / {extra:.1f} ({exact})"


def print_table(trials: Trials) -> None:
    print("Mean missing / extra edges (samples with neither):\n")
    common.start_table("p", "n", *TABULATED_METHODS)
    for (side, ratio), replicates in trials.items():
        if ratio in TABULATED_RATIOS:
            cells = [summary(replicates, method) for method in TABULATED_METHODS]
            common.print_row(str(side**2), f"{ratio * side**2:,}", *cells)
