/* JSON read token by token, for uploads that are too large to be a tree. */
#ifndef SMED_INGEST_JSON_STREAM_H
#define SMED_INGEST_JSON_STREAM_H

#include "ingest/input.h"

typedef struct {
    input *in;
    int64_t line; /* from 1 */
} json_stream;

/* The first byte of the next token, which is not consumed; EOF at the end. */
bool stream_peek(json_stream *s, int *next, problem *error);

/* INVALID_REQUEST: "expected <what>" at the current line. */
bool stream_expected(const json_stream *s, const char *what, problem *error);

bool stream_expect(json_stream *s, char token, problem *error);

/* Within an array or object that ends in `closer`, after `count` items: consumes the comma before
 * another item, or else the closer. */
bool stream_has_item(json_stream *s, char closer, int64_t count, bool *has_item, problem *error);

/* Replaces the buffer's contents. */
bool stream_string(json_stream *s, buffer *out, problem *error);

/* If the next token is not a number, `value` is NaN and the token is left. */
bool stream_number(json_stream *s, double *value, problem *error);

/* The next token, if it is a number or a word, and otherwise an empty range. It is not consumed. */
bool stream_word(json_stream *s, const char **begin, const char **end, problem *error);

/* Consumes a null if one is next. */
bool stream_null(json_stream *s, bool *is_null, problem *error);

#endif
