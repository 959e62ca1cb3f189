#include "codec/json_fields.h"

#include "bounds.h"

#include <math.h>
#include <stdio.h>

json_place json_field(const json_place *object, const char *key) {
    const cJSON *value = cJSON_GetObjectItemCaseSensitive(object->value, key);
    return (json_place){cJSON_IsNull(value) ? NULL : value, object, key, 0};
}

bool json_is_object(const json_place *place) {
    return cJSON_IsObject(place->value);
}

bool json_is_array(const json_place *place) {
    return cJSON_IsArray(place->value);
}

int json_length(const json_place *array) {
    return json_is_array(array) ? cJSON_GetArraySize(array->value) : 0;
}

double json_as_number(const json_place *place) {
    return cJSON_GetNumberValue(place->value);
}

const char *json_as_text(const json_place *place) {
    return cJSON_GetStringValue(place->value);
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
    if (!cJSON_IsObject(place->value))
        return json_expected(place, "an object", error);
    uint64_t seen = 0;
    for (const cJSON *field = place->value->child; field; field = field->next) {
        int index = find_choice(known, field->string);
        if (index >= 0 && !(seen >> index & 1)) {
            seen |= (uint64_t)1 << index;
            continue;
        }
        if (index >= 0) {
            problem_set(error, INVALID_REQUEST, "The field \"%s\" is given twice.", field->string);
        } else {
            problem_set(error, INVALID_REQUEST,
                        "The field \"%.100s\" is not known. The fields here are:", field->string);
            explain_choices(error, known);
        }
        return json_point(&(json_place){field, place, field->string, 0}, error);
    }
    return true;
}

bool json_read_bool(json_place place, bool *out, problem *error) {
    if (!place.value)
        return true;
    *out = cJSON_IsTrue(place.value);
    return cJSON_IsBool(place.value) || json_expected(&place, "true or false", error);
}

static bool read_whole(json_place place, double least, double most, int64_t *out, problem *error) {
    if (!place.value)
        return true;
    double value = cJSON_GetNumberValue(place.value);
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
        *out = cJSON_GetNumberValue(place.value);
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
    *out = cJSON_IsString(place.value) ? find_choice(choices, place.value->valuestring) : -1;
    if (*out >= 0)
        return true;
    json_expected(&place, "one of these strings", error);
    error->detail[strlen(error->detail) - 1] = ':';
    explain_choices(error, choices);
    return false;
}
