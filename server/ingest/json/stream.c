#include "ingest/json/stream.h"

#include "codec/json_strings.h"
#include "codec/number.h"
#include "util/utf8.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    USUAL_NUMBER_BYTES = 64
};

bool stream_peek(json_stream *s, int *next, problem *error) {
    input *in = s->in;
    for (;;) {
        for (; *in->at == ' ' || *in->at == '\n' || *in->at == '\r' || *in->at == '\t'; in->at++)
            s->line += *in->at == '\n';
        *next = in->at < in->end ? (unsigned char)*in->at : EOF;
        if (*next != EOF || in->ended)
            return true;
        if (!input_more(in, error))
            return false;
    }
}

bool stream_expected(const json_stream *s, const char *what, problem *error) {
    problem_set(error, INVALID_REQUEST, "Line %lld of the JSON: expected %s, and found ",
                (long long)s->line, what);
    size_t rest_of_line = strcspn(s->in->at, "\r\n");
    if (input_available(s->in) == 0)
        problem_explain(error, "the end of the upload.");
    else if (rest_of_line == 0)
        problem_explain(error, "the end of the line.");
    else
        problem_explain(error, "\"%.*s\".", rest_of_line < 20 ? (int)rest_of_line : 20, s->in->at);
    error->line = s->line;
    return false;
}

bool stream_expect(json_stream *s, char token, problem *error) {
    int next;
    if (!stream_peek(s, &next, error))
        return false;
    if (next != token)
        return stream_expected(s, (char[]){'\'', token, '\'', '\0'}, error);
    s->in->at++;
    return true;
}

bool stream_has_item(json_stream *s, char closer, int64_t count, bool *has_item, problem *error) {
    int next;
    if (!stream_peek(s, &next, error))
        return false;
    *has_item = next != closer;
    if (*has_item && count == 0)
        return true;
    if (*has_item && next != ',')
        return stream_expected(s, closer == ']' ? "',' or ']'" : "',' or '}'", error);
    s->in->at++;
    if (!*has_item)
        return true;
    return stream_peek(s, &next, error) &&
           (next != closer ||
            stream_expected(s, "an item after the comma (JSON allows none at the end)", error));
}

/* Reads on until the whole string is in the window, and gives its length with both quotes. */
static bool measure_string(json_stream *s, size_t *length, problem *error) {
    input *in = s->in;
    for (size_t at = 1;; at += in->at[at] == '\\' ? 2 : 1) {
        if (!input_want(in, at + 1, error))
            return false;
        if (at >= input_available(in))
            return stream_expected(s, "a string that ends", error);
        *length = at + 1;
        if (in->at[at] == '"')
            return true;
    }
}

/* The stream is at the fault. */
static bool fail_in_string(const json_stream *s, const char *quote, const char *fault,
                           problem *error) {
    const int quoted_bytes = 40;
    int length = (int)strcspn(quote, "\r\n");
    problem_set(error, INVALID_REQUEST,
                "Line %lld of the JSON %s, at byte %td of the string that starts %.*s",
                (long long)s->line, fault, s->in->at - quote,
                length < quoted_bytes ? length : quoted_bytes, quote);
    error->line = s->line;
    return false;
}

bool stream_string(json_stream *s, buffer *out, problem *error) {
    int next;
    size_t length = 0;
    if (!stream_peek(s, &next, error))
        return false;
    if (next != '"')
        return stream_expected(s, "a string", error);
    if (!measure_string(s, &length, error))
        return false;
    const char *quote = s->in->at;
    out->length = 0;
    if (strcspn(quote + 1, "\"\\\r\n") == length - 2 && is_text(quote + 1, length - 2)) {
        buffer_append(out, quote + 1, length - 2);
        s->in->at += length;
        return !out->failed || fail_memory(error);
    }
    const char *fault = json_check_string(&s->in->at, quote + length);
    if (fault)
        return fail_in_string(s, quote, fault, error);
    if (!buffer_reserve(out, length))
        return fail_memory(error);
    buffer_advance(out, json_decode_string(quote, out->data, length));
    return true;
}

bool stream_number(json_stream *s, double *value, problem *error) {
    input *in = s->in;
    int next;
    if (!stream_peek(s, &next, error))
        return false;
    /* A number is whole once more follows it than could be the start of an exponent. */
    for (size_t wanted = USUAL_NUMBER_BYTES;; wanted = 2 * input_available(in)) {
        if (!input_want(in, wanted, error))
            return false;
        const char *end = parse_number(in->at, in->end, value);
        if (!end)
            *value = NAN;
        if (!end || in->end - end > 2 || in->ended) {
            in->at = end ? end : in->at;
            return true;
        }
    }
}

bool stream_word(json_stream *s, const char **begin, const char **end, problem *error) {
    input *in = s->in;
    int next;
    size_t length = 0;
    bool ok = stream_peek(s, &next, error);
    while (ok) {
        length += strcspn(in->at + length, " \t\r\n,:[]{}\"");
        if (length < input_available(in) || in->ended)
            break;
        ok = input_more(in, error);
    }
    *begin = in->at;
    *end = in->at + length;
    return ok;
}

bool stream_null(json_stream *s, bool *is_null, problem *error) {
    int next;
    if (!stream_peek(s, &next, error) || !input_want(s->in, 4, error))
        return false;
    *is_null = strncmp(s->in->at, "null", 4) == 0;
    s->in->at += *is_null ? 4 : 0;
    return true;
}
