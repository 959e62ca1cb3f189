from pathlib import Path
from typing import Any, Iterator

import pytest

from tests.browser.page import Page, chromium
from tests.daemon import Daemon


@pytest.fixture(scope="session")
def smed(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Daemon]:
    with Daemon(tmp_path_factory.mktemp("smed"), ["--workers", "2"]) as daemon:
        yield daemon


@pytest.fixture(scope="session")
def browser(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Any]:
    with chromium(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


@pytest.fixture
def page(browser: Any, smed: Daemon, tmp_path: Path) -> Iterator[Page]:
    """The console, just opened. The browser must log no error that the test has not taken."""
    opened = Page(browser, tmp_path)
    opened.open(smed.url)
    yield opened
    opened.script("localStorage.clear(); sessionStorage.clear()")
    browser.get("about:blank")
    assert opened.errors() == []


@pytest.fixture
def butterfly(page: Page) -> Page:
    """With the network of the example drawn."""
    page.click("Load the mathmarks example")
    page.click("Find a network")
    page.await_fit()
    return page
