"""Samples from exponential families, and their score matching estimates stated densely."""

import numpy as np

from tests.e2e import samples

NAMES = ["x", "y", "z", "u", "v"]


def upload(smed, rows, query="", names=NAMES):
    rows = np.asarray(rows, float).reshape(len(rows), -1)
    return smed.upload(samples.table(rows, names[:rows.shape[1]]), query)


def column(fit, key="estimate"):
    return np.array([parameter[key] for parameter in fit["parameters"]])


def by_rejection(rng, n, propose, log_chance):
    kept = propose(0)
    while len(kept) < n:
        x = propose(n)
        kept = np.concatenate([kept, x[np.log(rng.random(len(x))) < log_chance(x)]])
    return kept[:n]


def quartic(rng, n):
    """log g = x^2 - x^4/2, which is -x^2/2 + (3 x^2 - x^4)/2, and the latter is at most 9/8."""
    return by_rejection(
        rng, n, lambda m: rng.normal(size=m), lambda x: (3 * x**2 - x**4) / 2 - 9 / 8
    )


def sine_model(rng, n, kappa, strength):
    return by_rejection(
        rng, n, lambda m: rng.vonmises(0, kappa, (m, 2)),
        lambda x: strength * np.sin(x).prod(axis=1) - abs(strength),
    )


def truncated(rng, n, k):
    """From half-normals whose precisions leave x'Kx - x'Dx non-negative for x >= 0."""
    d = np.diag(k) + np.minimum(k, 0).sum(axis=1)
    return by_rejection(
        rng, n, lambda m: abs(rng.normal(size=(m, len(k)))) / np.sqrt(d),
        lambda x: -np.einsum("ij,ij->i", x @ (k - np.diag(d)), x) / 2,
    )


def truncated_around(rng, n, k, mean):
    return by_rejection(
        rng, n, lambda m: mean + samples.gaussian(rng, m, k),
        lambda x: np.where((x > 0).all(axis=1), 0, -np.inf),
    )


def slopes(function, rows):
    """Both derivatives by each coordinate, from Cauchy's integral. Each is n x p."""
    turns = np.exp(2j * np.pi * np.arange(24) / 24)
    radius = 0.02
    first, second = np.zeros((2, *rows.shape))
    for j, step in enumerate(np.eye(rows.shape[1])):
        values = np.array([function(*(rows + radius * turn * step).T) for turn in turns])
        first[:, j] = (turns**-1 @ values).real / len(turns) / radius
        second[:, j] = 2 * (turns**-2 @ values).real / len(turns) / radius**2
    return first, second


def as_function(text, p):
    return eval(f"lambda {', '.join(NAMES[:p])}: 0 * x + {text.replace('^', '**')}", dict(vars(np)))


def reference(rows, statistics, base="0", weight="1"):
    """The estimate, its sandwich standard errors and the mean score, from their definitions."""
    n, p = rows.shape
    pairs = [slopes(as_function(text, p), rows) for text in [*statistics, base]]
    first, second = (np.stack(order, axis=2) for order in zip(*pairs))
    h = as_function(weight, 1)(rows)
    h_slope = slopes(as_function(weight, 1), rows.reshape(-1, 1))[0].reshape(n, p)
    products = np.einsum("ij,iju,ijv->iuv", h, first, first)
    linear = np.einsum("ij,iju->iu", h, second) + np.einsum("ij,iju->iu", h_slope, first)
    m = products.mean(axis=0)
    theta = np.append(-np.linalg.solve(m[:-1, :-1], m[:-1, -1] + linear.mean(axis=0)[:-1]), 1)
    gradients = (products @ theta + linear)[:, :-1]
    inverse = np.linalg.inv(m[:-1, :-1])
    covariance = inverse @ (gradients.T @ gradients / n) @ inverse / n
    score = theta @ m @ theta / 2 + linear.mean(axis=0) @ theta
    return theta[:-1], np.sqrt(np.diag(covariance)), score
