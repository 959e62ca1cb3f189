#include "http/query.h"

#include "bounds.h"
#include "codec/json_fields.h"
#include "codec/number.h"
#include "util/utf8.h"

#include <math.h>
#include <strings.h>

bool query_add(request *r, const char *name, size_t name_length, const char *value,
               size_t value_length, problem *error) {
    if (!is_text(name, name_length) || !is_text(value, value_length))
        return fail(error, INVALID_REQUEST, "The query option \"%.100s\" is not UTF-8 text.", name);
    if (!r->route->options)
        return fail(error, INVALID_REQUEST,
                    "The query option \"%.100s\" is not known. This route takes none.", name);
    if (find_choice(r->route->options, name) < 0) {
        problem_set(error, INVALID_REQUEST,
                    "The query option \"%.100s\" is not known. The options here are:", name);
        explain_choices(error, r->route->options);
        return false;
    }
    buffer_append(&r->query, name, name_length + 1);
    buffer_append(&r->query, value, value_length);
    buffer_append(&r->query, "", 1);
    return !r->query.failed || fail_memory(error);
}

const char *query_each(const request *r, const char *name, const char *previous) {
    size_t at = previous ? (size_t)(previous - r->query.data) + strlen(previous) + 1 : 0;
    while (at < r->query.length) {
        const char *key = r->query.data + at;
        const char *value = key + strlen(key) + 1;
        if (strcmp(key, name) == 0)
            return value;
        at += strlen(key) + strlen(value) + 2;
    }
    return NULL;
}

bool query_text(const request *r, const char *name, const char **out, problem *error) {
    const char *value = query_each(r, name, NULL);
    if (value)
        *out = value;
    return !value || !query_each(r, name, value) ||
           fail(error, INVALID_REQUEST, "The query option \"%s\" is given twice.", name);
}

bool query_choice(const request *r, const char *name, const char *const *choices, int *out,
                  problem *error) {
    const char *text = NULL;
    if (!query_text(r, name, &text, error))
        return false;
    for (int i = 0; text && choices[i]; i++)
        if (strcasecmp(text, choices[i]) == 0) { /* R and Python write TRUE and True */
            *out = i;
            return true;
        }
    if (!text)
        return true;
    problem_set(error, INVALID_REQUEST,
                "The query option \"%s\" is \"%.100s\". It must be one of:", name, text);
    explain_choices(error, choices);
    return false;
}

/* NaN unless the whole text is a number. */
static double number_in(const char *text) {
    double value;
    const char *end = parse_number(text, text, &value);
    return end && !*end ? value : NAN;
}

bool query_integer(const request *r, const char *name, int64_t least, int64_t most, int64_t *out,
                   problem *error) {
    const char *text = NULL;
    if (!query_text(r, name, &text, error))
        return false;
    if (!text)
        return true;
    double value = number_in(text);
    if (!(value >= (double)least && value <= (double)most && value == floor(value)))
        return fail(error, INVALID_REQUEST,
                    "The query option \"%s\" must be a whole number from %lld to %lld.", name,
                    (long long)least, (long long)most);
    *out = (int64_t)value;
    return true;
}

/* RFC 7240 makes a preference a hint: one that cannot be read is ignored, and a long wait is cut.
 */
static double preferred_wait(const char *at) {
    for (; at; at = strchr(at, ',')) {
        at += strspn(at, ", \t");
        double seconds;
        if (strncasecmp(at, "wait", 4) != 0 || at[4 + strspn(at + 4, " ")] != '=')
            continue;
        const char *value = at + 4 + strspn(at + 4, " =\"");
        if (parse_number(value, value, &seconds) && seconds >= 0)
            return fmin(seconds, MAX_WAIT_SECONDS);
    }
    return -1;
}

bool query_wait(const request *r, double *seconds, problem *error) {
    const char *text = NULL;
    if (!query_text(r, "wait", &text, error))
        return false;
    *seconds = text ? number_in(text) : preferred_wait(r->prefer.data);
    return !text || (*seconds >= 0 && *seconds <= MAX_WAIT_SECONDS) ||
           fail(error, INVALID_REQUEST,
                "The query option \"wait\" must be a number of seconds from 0 to %d.",
                MAX_WAIT_SECONDS);
}
