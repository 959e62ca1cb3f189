"""Seeded samples from families of graphs: five sparse ones, hubs, and dense blocks."""

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np
from numpy.random import Generator

from tests.bench import graphs
from tests.bench.common import Edges, Matrix, grid_edges

P = 100
SIZES = (200, 1000)


@dataclass
class Sample:
    family: str
    truth: graphs.Graph
    rows: Matrix


def off_diagonal(edges: Edges, weights: Matrix, p: int) -> Matrix:
    k = np.zeros((p, p))
    k[edges[:, 0], edges[:, 1]] = k[edges[:, 1], edges[:, 0]] = weights
    return k


def with_unit_diagonal(k: Matrix, least_eigenvalue: float) -> Matrix:
    """Adds the diagonal that gives this least eigenvalue, and then rescales."""
    diagonal = least_eigenvalue - float(np.linalg.eigvalsh(k)[0])
    return k / diagonal + np.eye(len(k))


def with_mixed_signs(edges: Edges, generator: Generator, p: int) -> Matrix:
    weights = generator.uniform(0.3, 0.6, len(edges)) * generator.choice([-1, 1], len(edges))
    return with_unit_diagonal(off_diagonal(edges, weights, p), 0.2)


def lattice(_: Generator, p: int) -> Matrix:
    edges = grid_edges(math.isqrt(p), math.isqrt(p))
    return np.eye(p) + off_diagonal(edges, np.full(len(edges), 0.2), p)


def random_edges(generator: Generator, p: int) -> Matrix:
    pairs = np.column_stack(np.triu_indices(p, 1))
    return with_mixed_signs(generator.choice(pairs, 2 * p, replace=False), generator, p)


def scale_free(generator: Generator, p: int) -> Matrix:
    """Each new vertex draws twice from the ends of the edges so far. Equal draws make one edge."""
    ends = [0, 1]
    for vertex in range(2, p):
        for neighbour in np.unique(generator.choice(ends, 2)):
            ends += [neighbour, vertex]
    return with_mixed_signs(np.reshape(ends, (-1, 2)), generator, p)


def stars(generator: Generator, p: int) -> Matrix:
    edges = np.array([(leaf - leaf % 10, leaf) for leaf in range(p) if leaf % 10])
    return with_mixed_signs(edges, generator, p)


def band(generator: Generator, p: int) -> Matrix:
    edges = np.array([(a, a + lag) for lag in (1, 2) for a in range(p - lag)])
    weights = -generator.uniform(0.3, 0.6, len(edges))
    return with_unit_diagonal(off_diagonal(edges, weights, p), 0.05)


def hub(_: Generator, p: int) -> Matrix:
    """Each of p leaves is 0.7 times the hub plus noise. The hub and the noise have variance 1."""
    residuals = np.eye(p + 1)
    residuals[1:, 0] = -0.7
    return residuals.T @ residuals


def block_edges(p: int) -> Edges:
    """Every pair within each ten variables."""
    pairs = np.column_stack(np.triu_indices(p, 1))
    return np.compress(pairs[:, 0] // 10 == pairs[:, 1] // 10, pairs, axis=0)


def mixed_blocks(generator: Generator, p: int) -> Matrix:
    """The partial correlations are about 0.15, of either sign."""
    return with_mixed_signs(block_edges(p), generator, p)


def positive_blocks(generator: Generator, p: int) -> Matrix:
    """The partial correlations are about 0.1, as among the items of a questionnaire's scale."""
    edges = block_edges(p)
    weights = -generator.uniform(0.3, 0.6, len(edges))
    return with_unit_diagonal(off_diagonal(edges, weights, p), 0.5)


Family = Callable[[Generator, int], Matrix]

SPARSE: dict[str, Family] = {
    "lattice": lattice,
    "random": random_edges,
    "scale-free": scale_free,
    "stars": stars,
    "band": band,
}
FAMILIES: dict[str, Family] = SPARSE | {
    "hub of 100": hub,
    "hub of 1,000": lambda generator, p: hub(generator, 10 * p),
    "mixed blocks": mixed_blocks,
    "positive blocks": positive_blocks,
}


def normal_rows(k: Matrix, n: int, generator: Generator) -> Matrix:
    """With K = L L', the rows of Z L^-1 have covariance K^-1."""
    return generator.standard_normal((n, len(k))) @ np.linalg.inv(np.linalg.cholesky(k))


def draw(family: str, n: int, seed: int) -> Sample:
    """Every family, size and seed has its own graph, weights and rows."""
    generator = np.random.default_rng([list(FAMILIES).index(family), n, seed])
    k = FAMILIES[family](generator, P)
    return Sample(family, graphs.from_matrix(k), normal_rows(k, n, generator))
