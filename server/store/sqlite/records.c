/* A copy of each data set's record, from which --recover can put it back in a catalogue that has
 * lost it. Each of the DATASET_COLUMNS is "=", its text and a NUL; or only a NUL if it is null.
 *
 * The copies are not synced, which would slow every upload. Each start writes again those that a
 * power cut took. */
#include "store/catalogue.h"
#include "store/sqlite/embedded.h"
#include "util/log.h"

#include <stdio.h>
#include <unistd.h>

static void append_value(buffer *out, sql_value value) {
    char number[32];
    if (value.type == SQL_INTEGER)
        snprintf(number, sizeof number, "%lld", (long long)value.integer);
    else if (value.type == SQL_REAL)
        snprintf(number, sizeof number, "%.17g", value.real);
    const char *text = value.type == SQL_TEXT ? value.text : number;
    if (text) {
        buffer_append_text(out, "=");
        buffer_append_text(out, text);
    }
    buffer_append(out, "", 1);
}

bool save_record(const embedded_store *self, const sql_value *values, problem *error) {
    buffer text = {0};
    for (int j = 0; j < MAX_VALUES && values[j].type != SQL_NONE; j++)
        append_value(&text, values[j]);
    blob_name name = {self->records, values[1].text, BLOB_RECORD};
    bool ok = text.failed ? fail_memory(error) : blob_save(name, text.data, text.length, error);
    buffer_free(&text);
    return ok;
}

bool load_record(const embedded_store *self, const char *id, buffer *text, dataset_record *out,
                 problem *error) {
    int file = blob_open((blob_name){self->records, id, BLOB_RECORD}, (blob_check){0}, error);
    if (!blob_append(file, text, error))
        return false;
    sql_row row = {0}; /* its first column is the sequence, which is not kept */
    size_t at = 0;
    for (int j = 1; j < MAX_COLUMNS && at < text->length; j++, at += strlen(text->data + at) + 1)
        row.columns[j] = text->data[at] ? text->data + at + 1 : NULL;
    *out = read_dataset_record(&row);
    return true;
}

typedef struct {
    embedded_store *self;
    problem *error;
} saving;

static bool save_row(void *user, sql_row *row) {
    const saving *s = user;
    dataset_record record = read_dataset_record(row);
    sql_write insertion = dataset_insertion(&s->self->sql.interface, &record);
    save_record(s->self, insertion.statement.values, s->error);
    return false;
}

static bool mend_record(void *user, blob_name blob, problem *error) {
    embedded_store *self = user;
    if (blob.kind != BLOB_STATISTICS)
        return true;
    int file = blob_open((blob_name){self->records, blob.id, BLOB_RECORD}, (blob_check){0}, error);
    if (file >= 0)
        return close(file) == 0;
    problem_clear(error);
    statement query = {"SELECT sequence, " DATASET_COLUMNS " FROM datasets WHERE id = $1",
                       {sql_id(blob.id)}};
    return sql_read(&self->sql.interface, &query, save_row, &(saving){self, error}, error) &&
           error->code == NO_PROBLEM;
}

static bool remove_if_unused(void *user, blob_name record, problem *error) {
    embedded_store *self = user;
    char aside[sizeof SET_ASIDE_FOLDER + BLOB_FILE_NAME_SIZE];
    char file[BLOB_FILE_NAME_SIZE];
    blob_name statistics = {self->blobs, record.id, BLOB_STATISTICS};
    snprintf(aside, sizeof aside, SET_ASIDE_FOLDER "/%s", blob_file_name(statistics, file));
    bool is_used =
        blob_exists(statistics) || faccessat(self->blobs.descriptor, aside, F_OK, 0) == 0;
    if (!is_used && !is_named_blob(&self->sql.interface, record, &is_used, error))
        return false;
    if (!is_used)
        blob_remove(record);
    return true;
}

void mend_records(embedded_store *self) {
    problem error = {0};
    if (!blobs_visit(self->records, remove_if_unused, self, &error) ||
        !blobs_visit(self->blobs, mend_record, self, &error))
        log_line("some data sets have no copy of their record until the next start: %s",
                 error.detail);
    problem_clear(&error);
}
