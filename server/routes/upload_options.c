#include "routes/upload_options.h"

#include "bounds.h"
#include "http/query.h"

#include <strings.h>

typedef struct {
    const char *name;
    char character;
} named_character;

static bool read_flag(const request *r, const char *name, option_flag *out, problem *error) {
    static const char *const values[] = {[OPTION_FALSE] = "false", [OPTION_TRUE] = "true", NULL};
    int value = OPTION_UNSET;
    bool ok = query_choice(r, name, values, &value, error);
    *out = value;
    return ok;
}

/* An option with two values, of which the first is the default. */
static bool read_switch(const request *r, const char *name, const char *off, const char *on,
                        bool *out, problem *error) {
    int value = 0;
    bool ok = query_choice(r, name, (const char *[]){off, on, NULL}, &value, error);
    *out = value == 1;
    return ok;
}

/* One of `allowed`, as itself or by a name, which needs no escaping in a URL or a shell. */
static bool read_character(const request *r, const char *name, const char *allowed,
                           const char *advice, char *out, problem *error) {
    static const named_character names[] = {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'},
                                            {"\\t", '\t'},  {"bar", '|'},       {"pipe", '|'},
                                            {"space", ' '}, {"point", '.'},     {"dot", '.'}};
    const char *text = NULL;
    if (!query_text(r, name, &text, error))
        return false;
    if (!text)
        return true;
    *out = strlen(text) == 1 ? *text : '\0';
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcasecmp(text, names[i].name) == 0)
            *out = names[i].character;
    return (*out && strchr(allowed, *out)) ||
           fail(error, INVALID_REQUEST, "The query option \"%s\" is \"%.100s\". It must be %s.",
                name, text, advice);
}

static const char *each_value(const void *r, const char *option, const char *previous) {
    return query_each(r, option, previous);
}

static bool read_overrides(const request *r, upload_options *options, problem *error) {
    return read_flag(r, "header", &options->header, error) &&
           read_character(
               r, "delimiter", ",;\t| :~^!$&*/@",
               "comma, semicolon, tab, bar, space, or one of the characters ,;|:~^!$&*/@",
               &options->delimiter, error) &&
           read_character(r, "decimal", ".,", "point or comma, or that character",
                          &options->decimal, error) &&
           query_text(r, "encoding", &options->encoding, error) &&
           query_text(r, "sheet", &options->sheet, error);
}

static bool read_kind(const request *r, upload_options *options, problem *error) {
    int least = options->center == OPTION_FALSE ? 1 : 2;
    if (!read_switch(r, "kind", "rows", "covariance", &options->is_covariance, error) ||
        !query_integer(r, "n", least, INT64_C(1) << 53, &options->n, error))
        return false;
    if (options->is_covariance)
        return options_allow(options, TAKEN_BY_MATRIX, "a covariance", error);
    return options->n == 0 ||
           fail(error, INVALID_REQUEST, "The option \"n\" goes with kind=covariance.");
}

/* A field that is given beside prepare=auto wins. */
static bool read_recipe(const request *r, upload_options *options, problem *error) {
    int prepare = -1;
    if (!query_choice(r, "prepare", (const char *[]){"auto", NULL}, &prepare, error))
        return false;
    recipe_fields defaults = prepare < 0 ? (recipe_fields){0} : AUTOMATIC_RECIPE;
    struct {
        const char *name;
        const char *const *choices;
        unsigned bit;
        int value;
    } fields[] = {{"missing", missing_names, GIVES_MISSING, defaults.missing},
                  {"transform", transform_names, GIVES_TRANSFORM, defaults.transform},
                  {"correlation", correlation_names, GIVES_CORRELATION, defaults.correlation}};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        if (!query_choice(r, fields[i].name, fields[i].choices, &fields[i].value, error))
            return false;
        options->given |= prepare >= 0 || query_each(r, fields[i].name, NULL) ? fields[i].bit : 0;
    }
    options->recipe = (recipe_fields){fields[0].value, fields[1].value, fields[2].value};
    return true;
}

bool read_upload_options(const request *r, upload_options *options, problem *error) {
    *options = (upload_options){.owner = r->owner, .each = each_value, .source = r};
    return read_recipe(r, options, error) && read_flag(r, "center", &options->center, error) &&
           read_flag(r, "keep_rows", &options->keep_rows, error) &&
           read_overrides(r, options, error) && read_kind(r, options, error) &&
           query_text(r, "name", &options->name, error) &&
           (!options->name || strlen(options->name) <= MAX_NAME_BYTES ||
            fail(error, TOO_LARGE, "The name is over the limit of %d bytes.", MAX_NAME_BYTES));
}
