"""Every include and every call points down the layers of docs/architecture.md."""

import collections
import graphlib
import re
import subprocess
from pathlib import Path

import pytest

from tests.daemon import BUILD, ROOT

TREES = ["lib/src", "server"]


def includes(root):
    """Each source file, with the files of the same tree that it includes."""
    for source in root.rglob("*.[ch]"):
        for name in re.findall(r'^#include "(.+)"', source.read_text(), re.M):
            if (root / name).exists():
                yield source.relative_to(root), (root / name).relative_to(root)


def calls(tree):
    """Each source file, with the files of the same tree whose symbols it uses. This also sees a
    call through a public header, which belongs to no folder."""
    objects = BUILD / "obj" / tree
    sources = [source.relative_to(ROOT / tree) for source in (ROOT / tree).rglob("*.c")]
    listing = subprocess.check_output(
        ["nm", "-gPA", *(source.with_suffix(".o") for source in sources)], cwd=objects, text=True)
    symbols = re.findall(r"^(\S+)\.o: (\S+) (\w)", listing, re.M)
    homes = {name: file for file, name, kind in symbols if kind in "TDRB"}
    for file, name, kind in symbols:
        if kind == "U" and name in homes:
            yield Path(f"{file}.c"), Path(f"{homes[name]}.c")


def documented_depths(tree):
    """The row of each folder, or file at the top, in the manual's table for the tree."""
    manual = (ROOT / "docs/architecture.md").read_text()
    table = re.search(rf"^### {tree}\n\n(.*?)\n\n", manual, re.M | re.S)[1]
    return {name: depth for depth, row in enumerate(table.splitlines())
            for name in re.findall(r"`(\w+)", row.split("|")[1])}


def layer_of(file):
    return Path(file.parts[0]).stem


def part_of(file):
    """A file's folder. One at the top is a part by itself, together with its header."""
    return str(file.parent) if file.parent.name else file.stem


@pytest.mark.parametrize("root", TREES)
def test_no_folder_includes_one_that_includes_it(root):
    used = collections.defaultdict(set)
    for source, header in includes(ROOT / root):
        used[part_of(source)] |= {part_of(header)} - {part_of(source)}
    assert len(list(graphlib.TopologicalSorter(used).static_order())) > 5


@pytest.mark.parametrize("tree", TREES)
def test_the_manual_lists_exactly_the_folders_that_there_are(tree):
    files = (ROOT / tree).rglob("*.[ch]")
    assert set(documented_depths(tree)) == {layer_of(f.relative_to(ROOT / tree)) for f in files}


@pytest.mark.parametrize("tree", TREES)
@pytest.mark.parametrize("find_uses", [lambda tree: includes(ROOT / tree), calls],
                         ids=["includes", "calls"])
def test_a_folder_uses_only_those_below_it_in_the_manual(tree, find_uses):
    depths = documented_depths(tree)
    across = {(user, used) for user, used in find_uses(tree) if layer_of(user) != layer_of(used)}
    assert len(across) > 50
    assert sorted(f"{user} uses {used}" for user, used in across
                  if depths[layer_of(user)] >= depths[layer_of(used)]) == []


def test_the_daemon_includes_only_the_public_headers_of_the_library():
    private = {path.relative_to(ROOT / "lib/src") for path in (ROOT / "lib/src").rglob("*.h")}
    included = {Path(name) for source in (ROOT / "server").rglob("*.[ch]")
                for name in re.findall(r'^#include ["<](.+)[">]', source.read_text(), re.M)
                if not (ROOT / "server" / name).exists()}
    assert Path("sme/pipeline.h") in included
    assert not any(".." in name.parts or name in private for name in included)
