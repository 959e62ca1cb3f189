"""Data, models and published values."""

import io
import json

import numpy as np

from tests.daemon import ROOT
from tests.e2e import dense

MARKS_CSV = (ROOT / "api/examples/mathmarks.csv").read_text()
MARKS = np.loadtxt(io.StringIO(MARKS_CSV), delimiter=",", skiprows=1)
MARKS_W = np.cov(MARKS.T)
SUBJECTS = ["mechanics", "vectors", "algebra", "analysis", "statistics"]
BUTTERFLY = {"cliques": [SUBJECTS[:3], SUBJECTS[2:]]}

# Forbes and Lauritzen's Figure 3, and its fit by gRc 0.5.1.
MARKS_MODEL = json.loads((ROOT / "api/examples/mathmarks-model.json").read_text())
MARKS_SME = [0.0063405505224, 0.0096670364964, 0.0237297506689,
             -0.0028964658011, -0.0038969225529, -0.0045773438434]
MARKS_MLE = [0.00646215974, 0.00952419478, 0.02224027638,
             -0.00319467227, -0.00365041079, -0.00420198708]
MARKS_SCORE = -0.027872462353
MARKS_LOG_LIKELIHOOD = -1285.12522535
MARKS_BIC = 2597.114472

ANN, ANN_READS, BOB = "ann-3f9c1e7a5b2d8046", "ann-reads-91d4c7e2a6b0", "bob-6e0a8d3c5f1b7924"
KEYS = f"ann {ANN}\nann {ANN_READS} read\nbob {BOB}\n"


def npy(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, np.asanyarray(array), version)
    return file.getvalue()


def table(rows, names=None, delimiter=","):
    lines = ([names] if names else []) + [map(repr, row) for row in rows.tolist()]
    return "".join(delimiter.join(line) + "\n" for line in lines)


def correlated(rng, n, p):
    return rng.normal(size=(n, p)) + 0.5 * rng.normal(size=(n, 1))


def concentration_on(p, edges, value):
    """With a unit diagonal."""
    return np.eye(p) + dense.symmetric(p, [(a, b, value) for a, b in edges])


def gaussian(rng, n, k):
    return np.linalg.solve(np.linalg.cholesky(k).T, rng.normal(size=(len(k), n))).T


def lattice_rows(rng, n, side):
    return gaussian(rng, n, concentration_on(side * side, grid(side), 0.24))


def cycle(p, step=1):
    return [[v, (v + step) % p] for v in range(p)]


def complete(p):
    return [[a, b] for a in range(p) for b in range(a + 1, p)]


def grid(side):
    p = side * side
    across = [[v, v + 1] for v in range(p) if (v + 1) % side]
    return across + [[v, v + side] for v in range(p - side)]


def random_edges(rng, p, count):
    """At most `count`, since loops and repeats are dropped."""
    pairs = np.unique(np.sort(rng.integers(p, size=(count, 2))), axis=0)
    return [[a, b] for a, b in pairs.tolist() if a != b]


def indefinite_case(rng, model):
    """Three uncentred rows of four variables whose SME is not positive definite, and that SME."""
    while True:
        rows = rng.normal(size=(3, 4))
        w = rows.T @ rows / 3
        k = np.tensordot(dense.sme(w, model), dense.basis_of(4, model), 1)
        if np.linalg.eigvalsh(k).min() < -0.1:
            return rows, k


def random_graph_mle(daemon, p):
    rng = np.random.default_rng(p)
    dataset = daemon.upload(npy(rng.normal(size=(40, p)) + 3 * rng.normal(size=(40, 1))))
    model = {"edges": random_edges(rng, p, 4 * p), "vertex_classes": [[0, 1]]}
    return {"dataset": dataset, "model": model, "estimator": "mle"}


def endless_fit(daemon):
    """A request that takes minutes, since the factor of a random graph is nearly dense."""
    return random_graph_mle(daemon, 4000)


def large_fit(daemon):
    """A request that waits its turn like an endless one, and ends within a second or so."""
    return random_graph_mle(daemon, 300)


def marks_fit(daemon):
    return {"dataset": daemon.upload(MARKS_CSV), "model": MARKS_MODEL}


LONG_NAMES = {"variables": ["a" * 1000, "b" * 1000], "rows": [[1, 2], [3, 1], [0, 0]]}


def bulky_screen(dataset):
    """On LONG_NAMES. Its request and its result are each too large for the catalogue."""
    return {"dataset": dataset, "models": [{"edges": [LONG_NAMES["variables"]]}] * 150, "top": 150}
