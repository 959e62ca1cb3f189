#include "recipe/warnings.h"

#include "codec/json_cursor.h"
#include "codec/json_writer.h"

#include <stdlib.h>

/* Which results a warning bears on, by how many of its variables they have. */
typedef enum {
    EVERY_RESULT,
    WITH_ANY,
    WITH_ALL,
} bearing;

typedef struct {
    const char *code;
    bearing bears;
    bool of_rows; /* it holds whatever distribution a model gives the rows, and is not about W */
    const char *remedy; /* NULL if the warning's writer words it */
} warning_kind;

static const warning_kind kinds[] = {
    {"heavy_tails", WITH_ANY, false,
     "Upload or prepare the rows with correlation=robust, or let prepare=auto choose. If auto has "
     "declined that, leave out the binary variables first."},
    {"outliers", WITH_ANY, false,
     "Correct the rows if they are errors. Otherwise upload or prepare them with "
     "correlation=robust, or let prepare=auto choose."},
    {"skewed", WITH_ANY, false,
     "Upload or prepare the rows with transform=nonparanormal, or let prepare=auto choose."},
    {"autocorrelated", WITH_ANY, true,
     "No recipe mends this. If the rows are a series in time, upload its differences or its "
     "residuals, or rows that lie further apart."},
    {"looks_like_code", WITH_ANY, true,
     "If such a value stands for a missing one, upload or prepare the rows with na=VALUE."},
    {"linear_dependence", WITH_ALL, true,
     "Leave one of them out, such as a total or a copy: with exclude=NAME in an upload, or with "
     "\"variables\" in a preparation."},
    {"rank_and_n", EVERY_RESULT, false,
     "Check that n is the number of distinct rows behind the matrix, and that no variable is "
     "computed from others; then upload it again."},
    {"ordinal", WITH_ANY, false,
     "Upload or prepare the rows with correlation=polychoric, or let prepare=auto choose. If auto "
     "has declined that, its reasons say why."},
    {"rare_values", WITH_ANY, false,
     "Leave it out, with exclude=NAME in an upload or with \"variables\" in a preparation, or "
     "combine it with related items."},
    {"dependent_gaps", WITH_ANY, false,
     "Upload or prepare the rows with missing=em and correlation=pearson."},
    {"rarely_together", EVERY_RESULT, false,
     "Add rows that have both, or leave one of each pair out: with exclude=NAME in an upload, or "
     "with \"variables\" in a preparation."},
    {"regularised", EVERY_RESULT, false,
     "More rows, or fewer \"variables\" in a preparation, would need less of this."},
    {"too_many_levels", WITH_ANY, false,
     "If they are ordinal, pool their values into fewer levels, coded as whole numbers. Otherwise "
     "transform=nonparanormal suits them."},
    {"rows_dropped", EVERY_RESULT, true, NULL},
    {"unknown_transform", EVERY_RESULT, true, "If they may have been, upload the raw rows again."},
};

/* Opens the list of names that ends a detail. A result lists only the variables that it has. */
#define NAMES_FOLLOW " Involved: "

typedef struct {
    const warning_kind *kind;
    size_t detail, first; /* offsets into the list's details and columns */
    int count;
} item;

static const warning_kind *find_kind(const char *code) {
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (strcmp(kinds[i].code, code) == 0)
            return &kinds[i];
    return NULL;
}

static void append_names(buffer *text, const name_table *names, int count, const int *columns) {
    if (count == 0)
        return;
    buffer_append_text(text, NAMES_FOLLOW);
    buffer_append_text(text, names_list(names, count, columns).text);
    buffer_append_text(text, ".");
}

void write_reason(buffer *out, const char *reason, const name_table *names, int count,
                  const int *columns) {
    buffer text = {0};
    buffer_append_text(&text, reason);
    append_names(&text, names, count, columns);
    out->failed |= text.failed;
    json_string(out, NULL, text.data);
    buffer_free(&text);
}

/* Takes the start of the detail, and frees it. */
static void write_with_names(buffer *out, const char *code, buffer *detail, const name_table *names,
                             int count, const int *columns) {
    append_names(detail, names, count, columns);
    out->failed |= detail->failed;
    json_warning_about(out, code, detail->data, names, count, columns);
    buffer_free(detail);
}

void write_data_warning(buffer *out, const char *code, const char *finding, const name_table *names,
                        int count, const int *columns) {
    const warning_kind *kind = find_kind(code);
    buffer detail = {0};
    buffer_append_text(&detail, finding);
    if (kind && kind->remedy) {
        buffer_append_text(&detail, " ");
        buffer_append_text(&detail, kind->remedy);
    }
    write_with_names(out, code, &detail, names, count, columns);
}

static const char *read_text(json_cursor *c, buffer *text) {
    text->length = 0;
    cursor_string(c, text);
    return text->failed ? "" : text->data;
}

static void read_columns(warning_list *self, json_cursor *c, const name_table *names, item *read,
                         buffer *text) {
    for (size_t i = 0; cursor_item(c, i); i++) {
        int column = names_find(names, read_text(c, text));
        if (column >= 0)
            buffer_append(&self->columns, &column, sizeof column);
        read->count += column >= 0;
    }
}

/* The code comes first, as json_warning_about writes it. */
static void read_item(warning_list *self, json_cursor *c, const name_table *names, buffer *text) {
    item read = {.detail = self->details.length, .first = self->columns.length / sizeof(int)};
    for (size_t i = 0; cursor_member(c, i); i++)
        if (cursor_key_is(c, "code"))
            read.kind = find_kind(read_text(c, text));
        else if (read.kind && cursor_key_is(c, "detail"))
            cursor_string(c, &self->details);
        else if (read.kind && cursor_key_is(c, "variables"))
            read_columns(self, c, names, &read, text);
        else
            cursor_skip(c);
    if (read.kind && self->details.length > read.detail)
        buffer_append(&self->items, &read, sizeof read);
}

bool warnings_read(warning_list *self, const char *json, const name_table *names, problem *error) {
    json_cursor c = {.at = json, .end = json + strlen(json)};
    buffer text = {0};
    for (size_t i = 0; cursor_item(&c, i); i++)
        read_item(self, &c, names, &text);
    bool failed = text.failed || self->items.failed || self->details.failed || self->columns.failed;
    buffer_free(&text);
    if (failed)
        return fail_memory(error);
    return !c.failed || fail(error, INTERNAL_ERROR, "The data set's warnings are damaged.");
}

static bool bears(const item *warning, int shared) {
    int needed[] = {[EVERY_RESULT] = 0, [WITH_ANY] = 1, [WITH_ALL] = warning->count};
    return shared == warning->count || shared >= needed[warning->kind->bears];
}

/* `in_result` marks the result's variables; it is NULL if that has them all. */
static void repeat_item(const warning_list *self, const item *warning, const name_table *names,
                        const bool *in_result, buffer *out) {
    const char *detail = self->details.data + warning->detail;
    const int *all = (const void *)self->columns.data;
    const int *columns = warning->count > 0 ? all + warning->first : NULL;
    if (!in_result || warning->kind->bears == EVERY_RESULT) {
        json_warning_about(out, warning->kind->code, detail, names, warning->count, columns);
        return;
    }
    buffer shared = {0};
    for (int k = 0; k < warning->count; k++)
        if (in_result[columns[k]])
            buffer_append(&shared, &columns[k], sizeof(int));
    int count = (int)(shared.length / sizeof(int));
    out->failed |= shared.failed;
    if (bears(warning, count)) {
        buffer start = {0};
        const char *names_start = strstr(detail, NAMES_FOLLOW);
        buffer_append(&start, detail,
                      names_start ? (size_t)(names_start - detail) : strlen(detail));
        write_with_names(out, warning->kind->code, &start, names, count, (const void *)shared.data);
    }
    buffer_free(&shared);
}

void warnings_repeat(const warning_list *self, const name_table *names, int count,
                     const int *columns, bool only_of_rows, buffer *out) {
    if (self->items.length == 0)
        return;
    bool *in_result = columns ? calloc(names->count, sizeof *in_result) : NULL;
    out->failed |= columns && !in_result;
    for (int k = 0; in_result && k < count; k++)
        in_result[columns[k]] = true;
    const item *items = (const void *)self->items.data;
    for (size_t i = 0; i < self->items.length / sizeof *items; i++)
        if (!only_of_rows || items[i].kind->of_rows)
            repeat_item(self, &items[i], names, in_result, out);
    free(in_result);
}

const int *warnings_find(const warning_list *self, const char *code, int *count) {
    const item *items = (const void *)self->items.data;
    *count = 0;
    for (size_t i = 0; i < self->items.length / sizeof *items; i++)
        if (items[i].count > 0 && strcmp(items[i].kind->code, code) == 0) {
            *count = items[i].count;
            return (const int *)(const void *)self->columns.data + items[i].first;
        }
    return NULL;
}

size_t warnings_bytes(const warning_list *self) {
    return self->items.capacity + self->details.capacity + self->columns.capacity;
}

void warnings_free(warning_list *self) {
    buffer_free(&self->items);
    buffer_free(&self->details);
    buffer_free(&self->columns);
}
