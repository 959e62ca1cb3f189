#include "ingest/records.h"

/* The state of a search for a record's end, which may span several reads. */
typedef struct {
    size_t length;
    bool in_quotes;
    int64_t inner_lines;
} search;

/* A quote opens a cell only at its start; elsewhere, as in 5", it is text. */
static bool opens_quotes(const char *begin, const char *quote) {
    if (quote > begin && quote[-1] == '"')
        return true; /* the second of a doubled pair */
    while (quote > begin && quote[-1] == ' ')
        quote--;
    return quote == begin || quote[-1] == ',' || quote[-1] == '\t';
}

static bool find_end(const input *in, search *s) {
    for (;; s->length++) {
        s->length += strcspn(in->at + s->length, "\"\r\n");
        const char *at = in->at + s->length;
        if (at == in->end)
            return false;
        if (*at == '"')
            s->in_quotes = !s->in_quotes && opens_quotes(in->at, at);
        else if (*at != '\0' && !s->in_quotes)
            return true;
        s->inner_lines += *at == '\r' || (*at == '\n' && at[-1] != '\r');
    }
}

bool next_record(record_reader *reader, record *out, problem *error) {
    input *in = reader->in;
    *out = (record){.line = reader->lines + 1};
    if (!input_want(in, 2, error))
        return false;
    in->at += reader->after_return && *in->at == '\n';
    search s = {0};
    bool ok = true;
    while (ok && !find_end(in, &s) && !in->ended)
        ok = input_more(in, error);
    if (s.in_quotes && (ok || error->code == TOO_LARGE))
        ok = fail(error, INVALID_DATA, "A quote that opens on line %lld is never closed.",
                  (long long)out->line);
    if (!ok)
        error->line = out->line;
    if (!ok || input_available(in) == 0)
        return ok;
    out->begin = in->at;
    out->end = in->at + s.length;
    reader->after_return = *out->end == '\r';
    reader->lines += 1 + s.inner_lines;
    in->at = out->end + (out->end < in->end);
    return true;
}

static const char *skip_spaces(const char *at, const char *end) {
    while (at < end && *at == ' ')
        at++;
    return at;
}

static const char *find_closing_quote(const char *at, const char *end) {
    while ((at = memchr(at, '"', end - at)) && at + 1 < end && at[1] == '"')
        at += 2;
    return at;
}

cell read_cell(const char *at, const char *record_end, char delimiter) {
    at = skip_spaces(at, record_end);
    const char *closing = *at == '"' ? find_closing_quote(at + 1, record_end) : NULL;
    const char *after = closing ? skip_spaces(closing + 1, record_end) : NULL;
    if (after && (after == record_end || *after == delimiter))
        return (cell){at + 1, closing, true, after < record_end ? after + 1 : NULL};

    const char *stop = memchr(at, delimiter, record_end - at);
    cell c = {at, stop ? stop : record_end, false, stop ? stop + 1 : NULL};
    while (c.end > c.begin && c.end[-1] == ' ')
        c.end--;
    return c;
}

void cell_text(cell c, buffer *out) {
    out->length = 0;
    buffer_append(out, "", 0);
    for (const char *at = c.begin; at < c.end; at += c.quoted && *at == '"' ? 2 : 1)
        buffer_append(out, at, 1);
}
