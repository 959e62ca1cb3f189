"""Simulated power cuts under mixed work. `make power-loss` makes 1,000.

A round traces one daemon from its start to its stop (tests/power). For each cut, the trace is
played up to some event, what was not synced is dropped or torn, and a new daemon on the remains
must have all that had been acknowledged by then. The next round starts from the middle of the
trace, after a cut or a kill, so recoveries are cut too.
"""

import bisect
import copy
import os
import random
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.daemon import BUILD, Daemon
from tests.power.disk import NO_LOSS, Disk, File, Folder, Kind, Luck, read_in, read_trace, write_out
from tests.workload.account import Workload
from tests.workload.checks import fetch, listed, path_of, require, require_no_stray_blobs
from tests.workload.posts import UPLOADS

CUTS = int(os.environ.get("SME_CUTS", 8))
ROUNDS = max(2, CUTS // 50)
STEPS = 200 if CUTS > 100 else 32  # of a round; 200 fill SQLite's log, so that it starts again
CLIENTS = 4
CHANCES = (0, 0, 0.3, 0.7, 0.95)  # that an unsynced change survives
UNTRACED = ("reserve", "catalogue.sqlite-shm")  # one is allocated, and one is written by mapping
PRELOAD = {"LD_PRELOAD": str(BUILD / "power.so"),
           "ASAN_OPTIONS": f"verify_asan_link_order=0:{os.environ.get('ASAN_OPTIONS', '')}"}


class PoweredDaemon(Daemon):
    """Its syncs cost nothing, and with a `trace` its changes are recorded there."""

    def __init__(self, folder, trace=None):
        with pytest.MonkeyPatch.context() as environment:
            for name, value in (PRELOAD | ({"POWER_TRACE": str(trace)} if trace else {})).items():
                environment.setenv(name, value)
            super().__init__(folder, ["--workers", "2", "--cache-mb", "1"])


def copy_of(workload, daemon=None):
    twin = copy.copy(workload)
    twin.daemon, twin.lock = daemon, threading.Lock()
    with workload.lock:
        for name in "kept", "posts", "doomed", "deleted", "stopped", "cancelled", "ends":
            setattr(twin, name, getattr(workload, name).copy())
    return twin


class TracedDaemon(PoweredDaemon):
    """Before each request it notes the account, with the length that the trace has reached."""

    def __init__(self, folder, trace, account):
        trace.write_bytes(b"")
        self.trace, self.lock = trace, threading.Lock()
        self.workload = copy_of(account, self)
        self.history = [(0, account)]
        super().__init__(folder, trace)

    def note_account(self):
        with self.lock:
            account = copy_of(self.workload)
            self.history.append((self.trace.stat().st_size, account))

    def request(self, *arguments):
        self.note_account()
        reply = super().request(*arguments)
        if b'"finished_at":"' in reply.body and "id" in (job := reply.json()):
            self.workload.ends[job["id"]] = job["finished_at"]
        return reply

    def account_at(self, position):
        later = bisect.bisect_right(self.history, position, key=lambda entry: entry[0])
        return self.history[later - 1][1]


def work(daemon, rng):
    def take_steps(own_rng):
        for _ in range(STEPS // CLIENTS):
            daemon.workload.step(own_rng)
        daemon.note_account()

    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(take_steps, [random.Random(rng.random()) for _ in range(CLIENTS)]))


def audit(daemon, workload):
    """A job that was seen to end must not have run again."""
    for job in workload.ends.keys() & workload.kept.keys():
        stored = daemon.request("GET", path_of(job)).json()
        require(stored.get("finished_at") == workload.ends[job], "Its end is lost:", job, stored)
    for job in list(listed(daemon, "jobs")):
        if job["kind"] == "bootstrap" and job["id"] not in workload.kept:
            result = fetch(daemon, f"{path_of(job['id'])}?wait=60")["result"]
            if result and result["replicates"] == 1:  # the traced daemon's own audit made it
                workload._remove(job["id"])
    workload.audit()
    require_no_stray_blobs(daemon, lambda: [
        file.name for part in ("blobs", "records") for file in (daemon.data_dir / part).iterdir()])


def check_remains(folder, account):
    """A start takes a pending name as proof that no client was answered. A backup verifies every
    blob's checksum."""
    pending = {file.name.partition(".")[0] for file in folder.glob("data/blobs/ds_*.pending")}
    require(not pending & account.kept.keys(), "Acknowledged, yet pending:", pending)
    with PoweredDaemon(folder) as daemon:
        command = [daemon.program, "--data-dir", daemon.data_dir, "--backup-to", folder / "backup"]
        backup = subprocess.run(command, env=os.environ | PRELOAD, capture_output=True)
        require(backup.returncode == 0, backup.stderr)
        audit(daemon, copy_of(account, daemon))


def replace_folder(root, path, luck):
    shutil.rmtree(path, ignore_errors=True)
    write_out(root, path, luck)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("data/**/*")
            if path.is_file() and path.name not in UNTRACED}


def choose_cuts(events, count, rng):
    """Most are just before a sync or a change of names, where most is at stake."""
    steps = [event.position for event in events if event.kind != Kind.WRITE]
    writes = [event.position for event in events if event.kind == Kind.WRITE]
    return {*rng.sample(steps, count - count // 4), *rng.sample(writes, count // 4)}


def run_round(folder, root, account, cuts, rng, ignored):
    """Returns the disk and the account with which the next round starts."""
    live, remains = folder / "live", folder / "remains"
    replace_folder(root, live, NO_LOSS)
    disk = Disk(root, live, ignored)
    with TracedDaemon(live, folder / "trace", account) as traced:
        audit(traced, traced.workload)
        recovered_at = traced.trace.stat().st_size
        work(traced, rng)
    events = list(read_trace(traced.trace))
    positions = choose_cuts(events, cuts, rng)
    handover = rng.choice([e for e in events if e.position >= recovered_at and e.kind == Kind.SYNC])
    for event in events:
        if event is handover:
            successor = copy.deepcopy(root), traced.account_at(event.position)
        if event.position in positions:
            replace_folder(root, remains, Luck(rng, rng.choice(CHANCES)))
            check_remains(remains, traced.account_at(event.position))
        disk.apply(event)
    replace_folder(root, remains, NO_LOSS)
    if contents(remains) != contents(live):
        pytest.fail("The trace has missed a change.")
    return successor


def run_rounds(folder, account, rounds, cuts, ignored=()):
    rng, root = random.Random(5), Folder()
    for number in range(rounds):
        root, account = run_round(folder, root, account, cuts, rng, ignored)
        if number % 2:  # after a kill, what was not synced is still at risk
            replace_folder(root, folder / "remains", Luck(rng, rng.choice(CHANCES)))
            root = read_in(folder / "remains")


@pytest.fixture
def empty_account(tmp_path_factory, monkeypatch):
    """A row with a gap leaves W as it is, and gives the data set a table."""
    monkeypatch.setitem(UPLOADS, "short", UPLOADS["short"] + b"1,,3,4,5\n")
    with PoweredDaemon(tmp_path_factory.mktemp("smed")) as daemon:
        workload = Workload(daemon)
    workload.ends = {}  # the time at which each job was seen to end
    return workload


def test_nothing_acknowledged_is_lost_and_nothing_half_written_appears(tmp_path, empty_account):
    run_rounds(tmp_path, empty_account, ROUNDS, CUTS // ROUNDS)


@pytest.mark.parametrize("sort", [File, Folder])
def test_a_disk_that_ignores_syncs_is_found_out(tmp_path, empty_account, sort):
    with pytest.raises((AssertionError, RuntimeError)):
        run_rounds(tmp_path, empty_account, 1, 20, ignored=(sort,))
