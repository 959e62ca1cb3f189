/* Ended jobs are deleted owner by owner, through the index of when each one's jobs ended. */
#include "store/catalogue.h"

#include <stdio.h>

enum {
    JOBS_AT_ONCE = 500 /* so that other writes are not held up */
};

#define EXPIRING " FROM jobs WHERE expires = 1 AND finished_at IS NOT NULL AND "

static bool keep_owner(void *owner, sql_row *row) {
    snprintf(owner, OWNER_SIZE, "%s", read_text(row));
    return false;
}

/* Leaves `owner` empty after the last. */
static bool find_next_owner(store *self, char owner[OWNER_SIZE], problem *error) {
    char next[OWNER_SIZE] = "";
    statement query = {"SELECT owner" EXPIRING "owner > $1 ORDER BY owner LIMIT 1",
                       {sql_text(owner)}};
    bool ok = sql_read(self, &query, keep_owner, next, error);
    memcpy(owner, next, OWNER_SIZE);
    return ok;
}

/* Jobs end in the order of (finished_at, sequence). */
typedef struct {
    int64_t finished_at, sequence;
} ending;

static bool keep_ending(void *user, sql_row *row) {
    ending *out = user;
    out->finished_at = read_integer(row);
    out->sequence = read_integer(row);
    return false;
}

static bool find_last_to_expire(store *self, const char *owner, expiry_rule rule, ending *last,
                                problem *error) {
    statement newest_surplus = {"SELECT finished_at, sequence" EXPIRING "owner = $1 "
                                "ORDER BY finished_at DESC, sequence DESC LIMIT 1 OFFSET $2",
                                {sql_text(owner), sql_integer(rule.most)}};
    *last = (ending){0};
    if (!sql_read_at(self, SLOW_READ, &newest_surplus, keep_ending, last, error))
        return false;
    if (last->finished_at >= rule.surplus_before)
        *last = (ending){rule.surplus_before, 0};
    if (last->finished_at < rule.ended_before)
        *last = (ending){rule.ended_before, 0};
    return true;
}

#define DUE EXPIRING "owner = $1 AND (finished_at, sequence) <= ($2, $3) LIMIT $4"

static bool delete_until(store *self, const char *owner, ending last, bool *more, problem *error) {
    buffer ids = {0};
    sql_write deletion = {.statement = {"SELECT 1" DUE,
                                        {sql_text(owner), sql_integer(last.finished_at),
                                         sql_integer(last.sequence), sql_integer(JOBS_AT_ONCE)}},
                          .returned = &ids,
                          .error = error,
                          .is_vital = true};
    int64_t any = 0; /* usually none is due, and a write would wait its turn */
    bool ok = sql_read(self, &deletion.statement, keep_integer, &any, error);
    deletion.statement.sql =
        "DELETE FROM jobs WHERE sequence IN (SELECT sequence" DUE ") RETURNING id";
    ok = ok && (!any || sql_write_one(self, &deletion));
    int count = 0;
    for (size_t at = 0; ok && at < ids.length; at += strlen(ids.data + at) + 1, count++)
        sql_remove_blobs(self, ids.data + at, JOB_RECORD);
    *more |= count == JOBS_AT_ONCE;
    buffer_free(&ids);
    return ok;
}

bool expire_jobs(store *self, expiry_rule rule, bool *more, problem *error) {
    char owner[OWNER_SIZE] = "";
    *more = false;
    while (find_next_owner(self, owner, error)) {
        ending last;
        if (!*owner)
            return true;
        if (!find_last_to_expire(self, owner, rule, &last, error) ||
            !delete_until(self, owner, last, more, error))
            break;
    }
    return false;
}
