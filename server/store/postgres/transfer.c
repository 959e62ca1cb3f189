/* Blobs to the database and back. A blob's file is stored as it is, header and checksum included,
 * in rows of a mebibyte, and in the same transaction as the record that names it. */
#include "store/postgres/shared.h"

#include "bounds.h"

#include <fcntl.h>
#include <unistd.h>

enum {
    PART_BYTES = MEBIBYTE
};

static bool send_parts(pg_connection *connection, blob_name name, int file, problem *error) {
    char *bytes = malloc(PART_BYTES);
    bool ok = bytes || fail_memory(error);
    for (int part = 0; ok; part++) {
        ssize_t length = read(file, bytes, PART_BYTES);
        if (length == 0)
            break;
        statement insert = {"INSERT INTO blobs VALUES ($1, $2, $3, $4)",
                            {sql_text(name.id), sql_integer(name.kind), sql_integer(part)}};
        ok = length > 0 ? pg_send_bytes(connection, &insert, bytes, length, error)
                        : fail_system(error, "read the data folder");
    }
    free(bytes);
    return ok;
}

static bool send_blob(pg_connection *connection, blob_name name, problem *error) {
    int file = blob_open_file(name, O_RDONLY);
    if (file < 0)
        return fail_system(error, "open a file in the data folder");
    bool ok = send_parts(connection, name, file, error);
    close(file);
    return ok;
}

/* The record comes last, so that its row is locked only for a moment. */
static bool write_record(pg_connection *connection, sql_write *write) {
    bool has_blobs = write->attached[0].id != NULL;
    bool ok = !has_blobs || pg_execute(connection, "BEGIN", write->error);
    for (int i = 0; ok && i < MAX_ATTACHED && write->attached[i].id; i++)
        ok = send_blob(connection, write->attached[i], write->error);
    bool changed = false;
    ok = ok && pg_run(connection, &write->statement, write->returned ? keep_returned : NULL,
                      write->returned, &changed, write->error);
    if (ok && has_blobs)
        ok = pg_execute(connection, changed ? "COMMIT" : "ROLLBACK", write->error);
    return ok && changed;
}

void write_with_blobs(sql_store *sql, sql_write *writes, int count) {
    shared_store *self = (shared_store *)sql;
    for (sql_write *write = writes; write < writes + count; write++) {
        pg_lane lane = write->attached[0].id ? TRANSFER_LANE : ORDINARY_LANE;
        pg_connection connection;
        if (write->error->code != NO_PROBLEM || !pg_borrow(self, lane, &connection, write->error))
            continue;
        write->changed = write_record(&connection, write);
        pg_give_back(self, lane, connection);
        for (int i = 0; write->changed && i < MAX_ATTACHED && write->attached[i].id; i++)
            copies_keep(&self->copies, write->attached[i], write->attached[i].id);
    }
}

typedef struct {
    blob_name name;
    int file;
    const computation *work;
    bool found;
} download;

static bool save_part(void *user, const void *bytes, size_t length, problem *error) {
    download *d = user;
    d->found = true;
    return write_all(d->file, bytes, length, error) &&
           (!d->work || computation_report(d->work, "loading", 0, error));
}

static bool receive_parts(shared_store *self, download *d, problem *error) {
    statement query = {"SELECT bytes FROM blobs WHERE id = $1 AND kind = $2 ORDER BY part",
                       {sql_id(d->name.id), sql_integer(d->name.kind)}};
    pg_connection connection;
    if (!pg_borrow(self, TRANSFER_LANE, &connection, error))
        return false;
    bool ok = pg_receive_bytes(&connection, &query, save_part, d, error);
    pg_give_back(self, TRANSFER_LANE, connection);
    return ok && (d->found || fail_no_blob(d->name, error));
}

/* Under a name of its own, since another thread may be fetching the same blob. */
static int download_blob(shared_store *self, blob_name name, blob_check check, problem *error) {
    char id[ID_SIZE];
    if (!make_id("tmp", id, error))
        return -1;
    blob_name staged = {name.folder, id, name.kind};
    download d = {name, blob_open_file(staged, O_RDWR | O_CREAT | O_EXCL), check.work, false};
    if (d.file < 0) {
        problem_set_system(error, "create a file in the data folder");
        return -1;
    }
    if (receive_parts(self, &d, error) && blob_verify(name, d.file, check, error)) {
        copies_keep(&self->copies, staged, name.id);
        return d.file;
    }
    close(d.file);
    blob_remove(staged);
    return -1;
}

/* A copy that is missing or damaged is fetched again. */
int fetch_blob(store *interface, const char *id, blob_kind kind, blob_check check, problem *error) {
    shared_store *self = (shared_store *)interface;
    blob_name name = {interface->blobs, id, kind};
    int file = copies_open(&self->copies, id, kind, check, error);
    if (file >= 0 || (error->code != NOT_FOUND && error->code != INTERNAL_ERROR))
        return file;
    problem_clear(error);
    file = download_blob(self, name, check, error);
    if (file >= 0 || error->code != STORAGE_FULL)
        return file;
    problem_clear(error);
    copies_clear(&self->copies);
    return download_blob(self, name, check, error);
}
