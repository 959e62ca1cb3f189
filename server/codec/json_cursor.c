#include "codec/json_cursor.h"

#include "codec/number.h"

#include <math.h>
#include <stdlib.h>

static bool take(json_cursor *c, char token) {
    bool found = !c->failed && *c->at == token;
    c->at += found;
    return found;
}

static bool expect(json_cursor *c, char token) {
    c->failed = !take(c, token);
    return !c->failed;
}

static bool has_next(json_cursor *c, size_t index, char opener, char closer) {
    if (index == 0)
        return expect(c, opener) && !take(c, closer);
    return !take(c, closer) && expect(c, ',');
}

static void skip_string(json_cursor *c) {
    if (!expect(c, '"'))
        return;
    while (*c->at && *c->at != '"')
        c->at += c->at[0] == '\\' && c->at[1] ? 2 : 1;
    expect(c, '"');
}

bool cursor_item(json_cursor *c, size_t index) {
    return has_next(c, index, '[', ']');
}

bool cursor_member(json_cursor *c, size_t index) {
    if (!has_next(c, index, '{', '}'))
        return false;
    c->key = c->at + 1;
    skip_string(c);
    return expect(c, ':');
}

bool cursor_key_is(const json_cursor *c, const char *key) {
    size_t length = strlen(key);
    return strncmp(c->key, key, length) == 0 && c->key[length] == '"';
}

/* After a backslash. In text that is UTF-8 the writer escapes only " and \ and controls. */
static char unescape(json_cursor *c) {
    if (take(c, '"') || take(c, '\\'))
        return c->at[-1];
    if (strncmp(c->at, "u00", 3) != 0 || strspn(c->at + 3, "0123456789abcdef") < 2) {
        c->failed = true;
        return '?';
    }
    char digits[] = {c->at[3], c->at[4], '\0'};
    c->at += 5;
    return (char)strtol(digits, NULL, 16);
}

void cursor_string(json_cursor *c, buffer *out) {
    for (bool more = expect(c, '"'); more;) {
        size_t length = strcspn(c->at, "\"\\");
        buffer_append(out, c->at, length);
        c->at += length;
        more = take(c, '\\');
        if (more)
            buffer_append(out, &(char){unescape(c)}, 1);
    }
    expect(c, '"');
    buffer_append(out, "", 1);
}

double cursor_number(json_cursor *c) {
    double value;
    const char *end = parse_number(c->at, c->end, &value);
    if (!end) {
        cursor_skip(c);
        return NAN;
    }
    c->at = end;
    return value;
}

void cursor_skip(json_cursor *c) {
    for (size_t depth = 0; !c->failed;) {
        char next = *c->at;
        bool closes = next == ']' || next == '}';
        if (depth == 0 && (closes || next == ','))
            return;
        if (next == '"') {
            skip_string(c);
        } else if (next == '\0') {
            c->failed = true;
        } else {
            depth += (next == '[' || next == '{') - closes;
            c->at++;
        }
    }
}
