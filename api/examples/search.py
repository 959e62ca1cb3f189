#!/usr/bin/env python3
"""Uploads a table, finds its network, and prints each edge with its partial correlation.

Usage: search.py FILE. SMED_URL is the daemon, and SMED_KEY its key if it needs one.
"""

import json
import os
import sys
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

URL = os.environ.get("SMED_URL", "http://127.0.0.1:8080")
KEY = os.environ.get("SMED_KEY")


def call(path: str, body: Any = None) -> Any:
    """Posts the body if there is one: a dict as JSON, and a file as a stream."""
    data = json.dumps(body).encode() if isinstance(body, dict) else body
    headers = {"Authorization": f"Bearer {KEY}"} if KEY else {}
    try:
        with urlopen(Request(URL + path, data, headers)) as reply:
            return json.load(reply)
    except HTTPError as refusal:
        sys.exit(json.load(refusal)["detail"])


def run(route: str, request: dict[str, Any]) -> Any:
    job = call(f"/v1/{route}?wait=60", request)
    while job["status"] in ("queued", "running"):
        job = call(f"/v1/jobs/{job['id']}?wait=60")
    if job["status"] != "succeeded":
        sys.exit(job["error"]["detail"] if job["error"] else job["status"])
    return job["result"]


with open(sys.argv[1], "rb") as file:
    dataset = call("/v1/datasets", file)
found = run("searches", {"dataset": dataset["id"]})
for warning in dataset["warnings"] + found["warnings"]:
    print(warning["detail"], file=sys.stderr)
if not found["fit"]:
    sys.exit(1)
for edge in found["fit"]["edges"]:
    print(edge["from"], edge["to"], edge["partial_correlation"], sep="\t")
