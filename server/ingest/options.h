/* What the client says about an upload. But for the three flags, zero is the default. */
#ifndef SMED_INGEST_OPTIONS_H
#define SMED_INGEST_OPTIONS_H

#include "recipe/fields.h"
#include "util/names.h"

typedef enum {
    OPTION_UNSET = -1,
    OPTION_FALSE,
    OPTION_TRUE
} option_flag;

/* The fields of a recipe, as bits. */
enum {
    GIVES_MISSING = 1 << 0,
    GIVES_TRANSFORM = 1 << 1,
    GIVES_CORRELATION = 1 << 2,
};

typedef struct {
    const char *owner, *name;
    const char *encoding, *sheet;
    int64_t n; /* of a covariance */
    option_flag center, keep_rows, header;
    recipe_fields recipe;
    unsigned given; /* the fields that the client gave; a merge takes the others from its shards */
    bool is_covariance;
    char delimiter, decimal; /* a space stands for runs of spaces */
    /* The next value of "columns", "exclude" or "na" after `previous`, or NULL. May itself be NULL.
     */
    const char *(*each)(const void *source, const char *option, const char *previous);
    const void *source;
} upload_options;

extern const char *const upload_option_names[]; /* ends in NULL */

/* The options that only some uploads have a use for. */
enum {
    TAKES_HEADER = 1 << 0,
    TAKES_DELIMITER = 1 << 1,
    TAKES_DECIMAL = 1 << 2,
    TAKES_ENCODING = 1 << 3,
    TAKES_SHEET = 1 << 4,
    TAKES_KIND = 1 << 5,
    TAKES_RECIPE = 1 << 6,
    TAKES_CODES = 1 << 7,
    TAKES_SELECTION = 1 << 8,
    TAKES_ROWS = TAKES_RECIPE | TAKES_CODES | TAKES_SELECTION,
    TAKEN_BY_MATRIX = ~(TAKES_RECIPE | TAKES_CODES) & 0xFFFF,
};

/* Refuses an option that `upload`, a noun, would otherwise ignore. `auto` is never refused: it
 * chooses nothing where there is nothing to choose. */
bool options_allow(const upload_options *options, unsigned taken, const char *upload,
                   problem *error);

const char *options_next(const upload_options *options, const char *list, const char *previous);
bool options_have(const upload_options *options, const char *list);

/* Gives `chosen`, as ints, the columns that "columns" and "exclude" leave, in the order asked. */
bool options_choose_columns(const upload_options *options, const name_table *names, buffer *chosen,
                            problem *error);

#endif
