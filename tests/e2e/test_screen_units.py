"""A screen says when its ranking depends on the units of its columns."""

import pytest
from pytest import approx

from tests.e2e import samples
from tests.e2e.client import warning_codes
from tests.e2e.samples import npy

GRAPHS = {"enumerate": {"space": "graphs"}, "top": 1}
UNITS = [1, 0.01, 1, 50]


@pytest.fixture
def rows(rng):
    return samples.gaussian(rng, 200, samples.concentration_on(4, samples.cycle(4)[:-1], 0.4))


@pytest.mark.parametrize("penalty", ["auto", "paper", "cv"])
def test_unlike_units_are_warned_of(smed, rows, penalty):
    [warning] = smed.screen(smed.upload(npy(rows * UNITS)), penalty=penalty, **GRAPHS)["warnings"]
    assert (warning["code"], warning["variables"]) == ("unequal_scales", ["V2", "V4"])
    assert '"standardize": true' in warning["detail"]
    assert warning_codes(smed.screen(smed.upload(npy(rows)), penalty=penalty, **GRAPHS)) == []


def test_standardizing_ends_the_warning_and_finds_the_graph_of_least_bic(smed, rows):
    dataset = smed.upload(npy(rows * UNITS))
    raw, advised = (smed.screen(dataset, standardize=flag, **GRAPHS) for flag in (False, True))
    raw_bic, advised_bic = (smed.fit(dataset, screen["ranking"][0]["model"], estimator="mle")["bic"]
                            for screen in (raw, advised))
    assert advised["warnings"] == []
    assert advised_bic == approx(smed.search(dataset, gamma=0)["fit"]["bic"])
    assert raw_bic > advised_bic + 10
