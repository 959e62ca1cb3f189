#include "util/names.h"

#include "bounds.h"
#include "util/id.h"
#include "util/utf8.h"

#include <stdio.h>
#include <stdlib.h>

/* Where the name is in the table, or would go. */
static int *find_slot(const name_table *names, const char *name) {
    size_t mask = names->table_size - 1;
    size_t at = hash_text(name, strlen(name)) & mask;
    while (names->table[at] && strcmp(names_get(names, names->table[at] - 1), name) != 0)
        at = (at + 1) & mask;
    return &names->table[at];
}

static bool make_room(name_table *names) {
    if (2 * (size_t)names->count < names->table_size)
        return true;
    size_t size = names->table_size ? 4 * names->table_size : 64;
    int *table = calloc(size, sizeof *table);
    if (!table)
        return false;
    free(names->table);
    names->table = table;
    names->table_size = size;
    for (int column = 0; column < names->count; column++)
        *find_slot(names, names_get(names, column)) = column + 1;
    return true;
}

bool names_check_count(int64_t count, problem *error) {
    return count <= MAX_VARIABLES ||
           fail(error, TOO_LARGE, "The limit is %d variables in a data set.", MAX_VARIABLES);
}

static bool check_name(const name_table *names, const char *name, size_t length, problem *error) {
    int position = names->count + 1;
    if (length == 0)
        return fail(error, INVALID_DATA, "Column %d has no name.", position);
    if (length > MAX_NAME_BYTES)
        return fail(error, TOO_LARGE, "The name of column %d is over the limit of %d bytes.",
                    position, MAX_NAME_BYTES);
    if (!is_text(name, length))
        return fail(error, INVALID_DATA,
                    "The name of column %d is not UTF-8 text. Save the file as UTF-8, or say what "
                    "it is with the option \"encoding\".",
                    position);
    if (names->text.length + length > MAX_LINE_BYTES)
        return fail(error, TOO_LARGE, "The names are over the limit of %d MiB in all.",
                    MAX_LINE_BYTES / MEBIBYTE);
    return names_check_count(position, error);
}

bool names_add(name_table *names, const char *name, size_t length, problem *error) {
    if (!check_name(names, name, length, error))
        return false;
    uint32_t offset = (uint32_t)names->text.length;
    buffer_append(&names->offsets, &offset, sizeof offset);
    buffer_append(&names->text, name, length);
    buffer_append(&names->text, "", 1);
    if (names->text.failed || names->offsets.failed || !make_room(names))
        return fail_memory(error);

    const char *added = names_get(names, names->count);
    int *slot = find_slot(names, added);
    if (*slot == 0) {
        *slot = ++names->count;
        return true;
    }
    problem_set(error, INVALID_DATA, "Columns %d and %d are both named \"%.200s\". Rename one.",
                *slot, names->count + 1, added);
    buffer_append_text(&error->column, added);
    problem_blame(error, added);
    return false;
}

bool names_add_numbered(name_table *names, int64_t count, problem *error) {
    bool ok = names_check_count(count, error);
    while (ok && names->count < count) {
        char name[16];
        ok = names_add(names, name, snprintf(name, sizeof name, "V%d", names->count + 1), error);
    }
    return ok;
}

int names_find(const name_table *names, const char *name) {
    return names->count > 0 ? *find_slot(names, name) - 1 : -1;
}

int names_find_or_index(const name_table *names, const char *text) {
    int column = names_find(names, text);
    bool is_index = *text && !text[strspn(text, "0123456789")];
    return column < 0 && is_index && strtoll(text, NULL, 10) < names->count
               ? (int)strtoll(text, NULL, 10)
               : column;
}

name_list names_list(const name_table *names, int count, const int *columns) {
    enum {
        LISTED = 8
    };
    name_list list = {""};
    size_t length = 0;
    for (int i = 0; i < count && i < LISTED; i++)
        length += snprintf(list.text + length, sizeof list.text - length, "%s\"%.40s\"",
                           i ? ", " : "", names_get(names, columns ? columns[i] : i));
    if (count > LISTED)
        snprintf(list.text + length, sizeof list.text - length, " and %d more", count - LISTED);
    return list;
}

size_t names_bytes(const name_table *names) {
    return names->text.capacity + names->offsets.capacity + names->table_size * sizeof(int);
}

void names_free(name_table *names) {
    buffer_free(&names->text);
    buffer_free(&names->offsets);
    free(names->table);
    *names = (name_table){0};
}
