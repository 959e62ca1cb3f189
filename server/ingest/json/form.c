#include "ingest/json/form.h"

#include "bounds.h"
#include "ingest/table/cell.h"

enum {
    LOOKAHEAD_BYTES = MAX_LINE_BYTES / 2
};

typedef struct {
    int depth;
    bool in_string, escaped, has_closed;
    size_t key, key_end; /* of the last string */
} scan;

typedef enum {
    UNKNOWN,
    RECORDS,
    OTHER
} json_form;

/* An object is a record if another follows it, and is not as soon as a field opens an array. */
static json_form step(scan *s, const char *text, size_t at, const char *const *fields) {
    char c = text[at];
    if (s->in_string) {
        s->in_string = s->escaped || c != '"';
        s->escaped = !s->escaped && c == '\\';
        s->key_end = at;
        return UNKNOWN;
    }
    if (c == ' ' || c == '\t' || c == '\r' || c == '\n')
        return UNKNOWN;
    if (s->has_closed)
        return c == '{' ? RECORDS : OTHER;
    if (c == '[' && s->depth == 0) {
        s->has_closed = true;
        return UNKNOWN;
    }
    if (c == '[' && s->depth == 1 &&
        cell_is_one_of((cell){text + s->key, text + s->key_end, CELL_STRING}, fields))
        return OTHER;
    s->in_string = c == '"';
    if (s->in_string)
        s->key = at + 1;
    s->depth += (c == '{' || c == '[') - (c == '}' || c == ']');
    s->has_closed = s->depth == 0;
    return UNKNOWN;
}

bool json_is_records(input *in, const char *const *fields, bool *is_records, problem *error) {
    scan s = {0};
    json_form form = UNKNOWN;
    for (size_t at = 0; form == UNKNOWN && at < LOOKAHEAD_BYTES; at++) {
        if (!input_want(in, at + 1, error))
            return false;
        form = at < input_available(in) ? step(&s, in->at, at, fields) : OTHER;
    }
    *is_records = form == RECORDS;
    return true;
}
