"""The harness's daemon, on PostgreSQL."""

import contextlib

from tests.e2e.client import CheckedDaemon
from tests.postgres import Postgres

BLOB_NAMES = """
    SELECT id || '.' || (ARRAY['rows', 'statistics', 'request', 'result', 'table'])[kind]
    FROM smed.blobs WHERE part = 0
"""


class Replica(CheckedDaemon):
    def __init__(self, folder, database, flags=()):
        self.database = database
        super().__init__(folder, [*flags, "--database-url", database])

    def sql(self, statement):
        return Postgres.psql(self.database, statement)

    @contextlib.contextmanager
    def session(self, statements):
        """Runs them, and stays connected meanwhile."""
        with Postgres.open_psql(self.database) as psql:
            print(f"{statements}; SELECT 'ran';", file=psql.stdin, flush=True)
            assert psql.stdout.readline() == "ran\n"
            yield

    def files(self, part):
        return sorted(path.name for path in (self.data_dir / part).iterdir())

    def blobs(self):
        """Those in the database, and those on their way there."""
        return sorted(self.files("staging") + self.sql(BLOB_NAMES).split())
