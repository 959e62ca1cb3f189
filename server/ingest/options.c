#include "ingest/options.h"

#include <stdlib.h>

const char *const upload_option_names[] = {
    "name",     "center",    "keep_rows",   "header",  "columns",   "exclude",
    "missing",  "transform", "kind",        "n",       "delimiter", "decimal",
    "encoding", "sheet",     "correlation", "prepare", "na",        NULL};

const char *options_next(const upload_options *options, const char *list, const char *previous) {
    return options->each ? options->each(options->source, list, previous) : NULL;
}

bool options_have(const upload_options *options, const char *list) {
    return options_next(options, list, NULL) != NULL;
}

bool options_allow(const upload_options *options, unsigned taken, const char *upload,
                   problem *error) {
    recipe_fields recipe = recipe_without_auto(options->recipe);
    const struct {
        const char *name;
        unsigned need;
        bool given;
    } uses[] = {{"header", TAKES_HEADER, options->header != OPTION_UNSET},
                {"delimiter", TAKES_DELIMITER, options->delimiter != 0},
                {"decimal", TAKES_DECIMAL, options->decimal != 0},
                {"encoding", TAKES_ENCODING, options->encoding != NULL},
                {"sheet", TAKES_SHEET, options->sheet != NULL},
                {"kind", TAKES_KIND, options->is_covariance},
                {"missing", TAKES_RECIPE, recipe.missing == SME_MISSING_EM},
                {"transform", TAKES_RECIPE, recipe.transform != SME_TRANSFORM_NONE},
                {"correlation", TAKES_RECIPE, recipe.correlation != SME_CORRELATION_PEARSON},
                {"na", TAKES_CODES, options_have(options, "na")},
                {"columns", TAKES_SELECTION, options_have(options, "columns")},
                {"exclude", TAKES_SELECTION, options_have(options, "exclude")}};
    for (size_t i = 0; i < sizeof uses / sizeof *uses; i++)
        if (uses[i].given && !(taken & uses[i].need))
            return fail(error, INVALID_REQUEST, "The option \"%s\" does not apply to %s.",
                        uses[i].name, upload);
    return true;
}

/* Returns -1 on failure. */
static int find_column(const name_table *names, const char *list, const char *text,
                       problem *error) {
    int column = names_find_or_index(names, text);
    if (column >= 0)
        return column;
    problem_set(error, INVALID_DATA, "The option \"%s\" names \"%.200s\", which is no column.",
                list, text);
    if (strchr(text, ','))
        problem_explain(error, " Repeat the option for each column: %s=a&%s=b.", list, list);
    problem_explain(error, " The columns are %s.", names_list(names, names->count, NULL).text);
    problem_blame(error, text);
    return -1;
}

/* Marks the columns of a list as spent, and appends to `fresh`, if given, those that were not. */
static bool spend(const upload_options *options, const name_table *names, const char *list,
                  bool *spent, buffer *fresh, problem *error) {
    for (const char *text = NULL; (text = options_next(options, list, text));) {
        int column = find_column(names, list, text, error);
        if (column < 0)
            return false;
        if (fresh && !spent[column])
            buffer_append(fresh, &column, sizeof column);
        spent[column] = true;
    }
    return true;
}

bool options_choose_columns(const upload_options *options, const name_table *names, buffer *chosen,
                            problem *error) {
    bool *spent = calloc(names->count + 1, sizeof *spent);
    if (!spent)
        return fail_memory(error);
    bool ok = spend(options, names, "exclude", spent, NULL, error) &&
              spend(options, names, "columns", spent, chosen, error);
    bool takes_the_rest = ok && !options_have(options, "columns");
    for (int column = 0; takes_the_rest && column < names->count; column++)
        if (!spent[column])
            buffer_append(chosen, &column, sizeof column);
    free(spent);
    if (ok && chosen->failed)
        return fail_memory(error);
    return ok && (chosen->length > 0 ||
                  fail(error, INVALID_DATA, "The option \"exclude\" leaves no column."));
}
