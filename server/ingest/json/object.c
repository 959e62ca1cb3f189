/* The three JSON uploads: rows, statistics and a merge. Their fields may come in any order. */
#include "bounds.h"
#include "codec/json_fields.h"
#include "codec/json_writer.h"
#include "ingest/json/form.h"
#include "ingest/json/stream.h"
#include "ingest/readers.h"
#include "ingest/rows/filter.h"
#include "ingest/rows/matrix.h"
#include "ingest/rows/spool.h"
#include "ingest/table/cell.h"

#include <math.h>
#include <stdio.h>

enum {
    VARIABLES,
    ROWS,
    COVARIANCE,
    N,
    EFFECTIVE_N,
    MEAN,
    MERGE
};

static const char *const fields[] = {"variables",   "rows", "covariance", "n",
                                     "effective_n", "mean", "merge",      NULL};

#define FROM_PANDAS " From pandas, use to_json(orient=\"records\")."
#define BIT(field) (1U << (field))

typedef struct {
    json_stream stream;
    draft *out;
    unsigned named, given; /* the fields so far, and those that are not null */
    int field;             /* the one being read */
    int64_t row;           /* and the row in it, or -1 */
    int width;             /* of the rows or the covariance */
    buffer text, numbers, mean, covariance;
    name_table names, shards;
    row_filter rows;
    row_spool waiting; /* for the names by which the options choose columns */
} json_upload;

static bool point(const json_upload *u, int64_t item, problem *error) {
    char pointer[80];
    int length = snprintf(pointer, sizeof pointer, "/%s", fields[u->field]);
    if (u->row >= 0)
        length += snprintf(pointer + length, sizeof pointer - length, "/%lld", (long long)u->row);
    if (item >= 0)
        snprintf(pointer + length, sizeof pointer - length, "/%lld", (long long)item);
    if (!error->pointer.data)
        buffer_append_text(&error->pointer, pointer);
    error->line = u->stream.line;
    return false;
}

static bool fail_value(const json_upload *u, int64_t column, double value, problem *error) {
    const char *at = u->stream.in->at;
    if (isnan(value) && (!*at || strchr(",]}", *at)))
        return stream_expected(&u->stream, "a number", error) || point(u, column, error);
    problem_set(error, INVALID_DATA, "%s", "");
    point(u, column, error);
    if (isnan(value))
        problem_explain(error,
                        "%s is %.*s, not a number. Write numbers without quotes, and null for a "
                        "missing value.",
                        error->pointer.data, (int)fmin(40, (double)strcspn(at, ",]\r\n")), at);
    else
        problem_explain(error, "%s is too large for a double.", error->pointer.data);
    if (column < u->names.count)
        buffer_append_text(&error->column, names_get(&u->names, (int)column));
    return false;
}

/* Consumes a string that the option "na" declares missing. The stream is at its quote. */
static bool read_code(json_upload *u, int64_t column, problem *error) {
    if (!stream_string(&u->stream, &u->text, error))
        return false;
    if (codes_have_text(&u->out->codes, u->text.data, u->text.data + u->text.length))
        return true;
    problem_set(error, INVALID_DATA, "%s", "");
    point(u, column, error);
    problem_explain(error,
                    "%s is \"%.40s\", which is neither a number nor a value of the option \"na\". "
                    "Write numbers without quotes.",
                    error->pointer.data, u->text.data);
    return false;
}

/* Consumes a null, or the NaN that Python writes in its place. A mean cannot be missing. */
static bool read_missing(json_upload *u, bool *is_missing, problem *error) {
    cell word = {0};
    if (!stream_word(&u->stream, &word.begin, &word.end, error))
        return false;
    *is_missing = u->field != MEAN && cell_is_one_of(word, (const char *[]){"null", "NaN", NULL});
    if (*is_missing)
        u->stream.in->at = word.end;
    return true;
}

/* Replaces the buffer's contents by an array of finite numbers, with NaN for those missing. */
static bool read_numbers(json_upload *u, buffer *out, problem *error) {
    out->length = 0;
    bool more = stream_expect(&u->stream, '[', error);
    for (int64_t count = 0; more && stream_has_item(&u->stream, ']', count, &more, error);
         count++) {
        double value;
        if (!more)
            return !out->failed || fail_memory(error);
        if (!names_check_count(count + 1, error) || !stream_number(&u->stream, &value, error))
            return false;
        bool is_missing = isnan(value) && *u->stream.in->at == '"' && u->out->codes.count > 0;
        if (isnan(value) &&
            !(is_missing ? read_code(u, count, error) : read_missing(u, &is_missing, error)))
            return false;
        if (!isfinite(value) && !is_missing)
            return fail_value(u, count, value, error);
        buffer_append(out, &value, sizeof value);
    }
    return false;
}

static int count_of(const buffer *numbers) {
    return (int)(numbers->length / sizeof(double));
}

static bool must_wait(const json_upload *u) {
    return u->waiting.rows > 0 ||
           (u->rows.p == 0 && u->names.count == 0 && rows_need_names(&u->rows));
}

static bool begin_table(json_upload *u, int p, problem *error) {
    u->width = p;
    if (p == 0)
        return fail(error, INVALID_DATA, "The first row of \"%s\" is empty.", fields[u->field]);
    if (u->field == COVARIANCE)
        return buffer_reserve(&u->covariance, sizeof(double) * p * p) || fail_memory(error);
    return must_wait(u) || rows_begin_array(&u->rows, p, error);
}

static bool filter_row(void *upload, const double *values, int count, int64_t row, problem *error) {
    json_upload *u = upload;
    (void)count;
    u->field = ROWS;
    u->row = row - 1;
    return rows_add(&u->rows, values, row, error) || point(u, u->rows.failed_column, error);
}

static bool add_row(json_upload *u, problem *error) {
    int count = count_of(&u->numbers);
    const double *values = (const void *)u->numbers.data;
    if (u->row == 0 && !begin_table(u, u->names.count ? u->names.count : count, error))
        return false;
    if (count != u->width)
        return fail(error, INVALID_DATA, "/%s/%lld has %d values, and there are %d variables.",
                    fields[u->field], (long long)u->row, count, u->width);
    if (u->field == ROWS)
        return must_wait(u) ? spool_add(&u->waiting, u->out, values, count, u->row + 1, error)
                            : filter_row(u, values, count, u->row + 1, error);
    if (u->row == count)
        return fail(error, INVALID_DATA, "The covariance has more rows than its %d columns.",
                    count);
    buffer_append(&u->covariance, values, u->numbers.length);
    return true;
}

static bool read_rows(json_upload *u, problem *error) {
    bool more = stream_expect(&u->stream, '[', error);
    for (u->row = 0; more; u->row++) {
        if (!stream_has_item(&u->stream, ']', u->row, &more, error))
            return false;
        if (!more)
            break;
        if (!read_numbers(u, &u->numbers, error) || !add_row(u, error))
            return false;
    }
    int64_t rows = u->row;
    u->row = -1;
    if (error->code != NO_PROBLEM)
        return false;
    if (rows == 0)
        return fail(error, INVALID_DATA, "\"%s\" is empty.", fields[u->field]);
    return u->field == ROWS || rows == u->width ||
           fail(error, INVALID_DATA, "The covariance has %lld rows and %d columns.",
                (long long)rows, u->width);
}

static bool add_shard(json_upload *u, problem *error) {
    if (u->shards.count == MAX_SHARDS)
        return fail(error, TOO_LARGE, "The limit is %d data sets in a merge.", MAX_SHARDS);
    if (u->text.length == 0 || u->text.length >= ID_SIZE)
        return fail_no_dataset(u->text.data, error);
    if (names_find(&u->shards, u->text.data) >= 0)
        return fail(error, INVALID_DATA, "%s is listed twice, so its rows would count twice.",
                    u->text.data);
    return names_add(&u->shards, u->text.data, u->text.length, error);
}

static bool read_strings(json_upload *u, problem *error) {
    bool more = stream_expect(&u->stream, '[', error);
    for (int64_t count = 0; more && stream_has_item(&u->stream, ']', count, &more, error);
         count++) {
        if (!more)
            return count > 0 || fail(error, INVALID_DATA, "\"%s\" is empty.", fields[u->field]);
        if (!stream_string(&u->stream, &u->text, error) ||
            !(u->field == MERGE ? add_shard(u, error)
                                : names_add(&u->names, u->text.data, u->text.length, error)))
            return point(u, count, error);
    }
    return false;
}

static bool read_n(json_upload *u, problem *error) {
    double n;
    if (!stream_number(&u->stream, &n, error))
        return false;
    if (isnan(n))
        return stream_expected(&u->stream, "a number", error);
    int least = u->out->record.centered ? 2 : 1;
    if (n < least || n > 0x1p53 || n != floor(n))
        return fail(error, INVALID_DATA, "n counts the rows: a whole number from %d to 2^53.",
                    least);
    u->out->record.n = (int64_t)n;
    return true;
}

/* matrix_adopt holds it against n. */
static bool read_effective_n(json_upload *u, problem *error) {
    double *value = &u->out->record.effective_n;
    return stream_number(&u->stream, value, error) &&
           (*value > 0 || stream_expected(&u->stream, "a number above 0", error));
}

static bool is_one_form(unsigned given) {
    return !(given & ~(BIT(VARIABLES) | BIT(ROWS))) || !(given & ~BIT(MERGE)) ||
           !(given & (BIT(ROWS) | BIT(MERGE)));
}

static bool fail_form(problem *error) {
    return fail(error, INVALID_REQUEST,
                "A JSON upload is a list of records, or one object: {\"variables\", \"rows\"}, or "
                "{\"variables\", \"covariance\", \"n\"} with an optional \"mean\", or "
                "{\"merge\"}." FROM_PANDAS);
}

static bool read_value(json_upload *u, problem *error) {
    bool is_null = false;
    if (u->named & BIT(u->field))
        return fail(error, INVALID_REQUEST, "The field \"%s\" is given twice.", fields[u->field]);
    u->named |= BIT(u->field);
    if (!stream_expect(&u->stream, ':', error) || !stream_null(&u->stream, &is_null, error))
        return false;
    if (is_null)
        return true;
    u->given |= BIT(u->field);
    if (!is_one_form(u->given))
        return fail_form(error);
    if (u->field == ROWS || u->field == COVARIANCE)
        return read_rows(u, error);
    if (u->field == N)
        return read_n(u, error);
    if (u->field == EFFECTIVE_N)
        return read_effective_n(u, error);
    return u->field == MEAN ? read_numbers(u, &u->mean, error) : read_strings(u, error);
}

static bool read_field(json_upload *u, problem *error) {
    if (!stream_string(&u->stream, &u->text, error))
        return false;
    u->field = find_choice(fields, u->text.data);
    if (u->field >= 0)
        return read_value(u, error) || point(u, -1, error);
    problem_set(error, INVALID_REQUEST,
                "The field \"%.100s\" is not known. Options such as the name go in the query "
                "string. The fields here are:",
                u->text.data);
    explain_choices(error, fields);
    problem_explain(error, FROM_PANDAS);
    return json_point(&(json_place){.parent = &(json_place){0}, .key = u->text.data}, error);
}

static bool read_object(json_upload *u, problem *error) {
    int next;
    if (!stream_peek(&u->stream, &next, error))
        return false;
    if (next != '{')
        return fail_form(error);
    u->stream.in->at++;
    bool more = true;
    for (int count = 0; more; count++)
        if (!stream_has_item(&u->stream, '}', count, &more, error) ||
            (more && !read_field(u, error)))
            return false;
    return stream_peek(&u->stream, &next, error) &&
           (next == EOF || stream_expected(&u->stream, "nothing after the object", error));
}

static bool require_count(json_upload *u, int field, int count, problem *error) {
    u->field = field;
    if (!(u->given & BIT(field)) || count == u->width)
        return true;
    problem_set(error, INVALID_DATA, "\"%s\" has %d items, and the data have %d columns.",
                fields[field], count, u->width);
    return point(u, -1, error);
}

static bool finish_rows(json_upload *u, problem *error) {
    if (u->waiting.rows > 0 && !(rows_begin_array(&u->rows, u->width, error) &&
                                 spool_replay(&u->waiting, filter_row, u, error)))
        return false;
    return rows_finish(&u->rows, error);
}

static bool finish(json_upload *u, problem *error) {
    const upload_options *options = &u->out->options;
    json_string(&u->out->detected, "format", u->given & BIT(MERGE) ? "merge" : "json");
    if (u->given & BIT(MERGE))
        return options_allow(options, TAKES_ENCODING | TAKES_RECIPE, "a merge", error) &&
               merge_datasets(&u->shards, u->out, error);
    if (u->given & BIT(COVARIANCE) && !(u->given & BIT(N)) && !options->n) {
        problem_set(error, INVALID_REQUEST,
                    "A covariance needs \"n\", the number of rows behind it.");
        buffer_append_text(&error->pointer, "/n");
        return false;
    }
    if (u->width == 0)
        return fail_form(error);
    if (!require_count(u, VARIABLES, u->names.count, error) ||
        !require_count(u, MEAN, count_of(&u->mean), error) ||
        !names_add_numbered(&u->names, u->width, error))
        return false;
    if (u->given & BIT(ROWS))
        return finish_rows(u, error);
    return options_allow(options, TAKEN_BY_MATRIX, "a covariance", error) &&
           matrix_adopt(u->out, &u->names, &u->covariance, (const void *)u->mean.data, error);
}

bool read_json(input *in, draft *out, problem *error) {
    bool is_records = false;
    if (!json_is_records(in, fields, &is_records, error))
        return false;
    if (is_records)
        return read_json_records(in, out, error);
    json_upload u = {.stream = {in, 1}, .out = out, .row = -1};
    u.rows = rows_open(out, &u.names, "Row");
    bool ok =
        options_allow(&out->options, TAKES_ROWS | TAKES_KIND | TAKES_ENCODING, "JSON", error) &&
        read_object(&u, error) && finish(&u, error);
    buffer_free(&u.text);
    buffer_free(&u.numbers);
    buffer_free(&u.mean);
    buffer_free(&u.covariance);
    names_free(&u.names);
    names_free(&u.shards);
    rows_free(&u.rows);
    spool_free(&u.waiting);
    return ok;
}
