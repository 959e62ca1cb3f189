/* The warnings about a data set that its results repeat. One table gives each its remedy, and says
 * which results it bears on. */
#ifndef SMED_RECIPE_WARNINGS_H
#define SMED_RECIPE_WARNINGS_H

#include "util/names.h"

/* Appends a warning to an open JSON array. Its detail is `finding`, which says what was seen, then
 * the remedy for its code, and then the names of its variables. */
void write_data_warning(buffer *out, const char *code, const char *finding, const name_table *names,
                        int count, const int *columns);

/* Appends to an open JSON array the reason for an automatic choice, with its variables' names. */
void write_reason(buffer *out, const char *reason, const name_table *names, int count,
                  const int *columns);

/* A zeroed list is empty. */
typedef struct {
    buffer items, details, columns;
} warning_list;

/* Takes from a data set's JSON array the warnings that can bear on a result. */
bool warnings_read(warning_list *self, const char *json, const name_table *names, problem *error);

/* Appends to an open JSON array those that bear on a result about `count` of the variables, or
 * about all of them if `columns` is NULL. `only_of_rows` leaves out those about W or normality. */
void warnings_repeat(const warning_list *self, const name_table *names, int count,
                     const int *columns, bool only_of_rows, buffer *out);

/* The variables of the first warning with this code, or NULL if there is none. */
const int *warnings_find(const warning_list *self, const char *code, int *count);

size_t warnings_bytes(const warning_list *self);
void warnings_free(warning_list *self);

#endif
