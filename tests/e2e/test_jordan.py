import numpy as np
import pytest

from tests.e2e import dense, forms
from tests.e2e.samples import complete, correlated, cycle, npy

ALGEBRAS = {
    "independence": (4, {}),
    "saturated": (4, {"edges": complete(4)}),
    "two cliques": (6, {"edges": complete(3) + [[3, 5]]}),
    "equal correlations": (5, {"vertex_classes": [[0, 1, 2, 3, 4]],
                               "edge_classes": [complete(5)]}),
    "full circular": (7, forms.circular(7, 3)),
    "signed basis": (4, forms.JORDAN_COUNTEREXAMPLE),
    "skew basis": (2, {"basis": [[[0, 0, 3], [1, 1, 3], [0, 1, 1]], [[0, 1, -2]]]}),
}
OTHERS = {
    "path": (3, {"edges": [[0, 1], [1, 2]]}),
    "cycle": (4, {"edges": cycle(4)}),
    "short circular": (7, forms.circular(7, 2)),
    "equal edges alone": (3, {"edge_classes": [complete(3)]}),
    "basis": (5, forms.BASIS),
    "no identity": (2, {"basis": [[[0, 0, 1], [1, 1, 2]]]}),
}


def projection(w, basis):
    flat = basis.reshape(len(basis), -1).T
    return (flat @ np.linalg.lstsq(flat, w.ravel(), rcond=None)[0]).reshape(w.shape)


@pytest.mark.parametrize("name", ALGEBRAS | OTHERS)
def test_a_check_tells_whether_a_model_is_an_algebra(smed, name):
    p, model = (ALGEBRAS | OTHERS)[name]
    result = smed.result("checks", {"model": model | {"variables": list("abcdefg"[:p])}})
    assert result["jordan"] == (name in ALGEBRAS)


@pytest.mark.parametrize("name", ALGEBRAS)
def test_both_estimates_in_an_algebra_invert_the_projection_of_w(smed, rng, name):
    p, model = ALGEBRAS[name]
    rows = correlated(rng, 30, p)
    dataset = smed.upload(npy(rows))
    expected = np.linalg.inv(projection(np.cov(rows.T), dense.basis_of(p, model)))
    for estimator in ("sme", "mle"):
        fit = smed.fit(dataset, model, estimator=estimator)
        assert (fit["method"], fit["iterations"]) == ("jordan", 0)
        dense.assert_close(dense.concentration(fit), expected, 1e-12)
        dense.assert_solves_equations(fit, np.cov(rows.T), model)


@pytest.mark.parametrize("name", OTHERS)
def test_other_models_are_not_given_the_closed_form(smed, rng, name):
    p, model = OTHERS[name]
    rows = correlated(rng, 30, p)
    dataset = smed.upload(npy(rows))
    for estimator in ("sme", "mle"):
        fit = smed.fit(dataset, model, estimator=estimator)
        assert fit["method"] != "jordan"
        dense.assert_solves_equations(fit, np.cov(rows.T), model)
