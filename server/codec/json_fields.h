/* Typed reading of a parsed request, with errors that point at the place. */
#ifndef SMED_CODEC_JSON_FIELDS_H
#define SMED_CODEC_JSON_FIELDS_H

#include "codec/json_document.h"

/* A value and the way to it, which is spelled out only for an error. */
typedef struct json_place {
    const cJSON *value; /* NULL if it is absent */
    const struct json_place *parent;
    const char *key; /* NULL in an array */
    int index;
    json_document *document;
    const char *text; /* where the value starts, unless it is part of its parent's tree */
    bool is_hollow;   /* its items are parsed as they are reached */
    size_t trees;     /* those that were in use before it */
} json_place;

/* Of a document that has passed its check. */
json_place json_root(json_document *document);

/* A field that is null counts as absent. */
json_place json_field(const json_place *object, const char *key);

/* for (json_place item = json_first(&array); item.value; json_next(&item))
 * The same loop goes over the members of an object, each with its `key`. A place that is found
 * in one turn of the loop must not be used after that turn. */
json_place json_first(const json_place *array);
void json_next(json_place *item);

/* Outside json_*.c, use these, and look at `value` only to see whether it is NULL. */
bool json_is_object(const json_place *place);
bool json_is_array(const json_place *place);
int json_length(const json_place *array);       /* 0 for what is not an array */
double json_as_number(const json_place *place); /* NaN for what is not a number */

/* False only if the value holds no key or string `word`. It spares parsing a long list to see. */
bool json_may_mention(const json_place *place, const char *word);

/* NULL for what is not a string. Each call makes a copy, which lasts as long as the document. */
const char *json_as_text(const json_place *place);

/* For the strings of a long list: decodes one into `out`, cut to fit. False if it is no string. */
bool json_copy_text(const json_place *place, char *out, size_t size);

/* Sets the problem's pointer, and returns false. */
bool json_point(const json_place *place, problem *error);

/* INVALID_REQUEST: "<place> must be <expected>". */
bool json_expected(const json_place *place, const char *expected, problem *error);

/* An object with no field twice, and none but those in `known`, which ends in NULL. */
bool json_check_object(const json_place *place, const char *const *known, problem *error);

/* Each of these leaves `out` as it is where the value is absent. */
bool json_read_bool(json_place place, bool *out, problem *error);
bool json_read_integer(json_place place, int least, int most, int *out, problem *error);
bool json_read_count(json_place place, int64_t least, int64_t *out, problem *error); /* to 2^53 */
bool json_read_size(json_place place, double *out, problem *error); /* finite, and not negative */

/* For a field that does not go with the others: fails if it is present. */
bool json_refuse(json_place place, const char *reason, problem *error);

/* The same for each of `keys`, which ends in NULL. */
bool json_refuse_fields(const json_place *object, const char *const *keys, const char *reason,
                        problem *error);

/* The index in `choices`, which ends in NULL. */
bool json_read_choice(json_place place, const char *const *choices, int *out, problem *error);

/* The index of `text` in a list that ends in NULL, or -1. */
int find_choice(const char *const *choices, const char *text);

/* Adds " a, b, c." to the detail. */
void explain_choices(problem *error, const char *const *choices);

#endif
