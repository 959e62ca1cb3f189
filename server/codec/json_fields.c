#include "codec/json_fields.h"

#include "bounds.h"
#include "codec/json_strings.h"

#include <math.h>
#include <stdio.h>

enum {
    KEY_SIZE = 128 /* more than any key or choice that the daemon knows */
};

bool json_is_object(const json_place *place) {
    return cJSON_IsObject(place->value);
}

bool json_is_array(const json_place *place) {
    return cJSON_IsArray(place->value);
}

static void parse_at(json_place *place, const char *text) {
    place->text = text;
    place->trees = json_tree_count(place->document);
    place->value = text ? json_push_tree(place->document, text, &place->is_hollow) : NULL;
}

json_place json_root(json_document *document) {
    json_place root = {.document = document};
    parse_at(&root, document->root);
    return root;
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
    json_place field = {.parent = object, .key = key, .document = object->document};
    if (json_is_object(object) && object->is_hollow) {
        const char *member = first_item(object->text);
        while (member && !spells(member, key))
            member = item_after(object->document, value_after(member));
        parse_at(&field, member ? value_after(member) : NULL);
    } else if (json_is_object(object)) {
        field.value = cJSON_GetObjectItemCaseSensitive(object->value, key);
    }
    field.value = cJSON_IsNull(field.value) ? NULL : field.value;
    return field;
}

/* `start` is that of an item of a hollow parent, or NULL at its end. */
static void parse_item(json_place *item, const char *start) {
    bool is_member = start && json_is_object(item->parent);
    size_t trees = json_tree_count(item->document);
    parse_at(item, is_member ? start : NULL);
    const char *key = json_as_text(item);
    item->key = is_member && !key ? "" : key; /* for want of memory, which the document has noted */
    parse_at(item, is_member ? value_after(start) : start);
    item->trees = trees;
}

static void take_node(json_place *item, const cJSON *node) {
    item->value = node;
    item->key = node && node->string ? json_keep_text(item->document, node->string) : NULL;
}

json_place json_first(const json_place *array) {
    json_place item = {.parent = array, .document = array->document};
    if (array->value && array->is_hollow)
        parse_item(&item, first_item(array->text));
    else if (array->value)
        take_node(&item, array->value->child);
    return item;
}

void json_next(json_place *item) {
    item->index++;
    if (!item->parent->is_hollow) {
        take_node(item, item->value->next);
        return;
    }
    json_cut_trees(item->document, item->trees);
    parse_item(item, item_after(item->document, item->text));
}

int json_length(const json_place *array) {
    if (!json_is_array(array))
        return 0;
    int length = cJSON_GetArraySize(array->value);
    for (const char *at = array->is_hollow ? first_item(array->text) : NULL; at;
         at = item_after(array->document, at))
        length++;
    return length;
}

/* An escape could spell any word. */
bool json_may_mention(const json_place *place, const char *word) {
    if (!place->is_hollow)
        return true;
    size_t size = json_skip_value(place->document, place->text) - place->text;
    return memchr(place->text, '\\', size) || memmem(place->text, size, word, strlen(word));
}

double json_as_number(const json_place *place) {
    return cJSON_GetNumberValue(place->value);
}

const char *json_as_text(const json_place *place) {
    if (!place->value || !cJSON_IsString(place->value))
        return NULL;
    const char *text = place->value->valuestring;
    bool is_kept = place->value->type & cJSON_IsReference;
    return is_kept ? text : json_keep_text(place->document, text);
}

bool json_copy_text(const json_place *place, char *out, size_t size) {
    const char *text = cJSON_GetStringValue(place->value);
    if (text)
        *(char *)mempcpy(out, text, strnlen(text, size - 1)) = '\0';
    return text != NULL;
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
    for (json_place member = json_first(place); member.value; json_next(&member)) {
        const char *key = member.key;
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
        return json_point(&member, error);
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
