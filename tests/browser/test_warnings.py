"""The data set's warnings, as results repeat them."""

import numpy as np

from tests.browser.page import Page


def about_skew(page: Page, within: str) -> list[str]:
    return [text for text in page.texts(f"{within} .warning") if "transform=nonparanormal" in text]


def test_a_search_and_the_estimates_each_show_a_warning_about_the_data_once(page: Page) -> None:
    rows = np.random.default_rng(1).normal(size=(300, 3)).cumsum(axis=1)
    rows[:, 2] = np.exp(rows[:, 2] / 2)
    page.upload_text("a,b,income\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
    page.await_facts("#summary", Rows="300")
    page.click("Find a network")
    page.await_fit()
    [notice] = about_skew(page, "#notices")
    assert "income" in notice and about_skew(page, "#fit") == []
    page.click("Estimates")
    assert len(page.until(lambda: about_skew(page, "#view-estimates"))) == 1
