"""Coloured graphs as values that can be compared, with their moves and their dense fits.

A graph is a frozenset of classes, and a class a frozenset of entries (a, b) of K with a <= b.
"""

import itertools

import numpy as np

from tests.e2e import dense

MOVES = ["add", "drop", "join", "split"]


def pairs(p):
    return list(itertools.combinations(range(p), 2))


def column(variable, names):
    if isinstance(variable, int):
        return variable
    return names.index(variable) if names else int(variable[1:]) - 1


def parse(p, model, names=None):
    """A model with no cliques. Its variables are indices, or among `names`, or V1, V2, ..."""
    def entry(a, b):
        return tuple(sorted((column(a, names), column(b, names))))

    classes = [{entry(v, v) for v in members} for members in model.get("vertex_classes", [])]
    classes += [{entry(*edge) for edge in members} for members in model.get("edge_classes", [])]
    others = {(v, v) for v in range(p)} | {entry(*edge) for edge in model.get("edges", [])}
    classes += [{single} for single in others.difference(*classes)]
    return frozenset(map(frozenset, classes))


def plain(p, edges):
    return parse(p, {"edges": edges})


def edges_of(graph):
    return {(a, b) for members in graph for a, b in members if a != b}


def is_of_edges(members):
    return all(a != b for a, b in members)


def neighbours(p, graph, moves=MOVES):
    found = {
        "add": [graph | {frozenset([edge])} for edge in set(pairs(p)) - edges_of(graph)],
        "drop": [graph - {members} for members in graph if is_of_edges(members)],
        "join": [graph - {one, other} | {one | other}
                 for one, other in itertools.combinations(graph, 2)
                 if is_of_edges(one) == is_of_edges(other)],
        "split": [graph - {members} | {members - {entry}, frozenset([entry])}
                  for members in graph if len(members) > 1 for entry in members],
    }
    return set().union(*(found[move] for move in moves))


def subsets(items):
    sizes = range(len(items) + 1)
    return [list(subset) for size in sizes for subset in itertools.combinations(items, size)]


def partitions(items):
    if not items:
        return [frozenset()]
    return [others | {frozenset([items[0], *fellows])}
            for fellows in subsets(items[1:])
            for others in partitions([item for item in items[1:] if item not in fellows])]


def space(name, p):
    if name == "graphs":
        return [plain(p, edges) for edges in subsets(pairs(p))]
    return [vertex_classes | edge_classes
            for vertex_classes in partitions([(v, v) for v in range(p)])
            for edges in subsets(pairs(p)) for edge_classes in partitions(edges)]


def basis_of(p, graph):
    return np.array([dense.symmetric(p, [(a, b, 1) for a, b in members]) for members in graph])


def is_estimable(rows, graph):
    """Whether K is determined by its product with the centred rows."""
    products = (rows - rows.mean(axis=0)) @ basis_of(rows.shape[1], graph)
    return np.linalg.matrix_rank(products.reshape(len(graph), -1), tol=1e-9) == len(graph)


def sme(w, graph):
    basis = basis_of(len(w), graph)
    return np.tensordot(dense.solve_score_equations(w, basis), basis, 1)


def score(w, graph):
    return -np.trace(sme(w, graph)) / 2


def objective(w, graph, penalty):
    return score(w, graph) + penalty * len(graph)


def mle(w, graph):
    """Newton's method, with the damping that keeps K positive definite."""
    basis, k = basis_of(len(w), graph), np.eye(len(w)) / np.diag(w).mean()
    for _ in range(1000):
        sigma = np.linalg.inv(k)
        gradient, products = np.tensordot(basis, sigma - w), basis @ sigma
        step = np.linalg.solve(np.einsum("uab,vba->uv", products, products), gradient)
        decrement = np.sqrt(abs(step @ gradient))
        if decrement < 1e-8:
            return k
        k = k + np.tensordot(step, basis, 1) / (1 + decrement)
    raise AssertionError("Newton's method did not converge.")


def bic(rows, graph):
    w, n = np.cov(rows.T), len(rows)
    return -2 * dense.log_likelihood(mle(w, graph), w, n - 1) + len(graph) * np.log(n)


def ranked(p, screen, names=None):
    return [parse(p, entry["model"], names) for entry in screen["ranking"]]


def found_edges(search, names=None):
    return edges_of(parse(0, search["model"], names))


def assert_ranks_all(screen, w, expected):
    """The ranking has each expected graph once, with its dense score, and the best first."""
    found, ranking = ranked(len(w), screen), screen["ranking"]
    assert (len(found), set(found)) == (len(expected), set(expected))
    assert [entry["dimension"] for entry in ranking] == [len(graph) for graph in found]
    scores = np.array([score(w, graph) for graph in found])
    np.testing.assert_allclose([entry["score"] for entry in ranking], scores, rtol=1e-7)
    objectives = [entry["objective"] for entry in ranking]
    dense.assert_close(objectives, scores + [screen["penalty"] * len(g) for g in found], 1e-7)
    assert objectives == sorted(objectives)


def by_squared_correlation(w):
    return sorted(pairs(len(w)), key=lambda e: -w[e] ** 2 / (w[e[0], e[0]] * w[e[1], e[1]]))


def kruskal(w, first=(), forbid=()):
    """The edges in the order in which they are taken."""
    component, taken = np.arange(len(w)), []
    for a, b in [*first, *by_squared_correlation(w)]:
        if component[a] != component[b] and (a, b) not in forbid:
            component[component == component[a]] = component[b]
            taken.append((a, b))
    return taken
