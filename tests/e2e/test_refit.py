import pytest
from pytest import approx

from tests.e2e import graphs, samples
from tests.e2e.samples import MARKS, SUBJECTS, npy

SOURCES = [
    {"models": [{}, samples.MARKS_MODEL, samples.BUTTERFLY, {"edges": samples.cycle(5)}]},
    {"neighbours": {"of": samples.MARKS_MODEL}},
    {"enumerate": {"space": "graphs"}},
    {"enumerate": {"space": "coloured_graphs", "variables": [3, 1, 2]}},
]


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("source", SOURCES)
def test_the_best_gain_the_likelihood_of_their_mle_and_nothing_else_changes(
    smed, marks, source, standardize
):
    options = source | {"standardize": standardize, "top": 4}
    expected = smed.screen(marks, **options)["ranking"]
    for entry in expected[:2]:
        fit = smed.fit(marks, entry["model"], estimator="mle", standardize=standardize)
        entry.update({name: approx(fit[name], rel=1e-9) for name in ("log_likelihood", "bic")})
    assert smed.screen(marks, refit=2, **options)["ranking"] == expected


def test_the_ranking_is_as_long_as_the_refit_and_has_the_dense_bic(smed, marks):
    screen = smed.screen(marks, neighbours={"of": samples.MARKS_MODEL}, top=1, refit=6)
    expected = [graphs.bic(MARKS, graph) for graph in graphs.ranked(5, screen, SUBJECTS)]
    assert len(expected) == 6
    assert [entry["bic"] for entry in screen["ranking"]] == approx(expected, rel=1e-9)


def test_a_refit_longer_than_the_list_takes_the_estimable_models(smed, rng):
    rows = rng.normal(size=(3, 5))
    screen = smed.screen(smed.upload(npy(rows)), [{"cliques": [[0, 1, 2]]}, {}], refit=9)
    expected = graphs.bic(rows, graphs.plain(5, []))
    assert [entry["bic"] for entry in screen["ranking"]] == [approx(expected)]


def test_a_model_without_a_positive_definite_matrix_has_no_bic(smed, marks):
    model = {"variables": [0, 1], "basis": [[[0, 0, 2], [1, 1, -1]]]}
    [entry] = smed.screen(marks, [model], refit=1)["ranking"]
    assert (entry["log_likelihood"], entry["bic"]) == (None, None)


@pytest.mark.parametrize("refit", [-1, 1.5, True])
def test_refit_is_a_count(smed, marks, refit):
    body = {"dataset": marks, "models": [{}], "refit": refit}
    assert smed.fault("screens", body) == ("invalid_request", "/refit")
