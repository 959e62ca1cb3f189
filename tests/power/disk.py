"""A disk that keeps only what POSIX promises, driven by the events of trace.c.

A sync of a file keeps the writes to it that came before the sync began, and a sync of a folder
keeps the changes to its names. Every other change may be lost, whatever became of those around it,
and a write may be torn at any sector. A rename is kept or lost as a whole.
"""

import copy
import random
import struct
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Iterator, Optional, Union

SECTOR = 512
HEAD = struct.Struct("=4Q")
Kind = IntEnum("Kind", "NEW_FILE NEW_FOLDER REMOVE RENAME WRITE RESIZE SYNC", start=0)


@dataclass(frozen=True)
class Event:
    position: int  # in the trace
    kind: Kind
    inode: int
    number: int
    data: bytes


def read_trace(path: Path) -> Iterator[Event]:
    with path.open("rb") as trace:
        while head := trace.read(HEAD.size):
            position = trace.tell() - HEAD.size
            kind, inode, number, length = HEAD.unpack(head)
            yield Event(position, Kind(kind), inode, number, trace.read(length))


class Luck:
    """Each unsynced change survives with one chance, which differs from cut to cut."""

    def __init__(self, rng: random.Random, chance: float) -> None:
        self.rng, self.chance = rng, chance

    def survives(self) -> bool:
        return self.rng.random() < self.chance

    def parts(self, start: int, end: int) -> list[tuple[int, int]]:
        """Those of a write that survive."""
        if self.chance in (0, 1) or self.rng.random() < 0.7:
            return [(start, end)] * self.survives()
        cuts = [start, *range(start // SECTOR * SECTOR + SECTOR, end, SECTOR), end]
        return [part for part in zip(cuts, cuts[1:]) if self.survives()]


NO_LOSS = Luck(random.Random(0), 1)


class File:
    def __init__(self) -> None:
        self.synced = bytearray()
        self.unsynced: list[tuple[int, Event]] = []

    @staticmethod
    def apply(content: bytearray, change: Event, luck: Luck) -> None:
        """A file can grow though the bytes that it grew by are lost."""
        start, end = change.number, change.number + len(change.data)
        if luck.survives():
            content.extend(bytes(max(0, end - len(content))))
            if change.kind == Kind.RESIZE:
                del content[end:]
        for a, b in luck.parts(start, end) if change.data else []:
            content.extend(bytes(max(0, a - len(content))))
            content[a:b] = change.data[a - start:b - start]


Names = dict[str, Optional["Node"]]


class Folder:
    def __init__(self) -> None:
        self.synced: Names = {}
        self.current: Names = {}
        self.unsynced: list[tuple[int, Names]] = []

    @staticmethod
    def apply(names: Names, change: Names, luck: Luck) -> None:
        for name, node in change.items() if luck.survives() else []:
            names[name] = node
            if node is None:
                del names[name]

    def change(self, position: int, change: Names) -> None:
        self.unsynced.append((position, change))
        self.apply(self.current, change, NO_LOSS)


Node = Union[File, Folder]


def after(node, luck):
    content = copy.copy(node.synced)
    for _, change in node.unsynced:
        node.apply(content, change, luck)
    return content


def write_out(node: Node, path: Path, luck: Luck) -> None:
    if isinstance(node, File):
        path.write_bytes(after(node, luck))
        return
    path.mkdir()
    for name, child in after(node, luck).items():
        write_out(child, path / name, luck)


def read_in(path: Path) -> Node:
    """As if all of it were synced."""
    if path.is_file():
        file = File()
        file.synced[:] = path.read_bytes()
        return file
    folder = Folder()
    folder.synced = {child.name: read_in(child) for child in sorted(path.iterdir())}
    folder.current = dict(folder.synced)
    return folder


class Disk:
    """`root` stands for the folder at `path`, which is to hold what it does with no loss.
    Syncs of the `ignored` sort, File or Folder, do nothing."""

    def __init__(self, root: Folder, path: Path, ignored: tuple[type, ...] = ()) -> None:
        self.root, self.ignored = root, ignored
        self.nodes: dict[int, Node] = {}
        self._adopt(root, path)

    def _adopt(self, node, path):
        self.nodes[path.stat().st_ino] = node
        node.unsynced = [(-1, change) for _, change in node.unsynced]  # before this trace
        for name, child in node.current.items() if isinstance(node, Folder) else []:
            self._adopt(child, path / name)

    def apply(self, event: Event) -> None:
        node = self.nodes.get(event.inode)
        if event.kind in (Kind.NEW_FILE, Kind.NEW_FOLDER):
            self.nodes[event.number] = File() if event.kind == Kind.NEW_FILE else Folder()
        if node is None or (event.kind == Kind.SYNC and isinstance(node, self.ignored)):
            return
        if event.kind == Kind.SYNC:
            covered = [entry for entry in node.unsynced if entry[0] < event.number]
            del node.unsynced[:len(covered)]
            for _, change in covered:
                node.apply(node.synced, change, NO_LOSS)
        elif isinstance(node, File):
            node.unsynced.append((event.position, event))
        elif event.kind == Kind.RENAME:
            old, new = event.data.decode().split("/")
            node.change(event.position, {old: None, new: node.current[old]})
        else:
            made = None if event.kind == Kind.REMOVE else self.nodes[event.number]
            node.change(event.position, {event.data.decode(): made})
