#include "ingest/table/column.h"

enum {
    TELLING_NUMBERS = 8,  /* that make a column numeric before the end */
    WORDS_PER_NUMBER = 3, /* more make it text, in which a number is a code */
};

double column_take(column *self, cell c, reading r, int64_t line, decimal_mark *decimal) {
    bool is_number = has_value(r);
    self->numbers += is_number;
    self->words += r.kind == IS_WORD;
    self->has_missing |= r.kind == IS_MISSING;
    bool is_fault = r.kind == IS_WORD;
    if (is_number && self->role <= COLUMN_NUMERIC && !(self->is_unnamed && self->is_leading))
        is_fault = !decimal_take(decimal, c, r, line, &self->evidence);
    if (is_fault && !self->fault.line) {
        self->fault = cell_excerpt(c, line);
        self->fault_is_number = is_number;
    }
    return decimal_keep(r);
}

column_role column_judge(const column *self, bool at_end) {
    if (self->role == COLUMN_NUMERIC || self->role == COLUMN_EXCLUDED)
        return self->role;
    bool is_empty = self->numbers + self->words == 0;
    if (self->is_unnamed && (is_empty || self->is_leading))
        return is_empty ? COLUMN_EMPTY : COLUMN_ROW_NAMES;
    if (self->words > WORDS_PER_NUMBER * self->numbers)
        return COLUMN_TEXT;
    if (at_end)
        return is_empty && !self->has_missing ? COLUMN_EMPTY : COLUMN_NUMERIC;
    return self->words == 0 && self->numbers >= TELLING_NUMBERS ? COLUMN_NUMERIC : COLUMN_UNDECIDED;
}

bool column_check(const column *self, const name_table *names, int index,
                  const decimal_mark *decimal, problem *error) {
    const char *name = names_get(names, index);
    if (self->is_unnamed)
        return fail(error, INVALID_DATA,
                    "Column %d has numbers and no name. Name it, or leave it out with exclude=%d.",
                    index + 1, index);
    if (!self->fault.line)
        return true;
    if (self->fault_is_number)
        return decimal_fail_conflict(decimal, self->fault, name, error);
    problem_set_cell(error, decimal->place, self->fault, name);
    problem_explain(error,
                    "is not a number. Correct it, write NA if it is missing, declare it missing "
                    "with the option \"na\", or leave the column out with exclude=%.200s.",
                    name);
    return false;
}
