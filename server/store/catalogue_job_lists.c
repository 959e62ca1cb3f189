/* Finding jobs.
 *
 * An index for each combination of a list's three filters would be seven to write at every change
 * of a job. There are two instead, with and without the data set, in which the jobs of one kind and
 * status lie together, newest first. The statement finds the kinds by one probe each, takes up to a
 * page from each kind and status that the filter allows, and keeps the newest page of those. So its
 * time does not depend on how many jobs there are.
 *
 * A planner must not be free to walk another index and filter. So the order is on -sequence, which
 * only these two have, and the first is partial on a condition that is always true and that the
 * statement for a data set does not state. */
#include "store/catalogue.h"

#define SELECT "SELECT " JOB_COLUMNS " FROM jobs WHERE "
#define JOBS_OF_OWNER "owner = $1 AND kind <> ''"
#define JOBS_OF_DATASET "owner = $1 AND dataset = $6"

/* The sequences of a page. $4 is the cursor and $5 the limit; $7 and $8 are the status and the
 * kind, or null. */
#define FILTERED_JOBS(scope)                                                                       \
    "WITH RECURSIVE kinds(name) AS ("                                                              \
    "  SELECT min(kind) FROM jobs WHERE " scope " UNION ALL"                                       \
    "  SELECT (SELECT min(kind) FROM jobs WHERE " scope " AND kind > name)"                        \
    "  FROM kinds WHERE name IS NOT NULL),"                                                        \
    "statuses(state) AS (VALUES ('queued'), ('running'), ('succeeded'), ('failed'), "              \
    "('cancelled')),"                                                                              \
    "walk(name, state, place, taken) AS ("                                                         \
    "  SELECT name, state, $4, 0 FROM kinds, statuses"                                             \
    "  WHERE name = coalesce($8, name) AND state = coalesce($7, state) UNION ALL"                  \
    "  SELECT name, state, (SELECT sequence FROM jobs WHERE " scope " AND kind = name"             \
    "    AND status = state AND -sequence > -place ORDER BY -sequence LIMIT 1), taken + 1"         \
    "  FROM walk WHERE place IS NOT NULL AND taken < $5) "                                         \
    "SELECT place FROM walk WHERE taken > 0 AND place IS NOT NULL ORDER BY place DESC LIMIT $5"

#define FILTERED_PAGE(scope) SELECT "sequence IN (" FILTERED_JOBS(scope) ") ORDER BY sequence DESC"

static job_status status_named(const char *name) {
    int status = JOB_QUEUED;
    while (status < JOB_CANCELLED && strcmp(job_status_names[status], name) != 0)
        status++;
    return status;
}

bool visit_job(void *user, sql_row *row) {
    job_record record;
    record.sequence = read_integer(row);
    record.key.owner = read_text(row);
    record.key.id = read_text(row);
    record.kind = read_text(row);
    record.dataset = read_text(row);
    record.status = status_named(read_text(row));
    record.attempt = (int)read_integer(row);
    record.memory = read_integer(row);
    record.size = read_integer(row);
    record.progress.phase = read_text(row);
    record.progress.fraction = read_real(row);
    record.created_at = read_integer(row);
    record.started_at = read_integer(row);
    record.finished_at = read_integer(row);
    record.seconds = read_real(row);
    record.error = read_text(row);
    record.retry.key = read_text(row);
    record.retry.fingerprint = read_integer(row);
    const job_visit *caller = user;
    return caller->visit(caller->user, &record);
}

static const char *statement_for(const record_filter *filter) {
    if (filter->key.id)
        return SELECT "owner = $1 AND id = $2";
    if (filter->retry_key)
        return SELECT "owner = $1 AND retry_key = $3";
    if (filter->dataset)
        return FILTERED_PAGE(JOBS_OF_DATASET);
    if (filter->status || filter->kind)
        return FILTERED_PAGE(JOBS_OF_OWNER);
    return SELECT "owner = $1 AND sequence < $4 ORDER BY sequence DESC LIMIT $5";
}

bool find_jobs(store *self, const record_filter *filter, job_visitor visit, void *user,
               problem *error) {
    statement query = {statement_for(filter),
                       {sql_text(filter->key.owner), sql_id(filter->key.id),
                        sql_text(filter->retry_key), sql_integer(filter->before),
                        sql_integer(filter->limit), sql_id(filter->dataset),
                        sql_text(filter->status), sql_text(filter->kind)}};
    sql_pace pace = filter->dataset || filter->status || filter->kind ? SLOW_READ : QUICK_READ;
    return sql_read_at(self, pace, &query, visit_job, &(job_visit){visit, user}, error);
}

bool find_queued_jobs(store *self, job_visitor visit, void *user, problem *error) {
    statement query = {.sql = SELECT "status = 'queued' ORDER BY sequence"};
    return sql_read(self, &query, visit_job, &(job_visit){visit, user}, error);
}
