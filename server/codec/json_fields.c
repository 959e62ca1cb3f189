#include "codec/json_fields.h"

#include "bounds.h"
#include "codec/json_strings.h"
#include "codec/number.h"

#include <math.h>
#include <stdio.h>

enum {
    KEY_SIZE = 128 /* more than any key or choice that the daemon knows */
};

static bool starts_with(const json_place *place, char first) {
    return place->value && *place->value == first;
}

bool json_is_object(const json_place *place) {
    return starts_with(place, '{');
}

bool json_is_array(const json_place *place) {
    return starts_with(place, '[');
}

/* An item starts at its value in an array, and at its key in an object. These two return NULL at
 * the end of the container. */
static const char *first_item(const char *container) {
    const char *at = json_skip_blanks(container + 1);
    return *at == ']' || *at == '}' ? NULL : at;
}

static const char *item_after(const json_document *document, const char *value) {
    const char *at = json_skip_blanks(json_skip_value(document, value));
    return *at == ',' ? json_skip_blanks(at + 1) : NULL;
}

static const char *value_after(const char *key) {
    return json_skip_blanks(json_skip_blanks(json_skip_string(key)) + 1);
}

static bool spells(const char *quote, const char *key) {
    if (quote[1] != key[0] && quote[1] != '\\')
        return false;
    char text[KEY_SIZE];
    json_decode_string(quote, text, sizeof text);
    return strcmp(text, key) == 0;
}

json_place json_field(const json_place *object, const char *key) {
    const char *member = json_is_object(object) ? first_item(object->value) : NULL;
    while (member && !spells(member, key))
        member = item_after(object->document, value_after(member));
    const char *value = member ? value_after(member) : NULL;
    return (json_place){value && *value != 'n' ? value : NULL, object, key, 0, object->document};
}

static void move_to(json_place *item, const char *start) {
    bool is_member = start && json_is_object(item->parent);
    item->key = is_member ? json_keep_string(item->document, start) : NULL;
    item->value = is_member ? value_after(start) : start;
}

json_place json_first(const json_place *array) {
    json_place item = {.parent = array, .document = array->document};
    if (json_is_array(array) || json_is_object(array))
        move_to(&item, first_item(array->value));
    return item;
}

void json_next(json_place *item) {
    move_to(item, item_after(item->document, item->value));
    item->index++;
}

int json_length(const json_place *array) {
    int length = 0;
    for (const char *at = json_is_array(array) ? first_item(array->value) : NULL; at;
         at = item_after(array->document, at))
        length++;
    return length;
}

double json_as_number(const json_place *place) {
    double value;
    return place->value && parse_number(place->value, place->document->end, &value) ? value : NAN;
}

const char *json_as_text(const json_place *place) {
    return starts_with(place, '"') ? json_keep_string(place->document, place->value) : NULL;
}

bool json_copy_text(const json_place *place, char *out, size_t size) {
    if (!starts_with(place, '"'))
        return false;
    json_decode_string(place->value, out, size);
    return true;
}

/* RFC 6901. */
static void append_step(buffer *pointer, const json_place *step) {
    buffer_append(pointer, "/", 1);
    char index[16];
    snprintf(index, sizeof index, "%d", step->index);
    for (const char *at = step->key ? step->key : index; *at; at++) {
        if (*at == '~' || *at == '/')
            buffer_append(pointer, *at == '~' ? "~0" : "~1", 2);
        else
            buffer_append(pointer, at, 1);
    }
}

static void spell(const json_place *place, buffer *pointer) {
    const json_place *steps[MAX_JSON_DEPTH];
    int count = 0;
    for (; place->parent && count < MAX_JSON_DEPTH; place = place->parent)
        steps[count++] = place;
    buffer_append(pointer, "", 0);
    while (count > 0)
        append_step(pointer, steps[--count]);
}

bool json_point(const json_place *place, problem *error) {
    buffer_free(&error->pointer);
    spell(place, &error->pointer);
    return false;
}

bool json_expected(const json_place *place, const char *expected, problem *error) {
    problem_set(error, INVALID_REQUEST, "%s", "");
    json_point(place, error);
    problem_explain(error, "%.200s %s %s.",
                    error->pointer.length ? error->pointer.data : "The request",
                    place->value ? "must be" : "is missing. It must be", expected);
    return false;
}

int find_choice(const char *const *choices, const char *text) {
    for (int i = 0; choices[i]; i++)
        if (strcmp(choices[i], text) == 0)
            return i;
    return -1;
}

void explain_choices(problem *error, const char *const *choices) {
    for (int i = 0; choices[i]; i++)
        problem_explain(error, " %s%s", choices[i], choices[i + 1] ? "," : ".");
}

bool json_check_object(const json_place *place, const char *const *known, problem *error) {
    if (!json_is_object(place))
        return json_expected(place, "an object", error);
    uint64_t seen = 0;
    for (const char *member = first_item(place->value); member;
         member = item_after(place->document, value_after(member))) {
        char key[MAX_NAME_BYTES + 1];
        json_decode_string(member, key, sizeof key);
        int index = find_choice(known, key);
        if (index >= 0 && !(seen >> index & 1)) {
            seen |= (uint64_t)1 << index;
            continue;
        }
        if (index >= 0) {
            problem_set(error, INVALID_REQUEST, "The field \"%s\" is given twice.", key);
        } else {
            problem_set(error, INVALID_REQUEST,
                        "The field \"%.100s\" is not known. The fields here are:", key);
            explain_choices(error, known);
        }
        return json_point(&(json_place){.parent = place, .key = key}, error);
    }
    return true;
}

bool json_read_bool(json_place place, bool *out, problem *error) {
    if (!place.value)
        return true;
    *out = starts_with(&place, 't');
    return *out || starts_with(&place, 'f') || json_expected(&place, "true or false", error);
}

static bool read_whole(json_place place, double least, double most, int64_t *out, problem *error) {
    if (!place.value)
        return true;
    double value = json_as_number(&place);
    if (value >= least && value <= most && value == floor(value)) {
        *out = (int64_t)value;
        return true;
    }
    char expected[80];
    snprintf(expected, sizeof expected, "a whole number from %.0f to %.0f", least, most);
    return json_expected(&place, expected, error);
}

bool json_read_integer(json_place place, int least, int most, int *out, problem *error) {
    int64_t value = *out;
    bool ok = read_whole(place, least, most, &value, error);
    *out = (int)value;
    return ok;
}

bool json_read_count(json_place place, int64_t least, int64_t *out, problem *error) {
    return read_whole(place, (double)least, 0x1p53, out, error);
}

bool json_read_size(json_place place, double *out, problem *error) {
    const double largest = 1e200; /* leaves room to multiply by a dimension or by n */
    if (place.value)
        *out = json_as_number(&place);
    return !place.value || (*out >= 0 && *out <= largest) ||
           json_expected(&place, "a number from 0 to 1e200", error);
}

bool json_refuse(json_place place, const char *reason, problem *error) {
    if (!place.value)
        return true;
    problem_set(error, INVALID_REQUEST, "\"%s\" %s.", place.key, reason);
    return json_point(&place, error);
}

bool json_refuse_fields(const json_place *object, const char *const *keys, const char *reason,
                        problem *error) {
    while (*keys && json_refuse(json_field(object, *keys), reason, error))
        keys++;
    return !*keys;
}

bool json_read_choice(json_place place, const char *const *choices, int *out, problem *error) {
    if (!place.value)
        return true;
    char text[KEY_SIZE];
    *out = json_copy_text(&place, text, sizeof text) ? find_choice(choices, text) : -1;
    if (*out >= 0)
        return true;
    json_expected(&place, "one of these strings", error);
    error->detail[strlen(error->detail) - 1] = ':';
    explain_choices(error, choices);
    return false;
}
