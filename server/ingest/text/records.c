#include "ingest/text/records.h"

/* The state of a search for a record's end, which may span several reads. */
typedef struct {
    char delimiter;
    size_t length;
    bool in_quotes;
    size_t after_quotes; /* the length just past the last closing quote, or 0 */
    int64_t inner_lines;
} search;

static bool is_padding(char c, char delimiter) {
    return c == ' ' || (c == '\t' && delimiter != '\t');
}

/* A quote opens a cell only at its start; elsewhere, as in 5", it is text. */
static bool opens_quotes(const search *s, const char *begin) {
    const char *quote = begin + s->length;
    if (s->length == s->after_quotes)
        return true; /* the first byte, or the second of a doubled pair */
    if (s->delimiter == RUNS_OF_SPACES)
        return is_padding(quote[-1], s->delimiter);
    while (quote > begin && is_padding(quote[-1], s->delimiter))
        quote--;
    return quote == begin || quote[-1] == s->delimiter;
}

static bool find_end(const input *in, search *s) {
    for (;; s->length++) {
        s->length += strcspn(in->at + s->length, "\"\r\n");
        const char *at = in->at + s->length;
        if (at == in->end)
            return false;
        if (*at == '"') {
            s->after_quotes = s->in_quotes ? s->length + 1 : s->after_quotes;
            s->in_quotes = !s->in_quotes && opens_quotes(s, in->at);
        } else if (*at != '\0' && !s->in_quotes) {
            return true;
        }
        s->inner_lines += *at == '\r' || (*at == '\n' && at[-1] != '\r');
    }
}

bool next_record(record_reader *reader, record *out, problem *error) {
    input *in = reader->in;
    *out = (record){.line = reader->lines + 1};
    search s = {.delimiter = reader->delimiter};
    bool ok = input_want(in, 2, error);
    in->at += ok && reader->after_return && *in->at == '\n';
    while (ok && !find_end(in, &s) && !in->ended)
        ok = input_more(in, error);
    if (s.in_quotes && (ok || (error->code == TOO_LARGE && s.inner_lines > 0)))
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

static const char *skip_padding(const char *at, const char *end, char delimiter) {
    while (at < end && is_padding(*at, delimiter))
        at++;
    return at;
}

static const char *find_closing_quote(const char *at, const char *end) {
    while ((at = memchr(at, '"', end - at)) && at + 1 < end && at[1] == '"')
        at += 2;
    return at;
}

static const char *find_delimiter(const char *at, const char *end, char delimiter) {
    if (delimiter != RUNS_OF_SPACES) {
        const char *found = memchr(at, delimiter, end - at);
        return found ? found : end;
    }
    while (at < end && !is_padding(*at, delimiter))
        at++;
    return at;
}

/* Whether a cell that stops at `stop` ends there, and if so where the next starts. */
static bool ends_cell(const char *stop, const char *end, char delimiter, const char **next) {
    const char *after = skip_padding(stop, end, delimiter);
    *next = after == end ? NULL : after + (delimiter != RUNS_OF_SPACES);
    return after == end || (delimiter == RUNS_OF_SPACES ? after > stop : *after == delimiter);
}

cell next_cell(const char **at, const char *record_end, char delimiter) {
    const char *begin = skip_padding(*at, record_end, delimiter);
    const char *closing = *begin == '"' ? find_closing_quote(begin + 1, record_end) : NULL;
    if (closing && ends_cell(closing + 1, record_end, delimiter, at))
        return (cell){begin + 1, closing, CELL_QUOTED};

    cell c = {begin, find_delimiter(begin, record_end, delimiter), CELL_BARE};
    ends_cell(c.end, record_end, delimiter, at);
    while (c.end > c.begin && is_padding(c.end[-1], delimiter))
        c.end--;
    return c;
}
