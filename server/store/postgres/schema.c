/* The formats of the shared catalogue. Everything is in the schema "smed". */
#include "store/postgres/shared.h"

/* Step k takes a database from version k to k + 1. A released step is never edited. listener.c
 * reads what the triggers announce. */
static const char *const migrations[] = {
    "CREATE TABLE format (version integer NOT NULL); INSERT INTO format VALUES (0);"
    "CREATE TABLE datasets ("
    "  sequence bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,"
    "  owner text COLLATE \"C\" NOT NULL, id text COLLATE \"C\" NOT NULL UNIQUE, name text,"
    "  n bigint NOT NULL, p integer NOT NULL, centered smallint NOT NULL,"
    "  has_rows smallint NOT NULL, has_mean smallint NOT NULL, has_matrix smallint NOT NULL,"
    "  created_at bigint NOT NULL, retry_key text, fingerprint bigint NOT NULL,"
    "  warnings text NOT NULL, detected text, variables text NOT NULL);"
    "CREATE INDEX datasets_by_owner ON datasets (owner, sequence);"
    "CREATE UNIQUE INDEX datasets_by_retry ON datasets (owner, retry_key)"
    "  WHERE retry_key IS NOT NULL;"

    "CREATE TABLE jobs ("
    "  sequence bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,"
    "  owner text COLLATE \"C\" NOT NULL, id text COLLATE \"C\" NOT NULL UNIQUE,"
    "  kind text NOT NULL, dataset text, status text NOT NULL, crashes integer NOT NULL DEFAULT 0,"
    "  attempt integer NOT NULL DEFAULT 0, expires smallint NOT NULL DEFAULT 1,"
    "  memory bigint NOT NULL, small smallint NOT NULL, retry_key text,"
    "  fingerprint bigint NOT NULL, replica text, lease_until timestamptz, phase text,"
    "  fraction float8, created_at bigint NOT NULL, started_at bigint, finished_at bigint,"
    "  seconds float8, error text, request text, result text);"
    "CREATE INDEX jobs_by_owner ON jobs (owner, sequence);"
    "CREATE UNIQUE INDEX jobs_by_retry ON jobs (owner, retry_key) WHERE retry_key IS NOT NULL;"
    "CREATE INDEX jobs_by_end ON jobs (owner, finished_at, sequence)"
    "  WHERE expires = 1 AND finished_at IS NOT NULL;"
    "CREATE INDEX jobs_by_start ON jobs (owner, started_at) WHERE started_at IS NOT NULL;"
    "CREATE INDEX queued_jobs ON jobs (owner, sequence) WHERE status = 'queued';"
    "CREATE INDEX small_jobs ON jobs (owner, sequence) WHERE status = 'queued' AND small >= 1;"
    "CREATE INDEX running_jobs ON jobs (owner) WHERE status = 'running';"

    /* With the writer in the key, a replica that froze while sending a blob does not block the next
     * to send it. Only the one whose record is written commits. */
    "CREATE TABLE blobs (id text COLLATE \"C\", kind smallint, part integer,"
    "  bytes bytea NOT NULL, writer bigint DEFAULT txid_current(),"
    "  PRIMARY KEY (id, kind, part, writer));"
    "ALTER TABLE blobs ALTER bytes SET STORAGE EXTERNAL;" /* doubles do not compress */

    "CREATE FUNCTION announce_status() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
    "  PERFORM pg_notify('smed', CASE NEW.status WHEN 'queued' THEN 'queued'"
    "                            ELSE 'ended ' || NEW.id END);"
    "  RETURN NULL; END $$;"
    "CREATE TRIGGER announce AFTER INSERT OR UPDATE OF status ON jobs FOR EACH ROW"
    "  WHEN (NEW.status <> 'running') EXECUTE FUNCTION announce_status();"
    "CREATE FUNCTION forget_record() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
    "  DELETE FROM smed.blobs WHERE id = OLD.id;"
    "  PERFORM pg_notify('smed', TG_ARGV[0] || ' ' || OLD.id || ' ' || OLD.owner);"
    "  RETURN NULL; END $$;"
    "CREATE TRIGGER forget AFTER DELETE ON jobs FOR EACH ROW"
    "  EXECUTE FUNCTION forget_record('deleted-job');"
    "CREATE TRIGGER forget AFTER DELETE ON datasets FOR EACH ROW"
    "  EXECUTE FUNCTION forget_record('deleted-dataset');",

    "ALTER TABLE datasets ADD effective_n float8 NOT NULL DEFAULT 0,"
    "  ADD has_table smallint NOT NULL DEFAULT 0, ADD preparation text;"
    "CREATE INDEX jobs_by_kind ON jobs (owner, kind, status, (-sequence)) WHERE kind <> '';"
    "CREATE INDEX jobs_by_dataset ON jobs (owner, dataset, kind, status, (-sequence));"
    "CREATE INDEX datasets_by_name ON datasets (owner, name, sequence) WHERE name IS NOT NULL;",
};

enum {
    SCHEMA_VERSION = sizeof migrations / sizeof *migrations
};

static bool read_number(pg_connection *connection, const char *sql, int64_t *out, problem *error) {
    *out = 0;
    return pg_run(connection, &(statement){.sql = sql}, keep_integer, out, NULL, error);
}

static bool check_encoding(const pg_connection *connection, problem *error) {
    const char *encoding = PQparameterStatus(connection->link, "server_encoding");
    return !encoding || strcmp(encoding, "UTF8") == 0 || strcmp(encoding, "SQL_ASCII") == 0 ||
           fail(error, INTERNAL_ERROR,
                "The database's encoding is %s, which cannot hold every name. Create it with "
                "ENCODING 'UTF8'.",
                encoding);
}

/* The schema is created only if it is missing, so an administrator may make it for a role that
 * cannot. */
static bool read_version(pg_connection *connection, int64_t *version, problem *error) {
    int64_t has_schema;
    int64_t has_format;
    *version = 0;
    if (!read_number(connection, "SELECT count(*) FROM pg_namespace WHERE nspname = 'smed'",
                     &has_schema, error) ||
        (!has_schema && !pg_execute(connection, "CREATE SCHEMA smed", error)) ||
        !read_number(
            connection,
            "SELECT count(*) FROM pg_tables WHERE schemaname = 'smed' AND tablename = 'format'",
            &has_format, error) ||
        (has_format && !read_number(connection, "SELECT version FROM smed.format", version, error)))
        return false;
    return (*version >= 0 && *version <= SCHEMA_VERSION) ||
           fail(error, INTERNAL_ERROR,
                "The database has format %lld, and this smed reads up to %d. Use a newer smed.",
                (long long)*version, SCHEMA_VERSION);
}

/* Replicas that start together take turns. The lock's number is "smed" in ASCII. An index on a long
 * history takes a while, so silence is no failure in a step: TCP notices a host that has gone. */
bool migrate_database(pg_connection *connection, problem *error) {
    static const atomic_bool always = true;
    pg_connection patient = {.link = connection->link, .is_up = &always};
    int64_t version;
    bool ok = check_encoding(connection, error) &&
              pg_execute(connection,
                         "BEGIN; SET LOCAL statement_timeout = 0;"
                         "SELECT pg_advisory_xact_lock(1936549220)",
                         error) &&
              read_version(connection, &version, error);
    for (; ok && version < SCHEMA_VERSION; version++)
        ok = pg_execute(&patient, migrations[version], error) &&
             pg_execute(connection, "UPDATE format SET version = version + 1", error);
    return ok && pg_execute(connection, "COMMIT", error);
}
