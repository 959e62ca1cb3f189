"""How the console is served. tests/browser tests what it does."""

import graphlib
import re

import pytest

from tests.daemon import ROOT
from tests.e2e.client import refusal

pytestmark = pytest.mark.once

TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html",
         ".svg": "image/svg+xml"}
CONSOLE = ROOT / "server/console"
LAYERS = ["base", "client", "figures", "app", "panels", "views"]


def test_every_file_is_served_by_its_name_and_only_its_imports_change(smed):
    files = [path for path in CONSOLE.rglob("*") if path.suffix in TYPES and path.stem != "types"]
    assert files
    for path in files:
        reply = smed.request("GET", f"/console/{path.name}")
        flat = re.sub(rb'from "[./a-z]*/', b'from "./', path.read_bytes())
        assert (reply.body, reply.headers.get_content_type()) == (flat, TYPES[path.suffix]), path


def test_imports_point_one_way():
    imports = {path: {(path.parent / target).resolve()
                      for target in re.findall(r'from "(.*)";', path.read_text())}
               for path in CONSOLE.glob("*/*.js")}
    upward = [(path, target) for path, targets in imports.items() for target in targets
              if LAYERS.index(target.parent.name) > LAYERS.index(path.parent.name)]
    assert any(imports.values()) and upward == []
    graphlib.TopologicalSorter(imports).prepare()  # raises on a cycle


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


@pytest.mark.parametrize("name", ["console.mk", "types.js", "..", "main.js.map", "x" * 100])
def test_no_other_file_is_served(smed, name):
    assert "The console has no file" in refusal(smed.request("GET", f"/console/{name}"),
                                                "not_found")["detail"]
