"""The examples in the manual, for tests that run them as they are written."""

import re

from tests.daemon import ROOT


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def example(page, language, holding=""):
    """The first that holds the given text."""
    return next(text for text in examples(page, language) if holding in text)
