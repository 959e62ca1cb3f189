"""What the tests of the forms of an upload share."""

import numpy as np

from tests.e2e.client import refusal, warning_codes
from tests.e2e.dense import assert_close

# Many tables that test a reader are far from Gaussian. test_data_warnings.py is about these.
ABOUT_VALUES = {"autocorrelated", "heavy_tails", "linear_dependence", "looks_like_code", "outliers",
                "ordinal", "rank_and_n", "rare_values", "skewed"}


def post(smed, body, query=""):
    return smed.request("POST", f"/v1/datasets{query}", body)


def assert_reads(smed, body, names, rows, query="", warnings=()):
    """Returns the reply, once it has the statistics of `rows` and these reader's warnings."""
    reply = post(smed, body, query)
    assert reply.status == 201, reply.body
    dataset, rows = reply.json(), np.array(rows, float)
    statistics = smed.statistics(dataset["id"])
    assert (statistics["variables"], statistics["n"]) == (list(names), len(rows))
    assert_close(statistics["mean"], rows.mean(axis=0), 1e-13)
    assert_close(statistics["covariance"], np.atleast_2d(np.cov(rows.T)), 1e-12)
    codes = [code for code in warning_codes(dataset) if code not in ABOUT_VALUES]
    assert codes == list(warnings), dataset["warnings"]
    return dataset


def refused(smed, body, query="", code="invalid_data"):
    return refusal(post(smed, body, query), code)


def warning(dataset, code):
    [found] = [each for each in dataset["warnings"] if each["code"] == code]
    return found
