#include "store/copy/recover.h"

#include "store/catalogue.h"
#include "store/copy/shape.h"
#include "store/folder.h"
#include "store/sqlite/embedded.h"
#include "util/log.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNNAMED_WARNING                                                                            \
    "[{\"code\":\"recovered\",\"detail\":\"This data set's record was lost, and only its numbers " \
    "were recovered. Its name, its variables' names, its owner, its warnings and any transform "   \
    "that the numbers had been through are not known.%s\",\"variables\":[]}]"

typedef struct {
    char id[ID_SIZE];
    int64_t written_at;
} stray;

typedef struct {
    embedded_store *store;
    buffer strays;
    recovery_count *count;
} recovery;

static bool note_soundness(void *is_sound, sql_row *row) {
    *(bool *)is_sound = strcmp(read_text(row), "ok") == 0;
    return false;
}

static bool check_integrity(store *catalogue, problem *error) {
    bool is_sound = false;
    return sql_read(catalogue, &(statement){.sql = "PRAGMA integrity_check(1)"}, note_soundness,
                    &is_sound, error) &&
           (is_sound || fail_damaged_catalogue(error));
}

static bool list_stray(void *user, blob_name name, problem *error) {
    recovery *r = user;
    bool is_named = true;
    if (name.kind == BLOB_STATISTICS &&
        !is_named_blob(&r->store->sql.interface, name, &is_named, error))
        return false;
    if (is_named)
        return true;
    char file[BLOB_FILE_NAME_SIZE];
    struct stat status;
    if (fstatat(name.folder.descriptor, blob_file_name(name, file), &status, 0) != 0)
        return fail_system(error, "read the data folder");
    stray found = {.written_at = status.st_mtim.tv_sec * 1000000 + status.st_mtim.tv_nsec / 1000};
    snprintf(found.id, sizeof found.id, "%s", name.id);
    buffer_append(&r->strays, &found, sizeof found);
    return !r->strays.failed || fail_memory(error);
}

static int oldest_first(const void *a, const void *b) {
    int64_t x = ((const stray *)a)->written_at;
    int64_t y = ((const stray *)b)->written_at;
    return (x > y) - (x < y);
}

/* The record's strings are in `text`. */
static bool make_up_record(const embedded_store *self, const stray *found, buffer *text,
                           dataset_record *out, problem *error) {
    *out =
        (dataset_record){.key = {DEFAULT_OWNER, found->id}, .created_at = found->written_at / 1000};
    if (!infer_shape(self->blobs, out, error))
        return false;
    char piece[sizeof UNNAMED_WARNING + 100];
    int length =
        snprintf(piece, sizeof piece, UNNAMED_WARNING,
                 out->has_matrix ? "" : " It is taken to be centred, which is the default.");
    text->length = 0;
    buffer_append(text, piece, length + 1);
    for (int j = 0; j < out->p; j++)
        buffer_append(text, piece,
                      snprintf(piece, sizeof piece, "%c\"V%d\"", j ? ',' : '[', j + 1));
    buffer_append_text(text, "]");
    if (text->failed)
        return fail_memory(error);
    out->warnings = text->data;
    out->variables = text->data + length + 1;
    return true;
}

/* The blobs are in place already, so none is attached. */
static bool insert(embedded_store *self, const dataset_record *record, problem *error) {
    store *catalogue = &self->sql.interface;
    sql_write write = dataset_insertion(catalogue, record);
    for (int i = 0; i < MAX_ATTACHED && write.attached[i].id; i++) {
        int file = catalogue->open_blob(catalogue, record->key.id, write.attached[i].kind,
                                        (blob_check){0}, error);
        if (file < 0)
            return false;
        close(file);
    }
    memset(write.attached, 0, sizeof write.attached);
    write.error = error;
    return sql_write_one(catalogue, &write);
}

static bool is_about_the_files(const problem *error) {
    return error->code == NOT_FOUND || error->code == INTERNAL_ERROR || error->code == INVALID_DATA;
}

static bool recover_dataset(recovery *r, const stray *found, problem *error) {
    buffer text = {0};
    dataset_record record;
    bool is_whole = load_record(r->store, found->id, &text, &record, error);
    if (!is_whole && is_about_the_files(error)) {
        problem_clear(error);
        make_up_record(r->store, found, &text, &record, error);
    }
    /* An older catalogue may hold the key for a data set that had been deleted since. */
    if (error->code == NO_PROBLEM && !insert(r->store, &record, error) && error->code == CONFLICT) {
        problem_clear(error);
        record.retry.key = NULL;
        if (insert(r->store, &record, error))
            log_line("recovered %s without its Idempotency-Key, which another record has",
                     found->id);
    }
    buffer_free(&text);
    if (error->code == NO_PROBLEM) {
        ++*(is_whole ? &r->count->whole : &r->count->unnamed);
    } else if (is_about_the_files(error)) {
        log_line("%s cannot be recovered: %s", found->id, error->detail);
        problem_clear(error);
        r->count->lost++;
    }
    return error->code == NO_PROBLEM;
}

/* A file's time is too coarse to order uploads by, so that of its record is taken if there is one.
 */
static bool take_time_of_record(embedded_store *self, stray *found, problem *error) {
    buffer text = {0};
    dataset_record record;
    if (load_record(self, found->id, &text, &record, error))
        found->written_at = record.created_at * 1000;
    else if (is_about_the_files(error))
        problem_clear(error);
    buffer_free(&text);
    return error->code == NO_PROBLEM;
}

static bool recover_strays(recovery *r, problem *error) {
    if (!blobs_visit(r->store->blobs, list_stray, r, error))
        return false;
    stray *all = (stray *)(void *)r->strays.data;
    size_t count = r->strays.length / sizeof *all;
    for (size_t i = 0; i < count; i++)
        if (!take_time_of_record(r->store, &all[i], error))
            return false;
    if (count > 0)
        qsort(all, count, sizeof *all, oldest_first);
    for (size_t i = 0; i < count; i++)
        if (!recover_dataset(r, &all[i], error))
            return false;
    return true;
}

static bool require_blobs(const char *folder, problem *error) {
    char path[PATH_MAX + sizeof BLOBS_FOLDER];
    snprintf(path, sizeof path, "%s/" BLOBS_FOLDER, folder);
    return access(path, F_OK) == 0 ||
           fail(error, NOT_FOUND, "There is nothing to recover: %s cannot be found.", path);
}

bool recover_datasets(const char *folder, recovery_count *count, problem *error) {
    *count = (recovery_count){0};
    store *catalogue =
        require_blobs(folder, error) ? open_embedded_store_with_strays(folder, error) : NULL;
    if (!catalogue)
        return false;
    embedded_store *self = (embedded_store *)catalogue;
    recovery r = {.store = self, .count = count};
    bool ok = check_integrity(catalogue, error) && take_back_all(self, error) &&
              recover_strays(&r, error) &&
              settle_blobs(self, &self->writer, CURRENT_FORMAT, SET_STRAYS_ASIDE, error);
    buffer_free(&r.strays);
    catalogue->close(catalogue);
    return ok;
}
