"""The uploads and jobs that mixed work is made of."""

import io
import itertools
import json
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from tests.daemon import Daemon, Reply


def _rows(n: int, p: int) -> NDArray[np.float64]:
    rng = np.random.default_rng(n)
    return rng.normal(size=(n, p)) + 0.7 * rng.normal(size=(n, 1))


def _as_csv(rows: NDArray[np.float64]) -> bytes:
    return "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode()


def _as_npy(rows: NDArray[np.float64]) -> bytes:
    out = io.BytesIO()
    np.save(out, rows)
    return out.getvalue()


# A data set is named after its table, and a merge after its two, so that its contents are known.
TABLES = {"short": _rows(40, 5), "long": _rows(3000, 5), "wide": _rows(400, 250)}
UPLOADS = {
    "short": _as_csv(TABLES["short"]),
    "long": json.dumps({"rows": TABLES["long"].tolist()}).encode(),
    "wide": _as_npy(TABLES["wide"]),
}
FIVE = list(range(5))
CYCLE = {"variables": FIVE, "edges": [[v, (v + 1) % 5] for v in FIVE]}


@dataclass(frozen=True)
class Task:
    route: str
    kind: str
    table: Optional[str]
    fields: dict[str, Any]

    def body(self, dataset: Optional[str]) -> dict[str, Any]:
        return self.fields | ({"dataset": dataset} if self.table else {})


TASKS = {
    "sme": Task("fits", "fit", "short", {"model": CYCLE}),
    "mle": Task("fits", "fit", "long", {"model": CYCLE, "estimator": "mle", "inference": True}),
    "large result": Task("fits", "fit", "wide", {"model": {"cliques": [list(range(64))]}}),
    "large request": Task("screens", "screen", "short", {"models": [CYCLE] * 50, "top": 2}),
    "neighbours": Task("screens", "screen", "wide", {"neighbours": {"of": CYCLE}, "refit": 2}),
    "space": Task("screens", "screen", "long", {"enumerate": {"space": "graphs"}}),
    "stepwise": Task("searches", "search", "wide", {"variables": list(range(40))}),
    "greedy": Task("searches", "search", "short", {"method": "greedy", "penalty": "cv"}),
    "check": Task("checks", "check", "short", {"model": CYCLE}),
    "comparison": Task("comparisons", "comparison", "long", {"models": [{}, CYCLE]}),
    "bootstrap": Task(
        "bootstraps", "bootstrap", "long", {"fit": {"model": CYCLE}, "replicates": 8, "seed": 1}
    ),
    "simulation": Task(
        "simulations", "simulation", None, {"lattice": {"side": 3}, "n": 2000, "seed": 1}
    ),
}
LARGE_REQUEST_BYTES = 300_000  # so that it is stored as a blob


@dataclass(frozen=True)
class Post:
    """A request that creates a record. `name` is its table's or its task's."""

    name: str
    path: str
    body: bytes
    key: str
    needs: tuple[str, ...] = ()  # data sets

    def send(self, daemon: Daemon) -> Reply:
        return daemon.request("POST", self.path, self.body, {"Idempotency-Key": self.key})


_keys = itertools.count()


def upload_post(table: str) -> Post:
    return Post(table, f"/v1/datasets?name={table}", UPLOADS[table], f"k{next(_keys)}")


def merge_post(shards: dict[str, str]) -> Post:
    """`shards` gives each data set's name."""
    name = ".".join(shards.values())
    body = json.dumps({"merge": list(shards)}).encode()
    return Post(name, f"/v1/datasets?name={name}", body, f"k{next(_keys)}", tuple(shards))


def job_post(name: str, dataset: Optional[str], wait: float = 0) -> Post:
    task = TASKS[name]
    body = json.dumps(task.body(dataset)).encode()
    body = body.ljust(LARGE_REQUEST_BYTES if name == "large request" else 0)
    path = f"/v1/{task.route}" + (f"?wait={wait}" if wait else "")
    return Post(name, path, body, f"k{next(_keys)}", (dataset,) if dataset else ())
