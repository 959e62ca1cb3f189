"""Resident memory under mixes of legal requests, beside --memory-mb.

Each mix gets a fresh daemon. A daemon could keep the bound by refusing everything, so each row also
counts how its requests ended."""

import gzip
import io
import json
import resource
import socket
import time
import zipfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable, Sequence

import numpy as np

from tests.bench import common
from tests.bench.common import MEBIBYTE, as_npy
from tests.daemon import Daemon
from tests.postgres import Postgres

MEMORY_MB = 256
BOUND = 1.25
SETTLING_SECONDS = 2.5  # the daemon gives memory back within two of its last request
Client = Callable[[], str]  # makes its requests, and says how they ended
Mix = Callable[[Daemon], list[Client]]


def resident(daemon: Daemon) -> int:
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) * 1024


def compact(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def noise(n: int, p: int) -> common.Matrix:
    return np.random.default_rng(1).standard_normal((n, p))


def call(daemon: Daemon, method: str, path: str, body: Any = None) -> Client:
    def client() -> str:
        try:
            reply = daemon.request(method, path, body)
        except ConnectionError:
            return "closed"
        if reply.status >= 400:
            return str(reply.json()["code"])
        return "failed" if b'"status":"failed"' in reply.body[:200] else "ok"
    return client


def job(daemon: Daemon, route: str, request: Any) -> Client:
    return call(daemon, "POST", f"/v1/{route}?wait=300", compact(request))


def upload(daemon: Daemon, body: bytes, query: str = "") -> Client:
    return call(daemon, "POST", f"/v1/datasets{query}", body)


def large_bodies(daemon: Daemon) -> list[Client]:
    """28 MiB each, of an edge that is listed over and over."""
    request = {"dataset": daemon.upload(as_npy(noise(9, 5))),
               "model": {"edges": [[0, 1]] * (28 * MEBIBYTE // 6)}}
    return [job(daemon, "fits", request)] * 4


def listed_models(daemon: Daemon, count: int, edges: int) -> Any:
    pairs = np.column_stack(np.triu_indices(40, 1))
    chosen = np.random.default_rng(2).integers(len(pairs), size=(count, edges))
    return {"dataset": daemon.upload(as_npy(noise(200, 40))),
            "models": [{"edges": each} for each in pairs[chosen].tolist()]}


def long_screens(daemon: Daemon) -> list[Client]:
    return [job(daemon, "screens", listed_models(daemon, 20_000, 100))] * 2


def queued_plans(daemon: Daemon) -> list[Client]:
    """Short requests whose models are large, posted faster than they can run."""
    request = {"dataset": daemon.upload(as_npy(noise(60, 40))), "top": 1,
               "base": {"cliques": [list(range(40))]}, "models": [{"drop": [[0, 1]]}] * 1000}
    return [job(daemon, "screens", request)] * 12


def dense_fit(daemon: Daemon, p: int) -> Any:
    return {"dataset": daemon.upload(as_npy(noise(2 * p, p))),
            "model": {"cliques": [list(range(p))]}}


def large_results(daemon: Daemon) -> list[Client]:
    return [job(daemon, "fits", dense_fit(daemon, 900))] * 6


def reads_and_exports(daemon: Daemon) -> list[Client]:
    reply = daemon.request("POST", "/v1/fits?wait=300", dense_fit(daemon, 900))
    path = reply.headers["Location"]
    exports = [f"/result?format={name}" for name in ("csv", "graphml", "dot", "mtx")]
    return [call(daemon, "GET", path + end) for end in ["", "/result"] * 4 + exports * 2]


def statistics_replies(daemon: Daemon) -> list[Client]:
    dataset = daemon.upload(as_npy(noise(9, 1500)))
    return [call(daemon, "GET", f"/v1/datasets/{dataset}/statistics")] * 8


def wide_csv(p: int, name_bytes: int) -> bytes:
    names = b",".join(b"x%0*d" % (name_bytes - 1, v) for v in range(p))
    return b"\n".join([names] + [b",".join([b"%d" % row] * p) for row in (1, 2, 4)])


def wide_uploads(daemon: Daemon) -> list[Client]:
    bodies = [as_npy(noise(3, 500_000)), wide_csv(300_000, 8), wide_csv(30_000, 1000),
              compact({"rows": [[row] * 500_000 for row in (1, 2, 4)]}),
              compact([{f"k{v}": row for v in range(300_000)} for row in (1, 2, 4)]),
              gzip.compress(b"a,b\n1,2\n3,4\n5," + b" " * 60 * MEBIBYTE + b"7\n", 1)]
    return [upload(daemon, body) for body in bodies]


def large_covariances(daemon: Daemon) -> list[Client]:
    return [upload(daemon, as_npy(noise(3, 2800)), "?keep_rows=false")] * 8


def wide_fits(daemon: Daemon) -> list[Client]:
    """Chains through every variable, on three data sets of 92 MiB and on one of 305 MiB."""
    def chain(n: int, p: int) -> Client:
        dataset = daemon.upload(as_npy(noise(n, p)))
        return job(daemon, "fits", {"dataset": dataset,
                                    "model": {"edges": [[v - 1, v] for v in range(1, p)]}})
    return [chain(1000, 12_000) for _ in range(3)] * 2 + [chain(1000, 40_000)]


def workbook(rows: int) -> bytes:
    """Its first column is of long shared strings, and one tag of its sheet is 3 MiB long."""
    def relations(*targets: tuple[str, str]) -> str:
        listed = (f'<Relationship Id="{k}" Type="/{k}" Target="{to}"/>' for k, to in targets)
        return f"<Relationships>{''.join(listed)}</Relationships>"

    cells = (f'<row><c t="s"><v>{i}</v></c><c><v>{i % 7}</v></c><c><v>{i % 11}</v></c></row>'
             for i in range(rows))
    strings = (f"<si><t>row {i:0500}</t></si>" for i in range(rows))
    parts = {
        "_rels/.rels": relations(("officeDocument", "xl/workbook.xml")),
        "xl/_rels/workbook.xml.rels": relations(("worksheet", "worksheets/sheet1.xml"),
                                                ("sharedStrings", "sharedStrings.xml")),
        "xl/workbook.xml": '<workbook xmlns:r="r"><sheets><sheet name="a" r:id="worksheet"/>'
                           "</sheets></workbook>",
        "xl/sharedStrings.xml": f"<sst>{''.join(strings)}</sst>",
        "xl/worksheets/sheet1.xml": f'<worksheet note="{"x" * 3 * MEBIBYTE}">'
                                    f"<sheetData>{''.join(cells)}</sheetData></worksheet>",
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return out.getvalue()


def workbooks(daemon: Daemon) -> list[Client]:
    return [upload(daemon, workbook(60_000))] * 8


def survey(n: int, p: int) -> bytes:
    """Skewed values with a label, of which one in fifty is missing."""
    values = np.exp(noise(n, p))
    values[np.random.default_rng(3).random((n, p)) < 0.02] = np.nan
    lines = (f"g{i % 200}," + ",".join(f"{x:.3g}" for x in row) for i, row in enumerate(values))
    return "\n".join(["group," + ",".join(f"x{v}" for v in range(p)), *lines]).encode()


def recipes(daemon: Daemon) -> list[Client]:
    body = survey(150_000, 20)
    queries = ["missing=em", "transform=nonparanormal", "correlation=robust", "prepare=auto"]
    return [upload(daemon, body, f"?{query}") for query in queries * 2]


def preparations(daemon: Daemon) -> list[Client]:
    dataset = daemon.upload(survey(150_000, 20), "?missing=em&transform=log")
    half = {"group": [f"g{i}" for i in range(100)]}
    resampled = {"dataset": dataset, "fit": {"model": {}}, "replicates": 4}
    return [job(daemon, "preparations", {"dataset": dataset}),
            job(daemon, "preparations", {"dataset": dataset, "where": half}),
            job(daemon, "bootstraps", resampled)] * 2


def lists(daemon: Daemon) -> list[Client]:
    body = wide_csv(15_000, 1000)
    datasets = [daemon.upload(body) for _ in range(4)]
    fits = [job(daemon, "fits", {"dataset": d, "model": {"variables": [0]}}) for d in datasets]
    return [call(daemon, "GET", "/v1/datasets")] * 12 + fits * 2


def crowd(daemon: Daemon, count: int, sent: bytes) -> Client:
    """Opens its connections, sends on each, and holds them all for two seconds."""
    def client() -> str:
        with ExitStack() as stack:
            address = ("127.0.0.1", daemon.port)
            links = [stack.enter_context(socket.create_connection(address)) for _ in range(count)]
            for link in links:
                try:
                    link.sendall(sent)
                except ConnectionError:
                    pass
            time.sleep(2)
        return "ok"
    return client


def many_connections(daemon: Daemon) -> list[Client]:
    """Kept alive, with long heads, in the middle of a small body, and in that of a refused one."""
    head = b"GET /v1/jobs HTTP/1.1\r\nPadding: " + b"x" * 120_000
    body = b" HTTP/1.1\r\nContent-Length: 250000\r\n\r\n" + b" " * 249_000
    return [crowd(daemon, 1500, b"GET /healthz HTTP/1.1\r\n\r\n"),
            crowd(daemon, 1000, head + b"\r\n\r\n"),
            crowd(daemon, 1000, head),
            crowd(daemon, 1000, b"POST /v1/fits" + body),
            crowd(daemon, 1000, b"POST /v1/datasets" + body)]


def persistently(client: Client) -> str:
    """As a client that heeds Retry-After would, for a few times."""
    for _ in range(5):
        if (end := client()) not in ("unavailable", "out_of_memory", "closed"):
            break
        time.sleep(1)
    return end


MIXES: dict[str, Mix] = {
    "four requests of 28 MiB": large_bodies,
    "screens of 20,000 listed models": long_screens,
    "queued plans": queued_plans,
    "results with 400,000 edges": large_results,
    "reads and exports of one": reads_and_exports,
    "replies of statistics": statistics_replies,
    "wide uploads": wide_uploads,
    "uploads with a large W": large_covariances,
    "fits on wide data sets": wide_fits,
    "workbooks": workbooks,
    "uploads with recipes": recipes,
    "preparations and bootstraps": preparations,
    "lists and fits of data sets with long names": lists,
    "5,500 connections": many_connections,
}


def together(daemon: Daemon) -> list[Client]:
    """Two clients of each mix, and all the connections."""
    mixes = [mix(daemon) for mix in MIXES.values() if mix is not many_connections]
    return [c for clients in mixes for c in (clients[0], clients[-1])] + many_connections(daemon)


def measure(title: str, mix: Mix, flags: Sequence[str]) -> None:
    with common.fresh_daemon("--memory-mb", str(MEMORY_MB), "--workers", "2", *flags) as daemon:
        idle = resident(daemon)
        clients = mix(daemon)
        with ThreadPoolExecutor(len(clients)) as threads:
            ends = Counter(threads.map(persistently, clients))
        time.sleep(SETTLING_SECONDS)
        cached = daemon.request("GET", "/v1/info").json()["cache"]["bytes"]
        kept = (resident(daemon) - idle - cached) / MEBIBYTE
        peak = (daemon.peak_memory() - idle) / MEBIBYTE
    counts = ", ".join(f"{count} {end}" for end, count in ends.most_common())
    common.report(f"Memory: {title} ({counts})",
                  f"{peak:.0f} MiB over idle; then {kept:.0f} and the cache",
                  f"--memory-mb {MEMORY_MB}", *common.at_most(peak / MEMORY_MB, BOUND, "×"))


def mixes(only: Sequence[str] = (), on_postgres: bool = False) -> None:
    """`only` has the names of the mixes' functions."""
    files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (files, files))
    with ExitStack() as stack:
        server = stack.enter_context(Postgres(["fsync=off"])) if on_postgres else None
        for title, mix in (MIXES | {"all of these at once": together}).items():
            if not only or mix.__name__ in only:
                measure(title, mix, ["--database-url", server.new_database()] if server else [])
