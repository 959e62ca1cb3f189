"""A real PostgreSQL on loopback, in a folder of its own, for the tests and the benchmarks."""

import itertools
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Sequence

START_SECONDS = 60


def program(name: str) -> str:
    """Debian keeps the server's programs off the PATH."""
    folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    if not found:
        raise RuntimeError(f"{name} is missing. Install PostgreSQL.")
    return found


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def unprivileged() -> dict[str, Any]:
    """PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


class Postgres:
    def __init__(self, settings: Sequence[str] = ()) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="smed-postgres-"))
        self.account = unprivileged()
        if self.account:
            os.chown(self.folder, self.account["user"], self.account["group"])
        self.port = free_port()
        self.settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", *settings]
        self.names = (f"smed{number}" for number in itertools.count())
        self.spare: set[str] = set()
        subprocess.run(
            [program("initdb"), "--no-sync", "--auth=trust", "--username=smed", "--encoding=UTF8",
             "--locale=C", "data"],
            cwd=self.folder, check=True, capture_output=True, **self.account,
        )
        self.start()

    def start(self) -> None:
        command = [program("postgres"), "-D", "data", "-p", str(self.port)]
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                command + [f"--{setting}" for setting in self.settings],
                cwd=self.folder, stderr=log, **self.account,
            )
        deadline = time.monotonic() + START_SECONDS
        while subprocess.run([program("pg_isready"), "-qd", self.url("postgres")]).returncode:
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.crash()
                raise RuntimeError(f"PostgreSQL did not start: {(self.folder / 'log').read_text()}")
            time.sleep(0.02)

    def crash(self) -> None:
        """Stops it with no checkpoint, so that the next start recovers from its log."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def __enter__(self) -> "Postgres":
        return self

    def __exit__(self, *_: object) -> None:
        self.crash()
        shutil.rmtree(self.folder)

    def url(self, database: str) -> str:
        return f"postgresql://smed@127.0.0.1:{self.port}/{database}"

    def new_database(self) -> str:
        """Returns its URL."""
        if self.spare:
            url = self.spare.pop()
            self.psql(url, "DROP SCHEMA IF EXISTS smed CASCADE")
            return url
        name = next(self.names)
        self.psql(self.url("postgres"), f"CREATE DATABASE {name}")
        return self.url(name)

    def recycle(self, url: str) -> None:
        """For a database that held only a store, and has no daemon left. One is 300 files."""
        self.spare.add(url)

    @staticmethod
    def dump(url: str) -> str:
        """The SQL that makes the store again."""
        return subprocess.check_output([program("pg_dump"), "--schema=smed", url], text=True)

    @staticmethod
    def open_psql(url: str) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [program("psql"), "-XqAt", "-v", "ON_ERROR_STOP=1", url],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        )

    @staticmethod
    def psql(url: str, sql: str) -> str:
        """The rows, one a line, with bars between their columns."""
        session = Postgres.open_psql(url)
        rows, complaint = session.communicate(sql)
        if session.returncode:
            raise RuntimeError(complaint)
        return rows.strip()
