"""A real smed process on loopback, and a client for it, for the tests and the benchmarks."""

import http.client
import json
import os
import re
import signal
import ssl
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping, Optional, Sequence

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("SME_BUILD", ROOT / "build"))
START_SECONDS = 60
LISTENING = r"listening on (https?)://\S+:(\d+) "


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self) -> Any:
        return json.loads(self.body)


class Daemon:
    """Keeps its data and its log in `folder`, so a second start finds what the first left."""

    program = BUILD / "smed"

    def __init__(self, folder: Path, flags: Sequence[str] = ()) -> None:
        self.key: Optional[str] = None
        self.trust: Optional[ssl.SSLContext] = None  # set it to speak TLS
        self.data_dir = folder / "data"
        self.log = folder / "smed.log"
        self.flags = list(flags)
        self.start()

    def start(self) -> None:
        command = [str(self.program), "--listen", "127.0.0.1:0", "--data-dir", str(self.data_dir)]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(command + self.flags, stderr=log)
        deadline = time.monotonic() + START_SECONDS
        while not (found := re.search(LISTENING, self.log.read_text())):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"smed did not start: {self.log.read_text()}")
            time.sleep(0.005)
        self.port = int(found[2])
        self.url = f"{found[1]}://127.0.0.1:{self.port}"

    def stop(self) -> None:
        """Sends SIGTERM, and raises unless the exit is clean. A sanitizer's report is not."""
        self.process.send_signal(signal.SIGTERM)
        try:
            status = self.process.wait(START_SECONDS)
        finally:
            self.kill()
        if status != 0:
            lines = self.log.read_text(errors="replace").splitlines()
            said = "\n".join(line for line in lines if '"request_id"' not in line)
            raise RuntimeError(f"smed exited with {status}. Requests aside, it logged:\n{said}")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> "Daemon":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def connect(self, timeout: float = 400) -> http.client.HTTPConnection:
        if self.trust:
            return http.client.HTTPSConnection(
                "127.0.0.1", self.port, timeout=timeout, context=self.trust
            )
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=timeout)

    def with_key(self, headers: Optional[Mapping[str, str]]) -> dict[str, str]:
        return {**({"Authorization": f"Bearer {self.key}"} if self.key else {}), **(headers or {})}

    def request(
        self, method: str, path: str, body: Any = None, headers: Optional[Mapping[str, str]] = None
    ) -> Reply:
        """A dict or a list is sent as JSON, text as UTF-8, and an iterator of bytes in chunks."""
        if isinstance(body, (dict, list)):
            body = json.dumps(body, separators=(",", ":"))
        if isinstance(body, str):
            body = body.encode()
        connection = self.connect()
        try:
            connection.request(method, path, body, self.with_key(headers))
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()

    def upload(self, body: Any, query: str = "") -> str:
        """Returns the new data set's id."""
        reply = self.request("POST", f"/v1/datasets{query}", body)
        if reply.status != 201:
            raise RuntimeError(f"The upload failed: {reply.body!r}")
        return str(reply.json()["id"])

    def run(self, route: str, body: Any) -> Any:
        """Posts a job, and returns it once it has ended."""
        reply = self.request("POST", f"/v1/{route}?wait=300", body)
        while reply.status == 202:
            reply = self.request("GET", f"/v1/jobs/{reply.json()['id']}?wait=300")
        if reply.status != 200:
            raise RuntimeError(f"The job was refused: {reply.body!r}")
        return reply.json()

    def log_lines(self) -> list[Any]:
        """Those that have been written whole."""
        return [json.loads(line) for line in self.log.read_bytes().split(b"\n")[:-1]]

    def peak_memory(self) -> int:
        """The most bytes that have been resident, mapped files included."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024
