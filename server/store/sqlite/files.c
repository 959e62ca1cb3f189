/* A blob's life in the embedded store, ordered so that a start can prove what is debris.
 *
 * A new blob is synced under a pending name, its record is committed, and then it is renamed and
 * the folder is synced. Only then is the client answered. So a pending blob that no record names
 * was never acknowledged. Deleting a record leaves its id in the table `deletions`, in the same
 * commit, until the removal of its files has been synced. Any other blob that no record names shows
 * that the catalogue has lost commits; survey.c acts on that. */
#include "store/catalogue.h"
#include "store/sqlite/embedded.h"
#include "util/log.h"

#include <stdio.h>

static bool has_blobs(const sql_write *write) {
    return write->attached[0].id && write->error->code == NO_PROBLEM;
}

/* Every file is written before the first sync, so that the file system commits its journal once. */
static void prepare_files(embedded_store *self, sql_write *writes, int count) {
    for (sql_write *write = writes; write < writes + count; write++)
        if (has_blobs(write) && write->adds_dataset)
            save_record(self, write->statement.values, write->error);
    bool has_synced_names = false;
    for (sql_write *write = writes; write < writes + count; write++) {
        for (int i = 0; has_blobs(write) && i < MAX_ATTACHED && write->attached[i].id; i++)
            blob_sync(write->attached[i], write->error);
        if (has_blobs(write) && !has_synced_names)
            has_synced_names = blobs_sync(self->blobs, write->error);
    }
}

/* The record is committed, so its files are kept: a pending one is read under that name until the
 * next start renames it. But a catalogue that lost the record would make it debris, so the write
 * must not be acknowledged. */
static void fail_unpublished(const sql_write *write, const problem *cause) {
    problem_set(write->error, cause->code,
                "%s is recorded, but its files are not safely in place. %s Mend the data folder "
                "and restart the daemon, or delete it.",
                write->attached[0].id, cause->detail);
    write->error->is_recorded = true;
    log_line("%s", write->error->detail);
}

/* A blob that is gone was deleted with its record just now. */
static void publish_files(embedded_store *self, const sql_write *writes, int count) {
    problem error = {0};
    bool moved = false;
    for (const sql_write *write = writes; write < writes + count; write++) {
        const blob_name *blobs = write->attached;
        if (write->adds_dataset && blobs[0].id && !write->changed)
            blob_remove((blob_name){self->records, blobs[0].id, BLOB_RECORD});
        for (int i = 0; write->changed && i < MAX_ATTACHED && blobs[i].id; i++)
            if (blob_move(blobs[i], self->blobs, &error))
                moved = true;
            else if (blob_exists(blobs[i]))
                fail_unpublished(write, &error);
    }
    if (moved && !blobs_sync(self->blobs, &error))
        for (const sql_write *write = writes; write < writes + count; write++)
            if (write->changed && has_blobs(write))
                fail_unpublished(write, &error);
    problem_clear(&error);
}

void write_with_files(sql_store *sql, sql_write *writes, int count) {
    embedded_store *self = (embedded_store *)sql;
    prepare_files(self, writes, count);
    commit_in_groups(self, writes, count);
    publish_files(self, writes, count);
}

/* A record can be read a moment before its blobs are renamed, so a blob is sought under its final
 * name, its pending one, and its final one again. */
int open_stored_blob(store *interface, const char *id, blob_kind kind, blob_check check,
                     problem *error) {
    const embedded_store *self = (embedded_store *)interface;
    const blob_folder places[] = {self->blobs, interface->blobs, self->blobs};
    int file = -1;
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        problem_clear(error);
        file = blob_open((blob_name){places[i], id, kind}, check, error);
        if (error->code != NOT_FOUND)
            break;
    }
    return file;
}

/* The pending name comes first, so that a blob which is being renamed is not missed. */
void remove_stored_blobs(sql_store *sql, const char *id, record_sort sort) {
    const embedded_store *self = (embedded_store *)sql;
    for (blob_kind kind = BLOB_ROWS; kind <= LAST_BLOB_KIND; kind++)
        if ((kind == BLOB_REQUEST || kind == BLOB_RESULT) == (sort == JOB_RECORD)) {
            blob_remove((blob_name){sql->interface.blobs, id, kind});
            blob_remove((blob_name){self->blobs, id, kind});
        }
    if (sort == DATASET_RECORD)
        blob_remove((blob_name){self->records, id, BLOB_RECORD});
}

static bool has_any_blob(const embedded_store *self, const char *id) {
    bool found = false;
    for (blob_kind kind = BLOB_ROWS; !found && kind <= LAST_BLOB_KIND; kind++)
        found = blob_exists((blob_name){self->sql.interface.blobs, id, kind}) ||
                blob_exists((blob_name){self->blobs, id, kind});
    return found;
}

/* Forgets those of the ids whose files are gone. */
static bool forget_deletions(embedded_store *self, const buffer *ids, problem *error) {
    sql_write writes[MAX_CHANGES];
    int count = 0;
    for (const char *id = ids->data; id < ids->data + ids->length; id += strlen(id) + 1)
        if (!has_any_blob(self, id))
            writes[count++] =
                (sql_write){.statement = {"DELETE FROM deletions WHERE id = $1", {sql_text(id)}},
                            .error = error,
                            .is_vital = true};
    if (count > 0 && blobs_sync(self->blobs, error))
        commit_in_groups(self, writes, count);
    return error->code == NO_PROBLEM;
}

static bool forget_finished_deletions(embedded_store *self, problem *error) {
    char last[ID_SIZE] = "";
    for (bool more = true; more;) {
        buffer ids = {0};
        statement page = {"SELECT id FROM deletions WHERE id > $1 ORDER BY id LIMIT $2",
                          {sql_text(last), sql_integer(MAX_CHANGES)}};
        more = sql_read(&self->sql.interface, &page, keep_returned, &ids, error) &&
               (!ids.failed || fail_memory(error)) && ids.length > 0 &&
               forget_deletions(self, &ids, error);
        for (size_t at = 0; at < ids.length; at += strlen(ids.data + at) + 1)
            snprintf(last, sizeof last, "%s", ids.data + at);
        buffer_free(&ids);
    }
    return error->code == NO_PROBLEM;
}

bool expire_jobs_and_deletions(store *interface, expiry_rule rule, bool *more, problem *error) {
    return expire_jobs(interface, rule, more, error) &&
           forget_finished_deletions((embedded_store *)interface, error);
}
