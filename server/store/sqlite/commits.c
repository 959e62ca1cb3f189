/* Commits in groups. A sync of the disk takes as long for fifty rows as for one.
 *
 * Writers queue up. The first becomes the leader: it puts all that is queued in one transaction,
 * commits, and wakes the others. Those who came meanwhile are the next group, under their first.
 * No one ever waits for a group to fill. */
#include "store/sqlite/embedded.h"

#include <semaphore.h>

typedef struct writer {
    sql_write *writes;
    int count;
    bool leads;
    sem_t woken;
    STAILQ_ENTRY(writer) in_queue;
} writer;

static bool apply(embedded_store *self, sql_write *write, problem *error) {
    if (write->returned)
        write->returned->length = 0;
    bool ok = lite_run(&self->writer, &write->statement, write->returned ? keep_returned : NULL,
                       write->returned, error);
    write->changed = ok && sqlite3_changes(self->writer.database) > 0;
    return ok;
}

static bool run_plain(embedded_store *self, const char *sql, problem *error) {
    return lite_run(&self->writer, &(statement){.sql = sql}, NULL, NULL, error);
}

/* All or nothing. */
static bool commit_together(embedded_store *self, const struct writer_queue *group) {
    problem error = {0};
    bool ok = run_plain(self, "BEGIN IMMEDIATE", &error);
    for (const writer *w = STAILQ_FIRST(group); ok && w; w = STAILQ_NEXT(w, in_queue))
        for (sql_write *write = w->writes; ok && write < w->writes + w->count; write++)
            ok = write->error->code != NO_PROBLEM || apply(self, write, &error);
    ok = ok && lite_commit(&self->writer, &error);
    problem_clear(&error);
    return ok;
}

/* Whether no transaction is left open, in which later writes would seem to succeed. */
static bool roll_back(embedded_store *self, problem *error) {
    return sqlite3_get_autocommit(self->writer.database) || run_plain(self, "ROLLBACK", error);
}

static void empty_log(embedded_store *self) {
    sqlite3_wal_checkpoint_v2(self->writer.database, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
}

/* On a full disk a checkpoint empties the log, and the catalogue grows by no more than that frees.
 * A vital write borrows the reserve for both, and gives it back before other writes can fill it. */
static void commit_alone(embedded_store *self, sql_write *write) {
    write->changed = false;
    if (write->error->code != NO_PROBLEM || !roll_back(self, write->error) ||
        apply(self, write, write->error))
        return;
    if (write->error->code != STORAGE_FULL)
        return;
    if (write->is_vital)
        release_reserve(self);
    empty_log(self);
    problem_clear(write->error);
    apply(self, write, write->error);
    if (write->is_vital)
        retake_reserve(self);
}

/* After a failure each write is made again by itself, so that one cannot fail another. */
static void commit(embedded_store *self, const struct writer_queue *group) {
    if (!self->has_reserve)
        keep_reserve(self);
    if (commit_together(self, group))
        return;
    for (const writer *w = STAILQ_FIRST(group); w; w = STAILQ_NEXT(w, in_queue))
        for (int i = 0; i < w->count; i++)
            commit_alone(self, &w->writes[i]);
}

static void lead(embedded_store *self) {
    struct writer_queue group = STAILQ_HEAD_INITIALIZER(group);
    pthread_mutex_lock(&self->lock);
    STAILQ_CONCAT(&group, &self->writers);
    pthread_mutex_unlock(&self->lock);

    commit(self, &group);

    pthread_mutex_lock(&self->lock);
    writer *heir = STAILQ_FIRST(&self->writers);
    self->committing = heir != NULL;
    pthread_mutex_unlock(&self->lock);
    if (heir) {
        heir->leads = true;
        sem_post(&heir->woken);
    }
    for (writer *w = STAILQ_FIRST(&group), *next; w; w = next) {
        next = STAILQ_NEXT(w, in_queue); /* a writer that is woken is gone */
        sem_post(&w->woken);
    }
}

void commit_in_groups(embedded_store *self, sql_write *writes, int count) {
    writer me = {.writes = writes, .count = count};
    sem_init(&me.woken, 0, 0);
    pthread_mutex_lock(&self->lock);
    STAILQ_INSERT_TAIL(&self->writers, &me, in_queue);
    bool follows = self->committing;
    self->committing = true;
    pthread_mutex_unlock(&self->lock);
    while (follows && sem_wait(&me.woken) != 0)
        continue; /* a signal came */
    if (!follows || me.leads)
        lead(self);
    sem_destroy(&me.woken);
}
