/* Writes JSON straight into a buffer, with every double printed so that it reads back. Commas
 * follow from the last byte written, so there is no state.
 *
 * Each function takes a `key`, a constant that needs no escaping, or NULL outside an object. */
#ifndef SMED_CODEC_JSON_WRITER_H
#define SMED_CODEC_JSON_WRITER_H

#include "util/names.h"

void json_begin_object(buffer *out, const char *key);
void json_end_object(buffer *out);
void json_begin_array(buffer *out, const char *key);
void json_end_array(buffer *out);

/* NULL text and numbers that are not finite are written as null. Bytes that are not UTF-8 become
 * U+FFFD. */
void json_string(buffer *out, const char *key, const char *text);
void json_number(buffer *out, const char *key, double value);
void json_bool(buffer *out, const char *key, bool value);
void json_raw(buffer *out, const char *key, const char *json);

/* Milliseconds since 1970; 0 is written as null. */
void json_time(buffer *out, const char *key, int64_t milliseconds);

/* The names of `count` columns, or of the first `count` if `columns` is NULL. */
void json_names(buffer *out, const char *key, const name_table *names, int count,
                const int *columns);

/* A problem's "variables". */
void json_blamed(buffer *out, const problem *error);

/* RFC 9457. */
void json_problem(buffer *out, const problem *error);

void json_warning_about(buffer *out, const char *code, const char *detail, const name_table *names,
                        int count, const int *columns);

static inline void json_warning(buffer *out, const char *code, const char *detail) {
    json_warning_about(out, code, detail, NULL, 0, NULL);
}

#endif
