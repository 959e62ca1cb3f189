"""Load from wrk, with every reply checked."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SECONDS = int(os.environ.get("LOAD_SECONDS", 15))


@dataclass
class Load:
    rate: float  # replies a second
    p99: float  # of the latency, in seconds


def run_wrk(url: str, connections: int, expected: str, body: Any = None) -> Load:
    """Posts `body` if there is one. Raises unless every reply is a 200 that holds `expected`."""
    script = Path(__file__).with_name("wrk.lua")
    options = ["-t1", f"-c{connections}", f"-d{SECONDS}s", "--timeout", "30s", "-s", str(script)]
    arguments = [expected] + ([] if body is None else [json.dumps(body)])
    output = subprocess.check_output(["wrk", *options, url, "--", *arguments], text=True)
    totals = json.loads(output.splitlines()[-1])
    if totals["failures"] or not totals["replies"]:
        raise RuntimeError(f"{totals['failures']} requests to {url} failed:\n{output}")
    return Load(totals["replies"] / totals["seconds"], totals["p99"])
