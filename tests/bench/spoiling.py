"""Ways in which real tables depart from clean Gaussian rows. Each takes standardised rows."""

from typing import Callable, Sequence

import numpy as np
from numpy.random import Generator

from tests.bench.common import Matrix

Spoiling = Callable[[Matrix, Generator], Matrix]
FIVE_POINTS = (-0.2, 0.5, 1.1, 1.7)


def with_gaps(z: Matrix, generator: Generator, share: float) -> Matrix:
    return np.where(generator.random(z.shape) < share, np.nan, z)


def with_dependent_gaps(z: Matrix, generator: Generator) -> Matrix:
    """Every other column lacks about a quarter of its values, mostly where the next one is high."""
    chance = np.zeros_like(z)
    chance[:, :-1:2] = 1 / (1 + np.exp(1.6 - 1.5 * z[:, 1::2]))
    return np.where(generator.random(z.shape) < chance, np.nan, z)


def with_heavy_tails(z: Matrix, generator: Generator) -> Matrix:
    return np.asarray(z / np.sqrt(generator.chisquare(3, (len(z), 1)) / 3))


def with_outliers(z: Matrix, generator: Generator) -> Matrix:
    is_bad = generator.permutation(len(z)) < len(z) // 100
    return np.where(is_bad[:, None], 10 * generator.standard_normal(z.shape), z)


def as_items(z: Matrix, generator: Generator, cuts: Sequence[float]) -> Matrix:
    """Each column is cut at these points or at their negatives."""
    signs = generator.choice([-1, 1], z.shape[1])
    return np.asarray((z[:, :, None] > signs[:, None] * np.array(cuts)).sum(axis=2), np.float64)


def half_as_items(z: Matrix, generator: Generator) -> Matrix:
    return np.where(np.arange(z.shape[1]) % 2, z, as_items(z, generator, FIVE_POINTS))


def with_everything(z: Matrix, generator: Generator) -> Matrix:
    return with_gaps(np.exp(0.6 * with_outliers(z, generator)), generator, 0.1)


CLEAN = "clean"
SPOILINGS: dict[str, Spoiling] = {
    CLEAN: lambda z, _: z,
    "5% of cells missing": lambda z, generator: with_gaps(z, generator, 0.05),
    "15% missing": lambda z, generator: with_gaps(z, generator, 0.15),
    "skewed: exp(1.2 z)": lambda z, _: np.asarray(np.exp(1.2 * z)),
    "heavy tails: t₃": with_heavy_tails,
    "1% of rows are outliers": with_outliers,
    "five-point items": lambda z, generator: as_items(z, generator, FIVE_POINTS),
    "binary items": lambda z, generator: as_items(z, generator, [0.3]),
    "outliers, skew and 10% missing": with_everything,
    "missing depending on other columns": with_dependent_gaps,
    "half items, half continuous": half_as_items,
}
