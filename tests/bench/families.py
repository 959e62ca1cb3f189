"""Seeded samples from five families of graphs on 100 variables."""

import math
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


FAMILIES: dict[str, Callable[[Generator, int], Matrix]] = {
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
    k = FAMILIES[family](generator, P)
    return Sample(family, graphs.from_matrix(k), normal_rows(k, n, generator))


def draw_all(seeds: Iterable[int]) -> list[Sample]:
    return [draw(family, n, seed) for seed in seeds for family in FAMILIES for n in SIZES]
