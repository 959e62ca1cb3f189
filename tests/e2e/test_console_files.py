"""How the console is served. tests/browser tests what it does."""

import re

import pytest

from tests.daemon import ROOT
from tests.e2e.client import refusal

pytestmark = pytest.mark.once

TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html",
         ".svg": "image/svg+xml"}


def test_every_file_is_in_the_binary_as_it_is(smed):
    files = [path for path in (ROOT / "server/console").iterdir() if path.suffix in TYPES]
    assert files
    for path in files:
        reply = smed.request("GET", f"/console/{path.name}")
        assert (reply.body, reply.headers.get_content_type()) == (path.read_bytes(),
                                                                  TYPES[path.suffix])


def test_the_page_asks_only_for_what_the_daemon_serves(smed):
    page = smed.request("GET", "/").body.decode()
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert "console/d3-force.min.js" in links
    assert {smed.request("GET", f"/{link}").status for link in links} == {200}


def test_the_policy_allows_nothing_inline_and_no_other_origin(smed):
    policy = smed.request("GET", "/").headers["Content-Security-Policy"]
    directives = {name: sources for name, *sources in map(str.split, policy.split(";"))}
    assert directives["default-src"] == directives["frame-ancestors"] == ["'none'"]
    assert directives["script-src"] == directives["style-src"] == ["'self'"]
    assert directives["connect-src"] == ["'self'"]


@pytest.mark.parametrize("name", ["console.mk", "..", "main.js.map", "x" * 100])
def test_no_other_file_is_served(smed, name):
    assert "The console has no file" in refusal(smed.request("GET", f"/console/{name}"),
                                                "not_found")["detail"]
