"""The estimators' definitions in dense NumPy, which share nothing with the daemon."""

import numpy as np


def assert_close(actual, expected, tolerance=1e-9):
    """Relative to the largest expected value."""
    assert np.shape(actual) == np.shape(expected)
    assert np.abs(np.subtract(actual, expected)).max() <= tolerance * np.abs(expected).max()


def symmetric(p, values):
    matrix = np.zeros((p, p))
    for a, b, value in values:
        matrix[a, b] = matrix[b, a] = value
    return matrix


def basis_of(p, model):
    """In the order of the parameters, for a model of indices with no edge given twice."""
    if "basis" in model:
        return np.array([symmetric(p, values) for values in model["basis"]])
    classes = model.get("vertex_classes", [])
    singles = [[v] for v in range(p) if not any(v in members for members in classes)]
    groups = [[(v, v) for v in members] for members in classes + singles]
    groups += model.get("edge_classes", []) + [[edge] for edge in model.get("edges", [])]
    return np.array([symmetric(p, [(a, b, 1) for a, b in group]) for group in groups])


def sme(w, model):
    return solve_score_equations(w, basis_of(len(w), model))


def solve_score_equations(w, basis):
    """The parameters that solve tr(e W K) = tr(e) for each e of the basis."""
    system = np.tensordot(basis, basis @ w, axes=([1, 2], [1, 2]))
    return np.linalg.solve(system, np.trace(basis, axis1=1, axis2=2))


def estimates(fit):
    return np.array([parameter["estimate"] for parameter in fit["parameters"]])


def concentration(fit):
    index = {vertex["name"]: v for v, vertex in enumerate(fit["vertices"])}
    values = [(v, v, vertex["concentration"]) for v, vertex in enumerate(fit["vertices"])]
    values += [(index[e["from"]], index[e["to"]], e["concentration"]) for e in fit["edges"]]
    return symmetric(fit["p"], values)


def log_likelihood(k, w, f):
    return f / 2 * (np.linalg.slogdet(k)[1] - np.trace(k @ w))


def assert_solves_equations(fit, w, model):
    """K is in the model, and solves the equations that only the estimate does."""
    basis, k = basis_of(len(w), model), concentration(fit)
    assert_close(k, np.tensordot(estimates(fit), basis, 1))
    left, right = w @ k, np.eye(len(w))
    if fit["estimator"] == "mle":
        left, right = np.linalg.inv(k), w
        assert np.linalg.eigvalsh(k).min() > 0
    assert_close(np.tensordot(basis, left), np.tensordot(basis, right), 1e-8)
    assert fit["residual"] <= 1e-9
