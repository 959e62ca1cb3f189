"""Records what the build in SME_BUILD does and stores, for later builds to be held against.

    python3 -m tests.e2e.releases.record release FOLDER    beside the C programs in FOLDER
    python3 -m tests.e2e.releases.record stores SQLITE_FOLDER POSTGRES_FOLDER
"""

import json
import lzma
import re
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.daemon import BUILD, Daemon
from tests.e2e import samples
from tests.e2e.releases.calls import calls
from tests.e2e.releases.exchanges import Conversation, content, request_of
from tests.e2e.releases.programs import output_of, public_names
from tests.postgres import Postgres


def converse(smed):
    """Passes over the calls about an upload that was refused."""
    conversation = Conversation(smed)
    for name, method, path, body in calls():
        if "@" not in path or path.split("@")[1] in conversation.ids:
            request = request_of(name, method, path, body)
            yield request | {"reply": conversation.send(request)}


def pack(source, target):
    with tarfile.open(target, "w:xz") as archive:
        archive.add(source, source.name, filter=lambda file: (
            None if file.name.endswith(("reserve", "-shm")) else file))


def record_release(scratch, folder):
    headers = BUILD.parent / "lib/include"
    pack(headers, folder / "include.tar.xz")
    for source in folder.glob("*.c"):
        source.with_suffix(".txt").write_text(output_of(source, headers, scratch))
    with Daemon(scratch) as smed:
        lines = [json.dumps(exchange) + "\n" for exchange in converse(smed)]
        (folder / "exchanges.jsonl").write_text("".join(lines))
        (folder / "names").write_text("\n".join(public_names(smed)) + "\n")


def subsets(smed):
    """For each data set with labels, a preparation of plain moments, and its statistics."""
    plain = {"missing": "drop", "transform": "none", "correlation": "pearson"}
    for dataset in smed.request("GET", "/v1/datasets?limit=1000").json()["items"]:
        if "group" in dataset["labels"]:
            request = {"dataset": dataset["id"], "variables": ["a", "c"], "where": {"group": "x"}}
            made = smed.run("preparations", request | plain)["result"]["dataset"]
            yield request | plain, smed.request("GET", f"/v1/datasets/{made}/statistics").json()


def stock(smed):
    """Returns each record's replies, by path. The daemon is killed with two jobs unfinished."""
    marks = smed.request("POST", "/v1/datasets?name=marks", samples.MARKS_CSV,
                         {"Idempotency-Key": "marks"}).json()["id"]
    smed.request("POST", "/v1/fits?wait=60", {"dataset": marks, "model": {}},
                 {"Idempotency-Key": "fit"})
    list(converse(smed))
    smed.run("screens", samples.bulky_screen(smed.upload(samples.LONG_NAMES)))
    slow = {"dataset": marks, "fit": {"model": {}}, "replicates": 20_000, "seed": 1}
    result = smed.run("bootstraps", slow)["result"]

    paths = []
    for dataset in smed.request("GET", "/v1/datasets?limit=1000").json()["items"]:
        paths += [f"/v1/datasets/{dataset['id']}{part}" for part in ("", "/statistics")]
    for job in smed.request("GET", "/v1/jobs?limit=1000").json()["items"]:
        paths += [f"/v1/jobs/{job['id']}"]
        paths += [f"{paths[-1]}/result?format={name}" for name in ("csv", "mtx", "graphml", "dot")]
    replies = {path: smed.request("GET", path) for path in paths}
    kept = {path: content(reply) for path, reply in replies.items() if reply.status == 200}
    kept["subsets"] = list(subsets(smed))
    for _ in range(2):
        job = smed.request("POST", "/v1/bootstraps", slow).headers["Location"]
        kept[f"{job}?wait=60"] = {"result": result}
    smed.kill()
    return kept


def record_stores(scratch, sqlite, postgres):
    def save(target, text):
        target.parent.mkdir(exist_ok=True)
        target.write_bytes(lzma.compress(text.encode()))

    smed = Daemon(scratch, ["--workers", "1"])
    save(sqlite / "replies.json.xz", json.dumps(stock(smed)))
    pack(smed.data_dir, sqlite / "data.tar.xz")
    with Postgres() as server:
        url = server.new_database()
        smed = Daemon(scratch, ["--workers", "1", "--database-url", url])
        save(postgres / "replies.json.xz", json.dumps(stock(smed)))
        dump = re.sub(r"(?m)^\\(un)?restrict .*\n", "", server.dump(url))  # an older psql lacks it
        save(postgres / "dump.sql.xz", dump)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record = {"release": record_release, "stores": record_stores}[sys.argv[1]]
        record(Path(temporary), *map(Path, sys.argv[2:]))
