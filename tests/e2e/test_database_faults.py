"""A database that restarts under a job, is a standby, or has no connection to spare."""

import contextlib

from tests.e2e import samples
from tests.e2e.client import eventually, refusal
from tests.e2e.replica import Replica
from tests.e2e.samples import BUTTERFLY, MARKS_CSV
from tests.e2e.test_command_line import run_in
from tests.postgres import Postgres, free_port

CV = {"penalty": "cv", "seed": 1}
READERS_OF_ROWS = [
    ("searches", CV),
    ("screens", {"neighbours": {"of": BUTTERFLY}, **CV}),
    ("bootstraps", {"search": {}, "replicates": 4, "seed": 1}),
    ("fits", {"model": {"family": "truncated_gaussian"}}),
]


def is_ready(smed):
    return smed.request("GET", "/readyz").status == 200


def test_a_job_that_cannot_fetch_its_rows_runs_again_when_the_database_is_back(tmp_path, gates):
    flags = ["--disk-cache-mb", "0", "--workers", str(len(READERS_OF_ROWS))]
    with Postgres(["fsync=off"]) as server, Replica(tmp_path, server.new_database(), flags) as smed:
        marks = {"dataset": smed.upload(MARKS_CSV)}
        expected = [smed.result(route, marks | fields) for route, fields in READERS_OF_ROWS]
        gate = gates.phase("computing")
        jobs = [smed.submit(marks | fields, route) for route, fields in READERS_OF_ROWS]
        gate.await_arrivals(len(jobs))
        server.crash()
        gate.open()
        for job in jobs:
            assert "marked queued" in smed.await_message(f"{job.rpartition('/')[2]} could not be")
        server.start()
        eventually(lambda: is_ready(smed))
        assert [smed.ended(job)["result"] for job in jobs] == expected


def url_of(*ports, database="postgres", user="smed"):
    hosts = ",".join(f"127.0.0.1:{port}" for port in ports)
    return f"postgresql://{user}@{hosts}/{database}"


def test_a_replica_passes_over_a_standby_and_follows_its_promotion(tmp_path):
    with Postgres(["fsync=off"]) as standby, Postgres(["fsync=off"]) as primary:
        standby.process.terminate()
        standby.process.wait()
        (standby.folder / "data/standby.signal").touch()
        standby.start()
        url = url_of(standby.port, primary.port)
        with Replica(tmp_path, url) as smed:
            assert smed.statistics(smed.upload(MARKS_CSV))["n"] == 88
            missing = run_in(tmp_path / "other", "--database-url", url_of(
                free_port(), primary.port, database="missing"))
            assert missing.returncode == 2 and '"missing" does not exist' in missing.stderr
            primary.crash()
            smed.restart()
            smed.await_message("read-only")
            refusal(smed.request("GET", "/readyz"), "unavailable")
            standby.psql(standby.url("postgres"), "SELECT pg_promote()")
            eventually(lambda: is_ready(smed))
            assert smed.result("fits", samples.marks_fit(smed))["n"] == 88


def test_a_replica_waits_for_a_connection_to_come_free(tmp_path):
    most = 6
    with Postgres(["fsync=off", f"max_connections={most}"]) as server:
        url = server.url("postgres")

        def take_connection():
            session = sessions.enter_context(server.open_psql(url))
            with contextlib.suppress(BrokenPipeError):
                print("SELECT 1;", file=session.stdin, flush=True)
            return session.stdout.readline()

        with contextlib.ExitStack() as sessions:
            for _ in range(most):
                eventually(take_connection)
            smed = Replica(tmp_path, url)
            smed.await_message("too many clients")
            refusal(smed.request("GET", "/readyz"), "unavailable")
        with smed:
            eventually(lambda: is_ready(smed))


def test_a_password_that_is_wrong_or_wanting_stops_the_start(tmp_path):
    with Postgres(["fsync=off"]) as server:
        server.crash()
        rules = server.folder / "data/pg_hba.conf"
        rules.write_text(f"host all guest all password\n{rules.read_text()}")
        server.start()
        for user in "guest", "guest:wrong":
            done = run_in(tmp_path, "--database-url", url_of(server.port, user=user))
            assert done.returncode == 2 and "password" in done.stderr


def test_a_connection_whose_buffers_have_grown_large_is_closed(postgres, tmp_path):
    def sessions():
        return set(smed.sql("SELECT pid FROM pg_stat_activity WHERE application_name = 'smed' "
                            "AND datname = current_database()").split())

    wide = {"variables": [f"{j:01000}" for j in range(2500)], "rows": [[0] * 2500, [1] * 2500]}
    with Replica(tmp_path, postgres.new_database()) as smed:
        def closes_one(*request):
            """It need not, if it finds every connection busy and opens another."""
            before = sessions()
            assert smed.request(*request).status < 300
            return before - sessions()

        eventually(lambda: closes_one("POST", "/v1/datasets", wide))
        eventually(lambda: closes_one("GET", "/v1/datasets?limit=1"))
