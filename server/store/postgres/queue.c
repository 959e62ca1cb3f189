/* The queue that replicas share. Leases are timed by the database's clock alone. */
#include "store/catalogue.h"
#include "store/postgres/shared.h"
#include "util/clock.h"

enum {
    LONG_WAIT_MILLISECONDS = 10000
};

#define LEASE "lease_until = now() + make_interval(secs => $1)"

/* The owners who have a queued job are found by one probe of the index each. Of those, the one with
 * the fewest running jobs goes first, and then the one who has gone longest without a start. Only
 * jobs of the wanted sizes count, so an owner's long jobs do not cost its small ones their turn. */
#define CLAIM(order)                                                                               \
    "WITH RECURSIVE waiting(owner) AS ("                                                           \
    "  SELECT min(owner) FROM jobs WHERE status = 'queued' UNION ALL"                              \
    "  SELECT (SELECT min(owner) FROM jobs WHERE status = 'queued' AND owner > w.owner)"           \
    "  FROM waiting w WHERE w.owner IS NOT NULL),"                                                 \
    "turns AS MATERIALIZED ("                                                                      \
    "  SELECT owner FROM waiting w WHERE owner IS NOT NULL ORDER BY"                               \
    "  (SELECT count(*) FROM jobs WHERE owner = w.owner AND status = 'running'"                    \
    "   AND small BETWEEN $4 AND $8),"                                                             \
    "  (SELECT max(started_at) FROM jobs WHERE owner = w.owner) NULLS FIRST) "                     \
    "UPDATE jobs SET status = 'running', attempt = attempt + 1, replica = $2, " LEASE ","          \
    "  started_at = greatest($3, created_at), phase = 'starting', fraction = 0 "                   \
    "WHERE sequence = (SELECT next.sequence FROM turns, LATERAL ("                                 \
    "  SELECT sequence FROM jobs WHERE owner = turns.owner AND status = 'queued'"                  \
    "  AND small BETWEEN $4 AND $8 AND (memory <= $5 OR created_at < $6)"                          \
    "  AND strpos($7, id || ',') = 0"                                                              \
    "  ORDER BY sequence " order " LIMIT 1 FOR UPDATE SKIP LOCKED) next LIMIT 1) "                 \
    "RETURNING " JOB_COLUMNS

static bool claim(store *interface, job_claim wish, job_visitor visit, void *user, problem *error) {
    shared_store *self = (shared_store *)interface;
    int64_t now = wall_milliseconds();
    statement update = {wish.newest_first ? CLAIM("DESC") : CLAIM("ASC"),
                        {sql_integer(self->settings.lease_seconds), sql_text(self->replica),
                         sql_integer(now), sql_integer(wish.largest), sql_integer(wish.free_memory),
                         sql_integer(now - LONG_WAIT_MILLISECONDS), sql_text(wish.held),
                         sql_integer(wish.no_tiny_jobs ? SMALL_JOB : TINY_JOB)}};
    return pg_run_in(self, QUEUE_LANE, &update, visit_job, &(job_visit){visit, user}, NULL, error);
}

static bool renew(store *interface, const char *id, int attempt, job_progress progress, bool *held,
                  problem *error) {
    shared_store *self = (shared_store *)interface;
    statement update = {"UPDATE jobs SET " LEASE ", phase = $5, fraction = $6 "
                        "WHERE id = $2 AND attempt = $3 AND replica = $4 AND status = 'running'",
                        {sql_integer(self->settings.lease_seconds), sql_text(id),
                         sql_integer(attempt), sql_text(self->replica), sql_text(progress.phase),
                         sql_real(progress.fraction)}};
    return pg_run_in(self, QUEUE_LANE, &update, NULL, NULL, held, error);
}

bool recover_leased_jobs(store *interface, bool at_start, const char *failure, problem *error) {
    shared_store *self = (shared_store *)interface;
    statement update = {at_start ? RECOVER_JOBS " AND replica = $4"
                                 : RECOVER_JOBS " AND sequence IN (SELECT sequence FROM jobs WHERE"
                                                " status = 'running' AND lease_until < now()"
                                                " FOR UPDATE SKIP LOCKED)",
                        {sql_integer(MAX_CRASHES), sql_integer(wall_milliseconds()),
                         sql_text(failure), sql_text(self->replica)}};
    return pg_run_in(self, QUEUE_LANE, &update, NULL, NULL, NULL, error);
}

/* The dispatcher asks for the total, and must not wait behind requests. */
static bool count_queued(store *self, const char *owner, int *count, problem *error) {
    statement query = {
        "SELECT count(*) FROM jobs WHERE status = 'queued' AND ($1 IS NULL OR owner = $1)",
        {sql_text(owner)}};
    int64_t found = 0;
    bool ok = pg_run_in((shared_store *)self, owner ? ORDINARY_LANE : QUEUE_LANE, &query,
                        keep_integer, &found, NULL, error);
    *count = (int)found;
    return ok;
}

static bool is_up(store *self, problem *error) {
    return ((shared_store *)self)->is_up || fail_database_down(error);
}

const shared_queue postgres_queue = {claim, renew, count_queued, pg_watch, is_up};
