#include "store/copy/copy.h"

#include "store/catalogue.h"
#include "store/shared_queue.h"
#include "store/sqlite/embedded.h"
#include "util/log.h"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

enum {
    PAGE_ROWS = 64 /* a page is one short read of the source, and one commit */
};

/* `select` gives a row's sequence first. `insertion` makes of that row a write whose second value
 * is the id, and which shares the row's strings. */
typedef struct {
    const char *last, *select;
    sql_write (*insertion)(store *to, sql_row *row);
    int retry_key; /* the index of that value */
} table;

#define PAGE " WHERE sequence > $1 AND sequence <= $2 ORDER BY sequence LIMIT $3"
#define COPIED_JOB_COLUMNS                                                                         \
    "owner, id, kind, dataset, crashes, expires, memory, small, retry_key, fingerprint, "          \
    "created_at, finished_at, error, request, result"

static const char *id_of(const sql_write *write) {
    return write->statement.values[1].text;
}

static sql_write copy_of_dataset(store *to, sql_row *row) {
    dataset_record record = read_dataset_record(row);
    return dataset_insertion(to, &record);
}

static sql_write copy_of_job(store *to, sql_row *row) {
    enum {
        UNTYPED_VALUES = 17
    };
    sql_write write = {.statement.sql =
                           "INSERT INTO jobs (" COPIED_JOB_COLUMNS
                           ", status, started_at, seconds) VALUES ($1, $2, $3,"
                           " $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18)"};
    read_integer(row); /* the sequence */
    for (int j = 0; j < UNTYPED_VALUES; j++)
        write.statement.values[j] = (sql_value){.type = SQL_UNTYPED, .text = read_text(row)};
    write.statement.values[UNTYPED_VALUES] = sql_real(read_real(row));
    blob_name *attached = write.attached;
    for (blob_kind kind = BLOB_REQUEST; kind <= BLOB_RESULT; kind++)
        if (read_integer(row))
            *attached++ = (blob_name){to->blobs, id_of(&write), kind};
    return write;
}

static const table datasets = {"SELECT max(sequence) FROM datasets",
                               "SELECT sequence, " DATASET_COLUMNS " FROM datasets" PAGE,
                               copy_of_dataset, 10};

static const table jobs = {
    "SELECT max(sequence) FROM jobs",
    "SELECT sequence, " COPIED_JOB_COLUMNS ", iif(status = 'running', 'queued', status),"
    " iif(status = 'running', NULL, started_at), seconds,"
    " request IS NULL, result IS NULL AND status = 'succeeded' FROM jobs" PAGE,
    copy_of_job, 8};

typedef struct {
    store *from, *to;
    const table *table;
    int64_t cursor;
    copy_count *count;
    int rows;
    bool exhausted; /* memory was */
    sql_write writes[PAGE_ROWS];
    problem failures[PAGE_ROWS];
} copying;

static bool is_text_value(sql_value value) {
    return value.type == SQL_TEXT || value.type == SQL_UNTYPED;
}

static bool keep_row(void *user, sql_row *row) {
    copying *c = user;
    sql_write *write = &c->writes[c->rows];
    c->cursor = strtoll(row->columns[0], NULL, 10);
    *write = c->table->insertion(c->to, row);
    write->error = &c->failures[c->rows++];
    for (int j = 0; j < MAX_VALUES; j++) {
        sql_value *value = &write->statement.values[j];
        if (is_text_value(*value) && value->text) {
            value->text = strdup(value->text);
            c->exhausted |= !value->text;
        }
    }
    for (int i = 0; i < MAX_ATTACHED && write->attached[i].id; i++)
        write->attached[i].id = id_of(write);
    return !c->exhausted;
}

/* A blob that is missing or damaged fails its own write. Any other failure fails the copy. */
static bool leave_out(copying *c, blob_name name, problem *failure, problem *error) {
    bool is_wanted; /* or else it was deleted meanwhile */
    if (failure->code != NOT_FOUND && failure->code != INTERNAL_ERROR)
        return fail(error, failure->code, "%s could not be copied. %s", name.id, failure->detail);
    if (!is_named_blob(c->from, name, &is_wanted, error))
        return false;
    if (is_wanted)
        log_line("left out %s: %s", name.id, failure->detail);
    c->count->damaged += is_wanted;
    failure->code = NOT_FOUND;
    return true;
}

static bool stage_blobs(copying *c, sql_write *write, problem *error) {
    for (int i = 0; i < MAX_ATTACHED && write->attached[i].id; i++) {
        blob_name name = write->attached[i];
        int file = c->from->open_blob(c->from, name.id, name.kind, (blob_check){0}, write->error);
        if (file < 0)
            return leave_out(c, name, write->error, error);
        if (!blob_copy(file, name, error))
            return false;
    }
    return true;
}

/* Two folders may each have been sent the same key, which the first record to arrive keeps. */
static bool write_without_key(copying *c, sql_write *write, problem *error) {
    sql_value *key = &write->statement.values[c->table->retry_key];
    free((void *)key->text);
    key->text = NULL;
    problem_clear(write->error);
    if (!stage_blobs(c, write, error))
        return false;
    if (sql_write_one(c->to, write))
        log_line("copied %s without its Idempotency-Key, which another record has", id_of(write));
    return true;
}

static bool write_page(copying *c, int64_t *copied, problem *error) {
    for (int i = 0; i < c->rows; i++)
        if (!stage_blobs(c, &c->writes[i], error))
            return false;
    sql_write_all(c->to, c->writes, c->rows);
    for (sql_write *write = c->writes; write < c->writes + c->rows; write++) {
        const problem *failure = write->error;
        bool is_there = false;
        if (failure->code == CONFLICT &&
            !is_named_blob(c->to, (blob_name){.id = id_of(write)}, &is_there, error))
            return false;
        if (is_there)
            continue;
        if (failure->code == CONFLICT && !write_without_key(c, write, error))
            return false;
        if (failure->code != NO_PROBLEM && failure->code != NOT_FOUND)
            return fail(error, failure->code, "%s could not be copied. %s", id_of(write),
                        failure->detail);
        *copied += write->changed;
    }
    return true;
}

static void free_page(copying *c) {
    for (int i = 0; i < c->rows; i++) {
        problem_clear(&c->failures[i]);
        for (int j = 0; j < MAX_VALUES; j++)
            if (is_text_value(c->writes[i].statement.values[j]))
                free((void *)c->writes[i].statement.values[j].text);
    }
    c->rows = 0;
}

/* Up to the last row that it has now, however fast a daemon adds more. */
static bool copy_table(copying *c, const table *which, int64_t *copied, problem *error) {
    int64_t last = 0;
    c->table = which;
    c->cursor = 0;
    bool ok = sql_read(c->from, &(statement){.sql = which->last}, keep_integer, &last, error);
    for (bool more = true; ok && more; free_page(c)) {
        statement page = {which->select,
                          {sql_integer(c->cursor), sql_integer(last), sql_integer(PAGE_ROWS)}};
        ok = sql_read(c->from, &page, keep_row, c, error) &&
             (!c->exhausted || fail_memory(error)) && write_page(c, copied, error);
        more = c->rows == PAGE_ROWS;
    }
    return ok;
}

/* From a store in use, the jobs come first, so that the data set of each is copied too. Into a
 * store in use they come last, since a replica would run one at once. */
static bool copy_store(store *from, store *to, copy_count *count, problem *error) {
    copying *c = calloc(1, sizeof *c);
    if (!c)
        return fail_memory(error);
    c->from = from;
    c->to = to;
    c->count = count;
    bool ok = (to->shared || copy_table(c, &jobs, &count->jobs, error)) &&
              copy_table(c, &datasets, &count->datasets, error) &&
              (!to->shared || copy_table(c, &jobs, &count->jobs, error));
    free(c);
    return ok;
}

static bool require_empty(const char *target, problem *error) {
    DIR *folder = opendir(target);
    bool empty = true;
    for (const struct dirent *file; folder && empty && (file = readdir(folder));)
        empty = *file->d_name == '.' || strcmp(file->d_name, "lost+found") == 0;
    if (folder)
        closedir(folder);
    return empty || fail(error, CONFLICT, "%s is not empty. Back up to a new folder.", target);
}

/* Until it is whole, the backup has a file that keeps a daemon from opening it. */
static bool fill_backup(store *from, store *to, copy_count *count, problem *error) {
    embedded_store *backup = (embedded_store *)to;
    backup->has_reserve = true; /* it needs none */
    int mark = openat(backup->folder, UNFINISHED_FILE, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (mark < 0 || close(mark) != 0 || fsync(backup->folder) != 0)
        return fail_system(error, "begin the backup");
    return copy_store(from, to, count, error) &&
           ((unlinkat(backup->folder, UNFINISHED_FILE, 0) == 0 && fsync(backup->folder) == 0) ||
            fail_system(error, "finish the backup"));
}

/* The copy stands, but it must not pass for a whole one. */
static bool require_all_files(const store *from, const copy_count *count, problem *error) {
    int64_t strays = ((const embedded_store *)from)->strays;
    return strays == 0 ||
           fail(error, INTERNAL_ERROR,
                "The copy was made, with %lld data set%s, but it lacks %lld file%s that no record "
                "names, so the catalogue may have lost records. Put back the right catalogue, or "
                "run smed --recover on the folder, and copy it again.",
                (long long)count->datasets, count->datasets == 1 ? "" : "s", (long long)strays,
                strays == 1 ? "" : "s");
}

static void close_store(store *self) {
    if (self)
        self->close(self);
}

bool back_up_store(const char *folder, const char *target, copy_count *count, problem *error) {
    *count = (copy_count){0};
    store *from = require_empty(target, error) ? inspect_embedded_store(folder, error) : NULL;
    store *to = from ? open_embedded_store(target, error) : NULL;
    bool ok = to && fill_backup(from, to, count, error) && require_all_files(from, count, error);
    close_store(to);
    close_store(from);
    return ok;
}

/* The shared store holds the folder's lock, which keeps a daemon out. */
bool copy_to_shared_store(shared_store_settings settings, copy_count *count, problem *error) {
    *count = (copy_count){0};
    settings.cache_bytes = 0;
    store *from = inspect_embedded_store(settings.folder, error);
    store *to = from ? open_shared_store(settings, error) : NULL;
    bool ok = to && to->shared->is_up(to, error) && copy_store(from, to, count, error) &&
              require_all_files(from, count, error);
    close_store(to);
    close_store(from);
    return ok;
}
