"""Every include points one way."""

import collections
import graphlib
import re

import pytest

from tests.daemon import ROOT


def includes(root):
    """Each source file, with the files of the same tree that it includes."""
    for source in root.rglob("*.[ch]"):
        for name in re.findall(r'^#include "(.+)"', source.read_text(), re.M):
            if (root / name).exists():
                yield source.relative_to(root), (root / name).relative_to(root)


def part_of(file):
    """A file's folder. One at the top is a part by itself, together with its header."""
    return str(file.parent) if file.parent.name else file.stem


@pytest.mark.parametrize("root", ["lib/src", "server"])
def test_no_folder_includes_one_that_includes_it(root):
    used = collections.defaultdict(set)
    for source, header in includes(ROOT / root):
        used[part_of(source)] |= {part_of(header)} - {part_of(source)}
    assert len(list(graphlib.TopologicalSorter(used).static_order())) > 5
