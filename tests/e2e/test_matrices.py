"""kind=covariance."""

import numpy as np
import pandas
import pytest

from tests.e2e import samples
from tests.e2e.client import warning_codes
from tests.e2e.dense import assert_close, estimates
from tests.e2e.samples import MARKS_CSV, MARKS_W, SUBJECTS, npy, table
from tests.e2e.uploads import post, refused

pytestmark = pytest.mark.once

QUERY = "?kind=covariance&n=88"
W = [[4, 1.5, -1], [1.5, 3, 0.25], [-1, 0.25, 2]]
NUMBERED = ["V1", "V2", "V3"]

FORMS = {
    "bare": ("4,1.5,-1\n1.5,3,.25\n-1,.25,2\n", NUMBERED),
    "header": ("a,b,c\n4,1.5,-1\n1.5,3,.25\n-1,.25,2\n", "abc"),
    "row names": ("a,4,1.5,-1\nb,1.5,3,.25\nc,-1,.25,2\n", "abc"),
    "write.csv": ('"","a","b","c"\n"a",4,1.5,-1\n"b",1.5,3,.25\n"c",-1,.25,2\n', "abc"),
    "write.table": ('"a" "b" "c"\n"a" 4 1.5 -1\n"b" 1.5 3 .25\n"c" -1 .25 2\n', "abc"),
    "named corner": ("var,a,b,c\na,4,1.5,-1\nb,1.5,3,.25\nc,-1,.25,2\n", "abc"),
    "numbered rows": (",a,b,c\n1,4,1.5,-1\n2,1.5,3,.25\n3,-1,.25,2\n", "abc"),
    "pandas": (",0,1,2\n0,4,1.5,-1\n1,1.5,3,.25\n2,-1,.25,2\n", "012"),
    "journal": (",1,2,3\na,4\nb,1.5,3\nc,-1,.25,2\n", "abc"),
    "lower": ("4\n1.5 3\n-1 .25 2\n", NUMBERED),
    "lower with names": ("a,b,c\na,4\nb,1.5,3\nc,-1,.25,2\n", "abc"),
    "lower and blanks": (";a;b;c\na;4;;\nb;1,500;3;\nc;-1;,25;2\n", "abc"),
    "upper and NA": ("a,b,c\n4,1.5,-1\nNA,3,.25\nNA,NA,2\n", "abc"),
    "upper and blanks": ("4\t1.5\t-1\n\t3\t.25\n\t\t2\n", NUMBERED),
    "upper in spaces": ("   a   b   c\na  4 1.5  -1\nb      3 .25\nc          2\n", "abc"),
    "npy": (npy(W), NUMBERED),
    "json rows": ({"rows": W, "variables": list("abc")}, "abc"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_matrix(smed, form):
    body, names = FORMS[form]
    dataset = post(smed, body, QUERY).json()
    assert (dataset.get("has_rows"), dataset.get("warnings")) == (False, []), dataset
    assert smed.statistics(dataset["id"]) == {
        "variables": list(names), "n": 88, "mean": None, "covariance": W}


def test_the_matrix_of_pandas_gives_the_published_fit(smed):
    dataset = smed.upload(pandas.DataFrame(MARKS_W, SUBJECTS, SUBJECTS).to_csv(), QUERY)
    assert_close(estimates(smed.fit(dataset, samples.MARKS_MODEL)), samples.MARKS_SME)


@pytest.mark.parametrize("body", [FORMS["write.csv"][0], FORMS["json rows"][0],
                                  {"variables": list("abc"), "covariance": W, "n": 88}])
def test_columns_choose_a_block(smed, body):
    statistics = smed.statistics(smed.upload(body, QUERY + "&columns=c&columns=a"))
    assert (statistics["variables"], statistics["covariance"]) == (["c", "a"], [[2, -1], [-1, 4]])


@pytest.mark.parametrize("style", ["%.2f", "%.3f", "%.4g"])
def test_rounding_that_makes_an_eigenvalue_negative_is_tolerated(smed, rng, style):
    printed = np.char.mod(style, np.corrcoef(rng.normal(size=(6, 20)).T))
    w = printed.astype(float)
    assert np.linalg.eigvalsh(w).min() < -1e-6
    dataset = post(smed, "\n".join(map(",".join, printed)), QUERY).json()
    assert warning_codes(dataset) == ["rounded_matrix"]
    assert (smed.covariance(dataset["id"]) == w).all()
    assert smed.fit(dataset["id"], {"edges": [[0, 1]]}, estimator="mle")["positive_definite"]
    whole = {"cliques": [list(range(20))]}
    assert smed.failed_fit(dataset["id"], whole, estimator="mle")["code"] == "not_estimable"


def test_triangles_that_differ_in_the_last_digit_are_averaged(smed):
    dataset = post(smed, "1,.553\n.554,1\n", QUERY).json()
    assert warning_codes(dataset) == ["rounded_matrix"]
    assert smed.covariance(dataset["id"])[0, 1] == pytest.approx(0.5535)


@pytest.mark.parametrize("body", [".5\n.2,.4\n", ".5 .2\n.4\n", ",1,2\n2. Age,.5\n3. IQ,.2,.4\n"])
def test_a_triangle_that_may_lack_its_diagonal_gets_a_warning(smed, body):
    assert warning_codes(post(smed, body, QUERY).json()) == ["assumed_diagonal"]


@pytest.mark.parametrize("form", ["bare", "named corner"])
def test_a_title_is_skipped_with_a_warning(smed, form):
    body, names = FORMS[form]
    dataset = post(smed, "Covariances\n" + body, QUERY).json()
    assert (dataset["variables"], warning_codes(dataset)) == (list(names), ["skipped_lines"])


def test_a_variance_of_zero_gets_a_warning(smed):
    [found] = post(smed, "a,b\n1,0\n0,0\n", QUERY).json()["warnings"]
    assert (found["code"], found["variables"]) == ("constant_columns", ["b"])


@pytest.mark.parametrize("body, cause", [
    ("a,b\n1,.553\n.535,1\n", 'not symmetric: for "a" and "b"'),
    (table(np.tril(W)), "leave the other empty"),
    ("1,.90,-.90\n.90,1,.90\n-.90,.90,1\n", "pair by pair"),
    ("1,.999,.999\n.999,1,.98\n.999,.98,1\n", "negative eigenvalue"),
    (MARKS_CSV, "88 rows and 5 columns"),
    (",a,b,c\na,,,\nb,.5,,\nc,.2,.1,\n", "diagonal"),
    (",a,b\na,-,.5\nb,.5,-\n", "diagonal"),
    (",a,b\nb,2,.5\na,.5,1\n", "order"),
    (",a,b\na,1,.5**\nb,.5**,1\n", "stars"),
    ("a,b\n1,x\n.5,1\n", "not a number"),
    ("a,b\n1,.5\nx,1\n", "not a number"),
    ("a;b\n1,000;0\n0;2,000\n", "decimal="),
    ("a,b\n1,inf\ninf,1\n", "infinite"),
    ("a,a\n1,0\n0,1\n", "both named"),
    ("a,b\n", "empty"),
])
def test_what_is_no_covariance_is_refused_with_the_likely_cause(smed, body, cause):
    assert cause in refused(smed, body, QUERY)["detail"]


@pytest.mark.parametrize("query", ["?kind=covariance", "?kind=covariance&n=1",
                                   QUERY + "&transform=log"])
def test_a_matrix_needs_n_and_takes_no_transform(smed, query):
    refused(smed, FORMS["bare"][0], query, "invalid_request")


@pytest.mark.parametrize("form", ["lower", "upper and NA"])
def test_a_triangle_sent_as_rows_points_to_the_option(smed, form):
    assert "kind=covariance" in refused(smed, FORMS[form][0])["detail"]
