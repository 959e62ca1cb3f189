"""Filtered lists of jobs, over a long history. The work is counted, and not timed."""

import itertools
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

from tests.e2e.client import eventually
from tests.e2e.replica import Replica

HISTORY, PAGE = 30_000, 5
# Each value is common, and yet most combinations are only among the oldest jobs, or nowhere.
FILTERS = {
    "dataset": [None, "ds_0", "ds_1", "ds_none"],
    "kind": [None, "fit", "search", "check", "screen"],
    "status": [None, "failed", "cancelled", "succeeded"],
}
FILL = f"""
    WITH RECURSIVE counted(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM counted WHERE i < {HISTORY}),
    chosen(i, a, b, c) AS (
        SELECT i, i % 2, CASE WHEN i < 100 THEN i % 3 ELSE i % 2 END,
            CASE WHEN i < 100 THEN i / 6 % 2 ELSE i % 2 END FROM counted)
    INSERT INTO jobs (owner, id, dataset, kind, status, expires, memory, small, fingerprint,
        created_at, finished_at, request)
    SELECT 'default', 'job_' || i, 'ds_' || a,
        CASE b WHEN 0 THEN 'fit' WHEN 1 THEN 'search' ELSE 'check' END,
        CASE c WHEN 0 THEN 'failed' ELSE 'cancelled' END, 0, 0, 0, 0, 1, 2, '{{}}'
    FROM chosen ORDER BY i
"""
ROWS_READ = """
    SELECT seq_tup_read
        + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes i WHERE i.relid = t.relid)
    FROM pg_stat_user_tables t WHERE relname = 'jobs'
"""
SESSIONS = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"


def history():
    for i in range(HISTORY, 0, -1):
        b, c = (i % 3, i // 6 % 2) if i < 100 else (i % 2, i % 2)
        yield {"id": f"job_{i}", "dataset": f"ds_{i % 2}", "kind": ("fit", "search", "check")[b],
               "status": ("failed", "cancelled")[c]}


def fill(smed):
    smed.stop()
    if isinstance(smed, Replica):
        smed.sql(f"SET search_path = smed; SET session_replication_role = replica; {FILL};"
                 "ALTER TABLE jobs SET (autovacuum_enabled = off); ANALYZE jobs")
    else:
        with closing(sqlite3.connect(smed.data_dir / "catalogue.sqlite")) as catalogue:
            catalogue.executescript(FILL)
    smed.start()


def rows_read(smed):
    """PostgreSQL publishes its counts when a session ends. For SQLite they are about the bytes
    read, since its cache holds a small part of the history."""
    if not isinstance(smed, Replica):
        read = re.search(r"rchar: (\d+)", Path(f"/proc/{smed.process.pid}/io").read_text())
        return int(read[1]) / 100
    smed.stop()
    eventually(lambda: smed.sql(SESSIONS) == "1")
    count = int(smed.sql(ROWS_READ))
    smed.start()
    return count


def test_every_filter_pages_rightly_and_reads_little_of_the_history(launch, unchecked_replies):
    smed = launch()
    fill(smed)
    jobs, before = list(history()), rows_read(smed)
    for values in itertools.product(*FILTERS.values()):
        wanted = {name: value for name, value in zip(FILTERS, values) if value}
        matches = (job["id"] for job in jobs if wanted.items() <= job.items())
        query = wanted | {"limit": PAGE}
        for _ in range(2):
            page = smed.get(f"/v1/jobs?{urlencode(query)}")
            assert [job["id"] for job in page["items"]] == list(itertools.islice(matches, PAGE))
            if not page["next"]:
                assert next(matches, None) is None
                break
            query["cursor"] = page["next"]
    assert rows_read(smed) - before < HISTORY / 2, "In all, and so in each"
