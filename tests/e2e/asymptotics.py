"""Standard errors and tests by their definitions, in dense NumPy."""

import math

import numpy as np


def traces(left, right):
    """tr(left[u] right[v]) for each u and v."""
    return np.tensordot(left, right, axes=([1, 2], [2, 1]))


def fisher_errors(k, basis, f):
    products = basis @ np.linalg.inv(k)
    return np.sqrt(np.diag(np.linalg.inv(f / 2 * traces(products, products))))


def godambe_errors(k, basis, f):
    products = basis @ np.linalg.inv(k)
    bread = np.linalg.inv(traces(products, basis))
    meat = traces(basis, basis) + traces(basis @ k, products)
    return np.sqrt(np.diag(bread @ meat @ bread) / f)


ERRORS = {"mle": fisher_errors, "sme": godambe_errors}


def deviance(k, w, f):
    return f * (np.trace(k @ w) - np.linalg.slogdet(k @ w)[1] - len(w))


def chi_squared_tail(x, df):
    """The finite sum for a whole df: Abramowitz and Stegun, 26.4.4 and 26.4.5."""
    powers = np.arange(df % 2 / 2, df / 2)
    terms = [math.exp(a * math.log(x / 2) - x / 2 - math.lgamma(a + 1)) for a in powers]
    return sum(terms) + (math.erfc(math.sqrt(x / 2)) if df % 2 else 0)
