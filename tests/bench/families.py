"""Seeded samples from five families of graphs on 100 variables."""

from dataclasses import dataclass
from typing import Callable, Iterable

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


def off_diagonal(edges: Edges, weights: Matrix) -> Matrix:
    k = np.zeros((P, P))
    k[edges[:, 0], edges[:, 1]] = k[edges[:, 1], edges[:, 0]] = weights
    return k


def with_unit_diagonal(k: Matrix, least_eigenvalue: float) -> Matrix:
    """Adds the diagonal that gives this least eigenvalue, and then rescales."""
    diagonal = least_eigenvalue - float(np.linalg.eigvalsh(k)[0])
    return k / diagonal + np.eye(P)


def with_mixed_signs(edges: Edges, generator: Generator) -> Matrix:
    weights = generator.uniform(0.3, 0.6, len(edges)) * generator.choice([-1, 1], len(edges))
    return with_unit_diagonal(off_diagonal(edges, weights), 0.2)


def lattice(_: Generator) -> Matrix:
    edges = grid_edges(10, 10)
    return np.eye(P) + off_diagonal(edges, np.full(len(edges), 0.2))


def random_edges(generator: Generator) -> Matrix:
    pairs = np.column_stack(np.triu_indices(P, 1))
    return with_mixed_signs(generator.choice(pairs, 200, replace=False), generator)


def scale_free(generator: Generator) -> Matrix:
    """Each new vertex draws twice from the ends of the edges so far. Equal draws make one edge."""
    ends = [0, 1]
    for vertex in range(2, P):
        for neighbour in np.unique(generator.choice(ends, 2)):
            ends += [neighbour, vertex]
    return with_mixed_signs(np.reshape(ends, (-1, 2)), generator)


def stars(generator: Generator) -> Matrix:
    edges = np.array([(leaf - leaf % 10, leaf) for leaf in range(P) if leaf % 10])
    return with_mixed_signs(edges, generator)


def band(generator: Generator) -> Matrix:
    edges = np.array([(a, a + lag) for lag in (1, 2) for a in range(P - lag)])
    return with_unit_diagonal(off_diagonal(edges, -generator.uniform(0.3, 0.6, len(edges))), 0.05)


FAMILIES: dict[str, Callable[[Generator], Matrix]] = {
    "lattice": lattice,
    "random": random_edges,
    "scale-free": scale_free,
    "stars": stars,
    "band": band,
}


def normal_rows(k: Matrix, n: int, generator: Generator) -> Matrix:
    """With K = L L', the rows of Z L^-1 have covariance K^-1."""
    return generator.standard_normal((n, len(k))) @ np.linalg.inv(np.linalg.cholesky(k))


def draw(family: str, n: int, seed: int) -> Sample:
    """Every family, size and seed has its own graph, weights and rows."""
    generator = np.random.default_rng([list(FAMILIES).index(family), n, seed])
    k = FAMILIES[family](generator)
    return Sample(family, graphs.from_matrix(k), normal_rows(k, n, generator))


def draw_all(seeds: Iterable[int]) -> list[Sample]:
    return [draw(family, n, seed) for seed in seeds for family in FAMILIES for n in SIZES]
