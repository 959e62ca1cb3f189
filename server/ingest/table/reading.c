#include "ingest/table/reading.h"

#include "codec/number.h"

#include <math.h>

enum {
    PLAIN_SIZE = 512, /* a number that has to be rewritten before it is parsed */
    GROUP = 3,
};

static const char *const minuses[] = {"-", "\u2212", "\u2013", NULL};
static const char *const group_separators[] = {
    ",", ".", " ", NO_BREAK_SPACE, "\u202F", "\u2009", "\u2019", "'", NULL};

/* A lone dash is not here: an accountant's means zero. */
static const char *const missing_words[] = {"NA",   "NaN",    "-NaN", "n/a", "n.a.",    "#N/A",
                                            "#NA",  "#NV",    "<NA>", ".",   "missing", "null",
                                            "None", "#NULL!", "NaT",  "\\N", "?",       NULL};

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Which of `choices` the text starts with, or NULL. */
static const char *find_prefix(const char *at, const char *end, const char *const *choices) {
    for (; at < end && *choices; choices++)
        if (*at == **choices && (size_t)(end - at) >= strlen(*choices) &&
            memcmp(at, *choices, strlen(*choices)) == 0)
            return *choices;
    return NULL;
}

/* A number on its way from how it was typed to how parse_number reads it. */
typedef struct {
    const char *at, *end;
    char plain[PLAIN_SIZE];
    size_t length;
} rewriting;

static void copy_sign(rewriting *r) {
    const char *minus = find_prefix(r->at, r->end, minuses);
    if (minus)
        r->plain[r->length++] = '-';
    r->at += minus ? strlen(minus) : r->at < r->end && *r->at == '+';
}

static size_t copy_digits(rewriting *r) {
    const char *first = r->at;
    while (r->at < r->end && is_digit(*r->at))
        r->plain[r->length++] = *r->at++;
    return r->at - first;
}

/* Groups of three after a first of one to three, or India's 12,34,567. Returns how many follow the
 * first, or -1 if they are irregular. */
static int copy_groups(rewriting *r, size_t leading, char mark) {
    const char *separator = find_prefix(r->at, r->end, group_separators);
    if (!separator || *separator == mark)
        return 0;
    if (leading == 0 || leading > GROUP || r->at[-(ptrdiff_t)leading] == '0')
        return -1;
    int groups = 0;
    size_t size = GROUP;
    for (bool threes = leading == GROUP; find_prefix(r->at, r->end, group_separators) == separator;
         groups++) {
        r->at += strlen(separator);
        size = copy_digits(r);
        if (size != GROUP && (size != 2 || threes || *separator != ','))
            return -1;
        threes |= size == GROUP;
    }
    return size == GROUP ? groups : -1;
}

/* Reads the cell as a number whose decimal mark, if it has one, is `mark`. */
static bool read_with_mark(cell c, char mark, double *value) {
    rewriting r;
    r.at = c.begin;
    r.end = c.end;
    r.length = 0;
    copy_sign(&r);
    int groups = copy_groups(&r, copy_digits(&r), mark);
    if (groups < 0)
        return false;
    if (r.at < r.end && *r.at == mark) {
        r.at++;
        r.plain[r.length++] = '.';
        if (copy_digits(&r) == 0 && mark == ',')
            return false;
    }
    if (groups == 0 && r.at < r.end && (*r.at | 0x20) == 'e') {
        r.plain[r.length++] = *r.at++;
        copy_sign(&r);
        copy_digits(&r);
    }
    r.plain[r.length] = '\0';
    return r.at == r.end && parse_number(r.plain, r.plain + r.length, value) == r.plain + r.length;
}

static reading number(double value, char mark, bool is_doubtful) {
    return (reading){isfinite(value) ? IS_NUMBER : IS_INFINITE, value, mark, is_doubtful};
}

static reading read_word(cell c) {
    static const char *const infinities[] = {"inf", "infinity", "\u221E", "1.#INF", NULL};
    bool is_stata_code = c.end - c.begin == 2 && c.begin[0] == '.' && c.begin[1] >= 'a';
    if (cell_is_one_of(c, missing_words) || (is_stata_code && c.begin[1] <= 'z'))
        return (reading){.kind = IS_MISSING, .value = NAN};
    const char *minus = find_prefix(c.begin, c.end, minuses);
    c.begin += minus ? strlen(minus) : *c.begin == '+';
    if (cell_is_one_of(c, infinities))
        return number(minus ? -INFINITY : INFINITY, 0, false);
    return (reading){.kind = IS_WORD, .value = NAN};
}

static reading read_as_typed(cell c) {
    double by_point = 0;
    double by_comma = 0;
    c = cell_trim(c);
    if (c.begin == c.end)
        return (reading){.kind = IS_BLANK, .value = NAN};
    if (c.end - c.begin >= PLAIN_SIZE && parse_number(c.begin, c.end, &by_point) == c.end)
        return number(by_point, memchr(c.begin, '.', c.end - c.begin) ? '.' : 0, false);
    bool may_be_number = c.end - c.begin < PLAIN_SIZE && (unsigned)((*c.begin | 0x20) - 'a') >= 26;
    bool has_point = may_be_number && read_with_mark(c, '.', &by_point);
    bool has_comma = may_be_number && read_with_mark(c, ',', &by_comma);
    if (has_point != has_comma)
        return has_point ? number(by_point, '.', false) : number(by_comma, ',', false);
    if (!has_point)
        return read_word(c);
    if (by_point == by_comma)
        return number(by_point, 0, false);
    return fabs(by_point) > fabs(by_comma) ? number(by_point, ',', true)
                                           : number(by_comma, '.', true);
}

reading cell_read(cell c) {
    double value;
    if (c.type == CELL_OTHER)
        return (reading){.kind = IS_WORD, .value = NAN};
    if (c.begin == c.end || parse_number(c.begin, c.end, &value) != c.end)
        return read_as_typed(c);
    const char *point = c.type == CELL_NUMBER ? NULL : memchr(c.begin, '.', c.end - c.begin);
    if (point && c.end - point == GROUP + 1 && fabs(value) >= 1)
        return read_as_typed(c);
    return number(value, point ? '.' : 0, false);
}

reading cell_read_coded(cell c, const missing_codes *codes) {
    cell text = codes->count > 0 ? cell_trim(c) : c;
    if (codes->count > 0 && text.begin < text.end && codes_have_text(codes, text.begin, text.end))
        return (reading){.kind = IS_MISSING, .value = NAN};
    return cell_read(c);
}

bool cell_is_comment(cell c) {
    return c.type == CELL_BARE && find_prefix(c.begin, c.end, (const char *[]){"#", "//", NULL}) &&
           !cell_is_one_of(c, missing_words);
}

bool counts_up(cell_row row, int from_column, double *start) {
    int used = count_used(row);
    *start = cell_read(cell_at(row, from_column)).value;
    for (int j = from_column; j < used; j++) {
        reading r = cell_read(row.cells[j]);
        if (r.mark || r.value != *start + (j - from_column))
            return false;
    }
    return used - from_column > 1;
}
