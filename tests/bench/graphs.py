"""Graphs as sets of pairs, and how far a found one is from the truth."""

from dataclasses import dataclass
from typing import Any, Iterable, Sequence

import numpy as np

from tests.bench.common import Matrix

Graph = frozenset[tuple[int, int]]  # of columns, the lesser first


def from_pairs(pairs: Iterable[Sequence[int]]) -> Graph:
    return frozenset((min(pair), max(pair)) for pair in pairs)


def from_matrix(k: Matrix) -> Graph:
    return from_pairs(np.argwhere(np.triu((k != 0) | (k.T != 0), 1)).tolist())


def from_names(edges: Iterable[Sequence[str]]) -> Graph:
    """For the default names V1, V2 and so on."""
    return from_pairs([int(name[1:]) - 1 for name in edge] for edge in edges)


def from_search(job: Any) -> Graph:
    """Of a search over plain graphs."""
    return from_names(job["result"]["model"]["edges"])


@dataclass(frozen=True)
class Comparison:
    correct: int
    missing: int
    extra: int

    @property
    def f1(self) -> float:
        return 2 * self.correct / (2 * self.correct + self.missing + self.extra)


def compare(found: Graph, truth: Graph) -> Comparison:
    return Comparison(len(found & truth), len(truth - found), len(found - truth))
