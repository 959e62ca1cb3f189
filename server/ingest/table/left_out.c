#include "ingest/table/left_out.h"

enum {
    DESCRIBED = 5
};

/* An empty column with no name is only a separator at the end of the lines. */
static bool is_worth_telling(const column *c) {
    return c->role == COLUMN_TEXT || c->role == COLUMN_ROW_NAMES ||
           (c->role == COLUMN_EMPTY && !c->is_unnamed);
}

static void describe(const name_table *names, const column *columns, problem *message) {
    int count = 0;
    for (int j = 0; j < names->count; j++) {
        const column *c = &columns[j];
        if (!is_worth_telling(c) || count++ >= DESCRIBED)
            continue;
        problem_explain(message, "%s\"%.40s\" ", count > 1 ? "; " : " ", names_get(names, j));
        if (c->role == COLUMN_TEXT)
            problem_explain(message, "holds text, such as \"%s\"", c->fault.text);
        else
            problem_explain(message, c->role == COLUMN_EMPTY ? "is empty" : "holds row names");
    }
    if (count > DESCRIBED)
        problem_explain(message, "; and there are %d more", count - DESCRIBED);
    problem_explain(message, "%s", count ? "." : "");
}

bool warn_of_left_out(draft *out, const name_table *names, const column *columns, problem *error) {
    buffer listed = {0};
    for (int j = 0; j < names->count; j++)
        if (is_worth_telling(&columns[j]))
            buffer_append(&listed, &j, sizeof j);
    problem message = {0};
    describe(names, columns, &message);
    if (listed.length > 0)
        draft_warn(out, "columns_left_out", columns_in(names, &listed),
                   "What is not data was left out:%s", message.detail);
    bool ok = !listed.failed || fail_memory(error);
    buffer_free(&listed);
    return ok;
}

bool fail_all_left_out(const name_table *names, const column *columns, problem *error) {
    problem_set(error, INVALID_DATA, "No column holds numbers:");
    describe(names, columns, error);
    problem_explain(error, " If the cells were not told apart, give the option \"delimiter\".");
    return false;
}
