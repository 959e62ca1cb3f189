"""The look of the figures, and where they go."""

from typing import Any

from matplotlib.figure import Figure

from tests.daemon import ROOT

FOLDER = ROOT / "docs/figures"
# From the palette of Okabe and Ito, for readers who are colour-blind.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
DOTS_PER_INCH = 100


def new_figure(width: float, height: float) -> Any:
    """The sizes are in inches."""
    return Figure(figsize=(width, height), dpi=DOTS_PER_INCH, layout="constrained")


def tidy(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")


def save(figure: Any, name: str) -> None:
    FOLDER.mkdir(exist_ok=True)
    figure.savefig(FOLDER / f"{name}.png", metadata={"Software": None})
