/* The names of a data set's variables, by column and by name. A zeroed table is empty. */
#ifndef SMED_UTIL_NAMES_H
#define SMED_UTIL_NAMES_H

#include "util/problem.h"

typedef struct {
    int count;
    buffer text;    /* each name with its NUL */
    buffer offsets; /* of each name, as uint32_t */
    int *table;     /* 1 + a column, by open addressing */
    size_t table_size;
} name_table;

/* Refuses a name that is empty, too long, not UTF-8 or already there. */
bool names_add(name_table *names, const char *name, size_t length, problem *error);

/* Adds V1, V2, ... up to `count`. */
bool names_add_numbered(name_table *names, int64_t count, problem *error);

/* Refuses more variables than the limit. */
bool names_check_count(int64_t count, problem *error);

/* The column, or -1. */
int names_find(const name_table *names, const char *name);

/* For text that has no type, as in a query: a name or, failing that, an index from 0. Or -1. */
int names_find_or_index(const name_table *names, const char *text);

static inline const char *names_get(const name_table *names, int column) {
    return names->text.data + ((const uint32_t *)(const void *)names->offsets.data)[column];
}

typedef struct {
    char text[400];
} name_list;

/* For a message: the first few of `count` columns, or of the first `count` if `columns` is NULL. */
name_list names_list(const name_table *names, int count, const int *columns);

size_t names_bytes(const name_table *names);
void names_free(name_table *names);

#endif
