#include "ingest/table/columns.h"

#include "ingest/table/left_out.h"
#include "ingest/table/levels.h"

#include <math.h>
#include <stdio.h>

/* The first attempt to release the rows comes after so many cells, but within these rows. */
enum {
    FIRST_CELLS = 32 * 1024,
    FEWEST_FIRST_ROWS = 8,
    MOST_FIRST_ROWS = 256,
};

static column *states_of(const column_reader *self) {
    return (void *)self->states.data;
}

static double *values_of(const column_reader *self) {
    return (void *)self->values.data;
}

void columns_open(column_reader *self, draft *out, const char *place, point_odds odds) {
    *self = (column_reader){
        .out = out, .decimal = {.place = place, .odds = odds, .mark = out->options.decimal}};
    self->rows = rows_open(out, &self->names, place);
}

void columns_close(column_reader *self) {
    names_free(&self->names);
    buffer_free(&self->states);
    buffer_free(&self->values);
    buffer_free(&self->chosen);
    spool_free(&self->waiting);
    rows_free(&self->rows);
}

bool columns_add(column_reader *self, const char *name, size_t length, problem *error) {
    /* pandas gives this name to its index when it reads back what it wrote. */
    bool is_index = !self->has_named && length > 9 && strncmp(name, "Unnamed: 0", 10) == 0;
    column state = {.is_unnamed = length == 0 || is_index, .is_leading = !self->has_named};
    char label[32];
    if (length == 0) {
        length = snprintf(label, sizeof label, "(column %d)", self->names.count + 1);
        name = label;
    }
    buffer_append(&self->states, &state, sizeof state);
    buffer_append(&self->values, &(double){NAN}, sizeof(double));
    self->has_named |= !state.is_unnamed;
    return self->states.failed || self->values.failed
               ? fail_memory(error)
               : names_add(&self->names, name, length, error);
}

static int64_t first_attempt(const column_reader *self) {
    int64_t rows = FIRST_CELLS / self->names.count;
    return rows < FEWEST_FIRST_ROWS ? FEWEST_FIRST_ROWS
           : rows > MOST_FIRST_ROWS ? MOST_FIRST_ROWS
                                    : rows;
}

/* A column that is asked for by name must be numeric. */
bool columns_choose(column_reader *self, problem *error) {
    if (!options_choose_columns(&self->out->options, &self->names, &self->chosen, error))
        return false;
    column_role role =
        options_have(&self->out->options, "columns") ? COLUMN_NUMERIC : COLUMN_UNDECIDED;
    column_set chosen = columns_in(&self->names, &self->chosen);
    for (int j = 0; j < self->names.count; j++)
        states_of(self)[j].role = COLUMN_EXCLUDED;
    for (int k = 0; k < chosen.count; k++)
        states_of(self)[chosen.columns[k]].role = role;
    self->next_attempt = first_attempt(self);
    return true;
}

/* Gives roles to the columns that have earned them. Of several faults the first is reported. */
static bool judge_columns(column_reader *self, bool at_end, bool *all_decided, problem *error) {
    column *states = states_of(self);
    int faulty = -1;
    *all_decided = true;
    for (int j = 0; j < self->names.count; j++) {
        column *c = &states[j];
        if (at_end || c->role == COLUMN_UNDECIDED)
            c->role = column_judge(c, at_end);
        *all_decided &= c->role != COLUMN_UNDECIDED;
        if (c->role == COLUMN_NUMERIC && (c->is_unnamed || c->fault.line) &&
            (faulty < 0 || c->fault.line < states[faulty].fault.line))
            faulty = j;
    }
    if (faulty < 0)
        return true;
    column_check(&states[faulty], &self->names, faulty, &self->decimal, error);
    error->line = error->line ? error->line : self->out->header_line;
    return false;
}

/* Returns whether no waiting number is in doubt. What a column of text seemed to show is void. */
static bool settle_mark(column_reader *self, bool at_end) {
    unsigned evidence = 0;
    for (int j = 0; j < self->names.count; j++)
        evidence |= states_of(self)[j].role == COLUMN_NUMERIC ? states_of(self)[j].evidence : 0;
    if (!(evidence & SHOWS_MARK) && !self->out->options.decimal && !self->is_flowing)
        self->decimal.mark = 0;
    decimal_assume(&self->decimal, evidence, at_end, self->out);
    return self->decimal.mark || !(evidence & DOUBTS);
}

static bool begin_flow(column_reader *self, problem *error) {
    const column *states = states_of(self);
    column_set chosen = columns_in(&self->names, &self->chosen);
    self->is_flowing = true;
    self->is_plain = !self->out->codes.has_odd_digits;
    for (int k = 0; k < chosen.count; k++) {
        column_role role = states[chosen.columns[k]].role;
        if (role == COLUMN_NUMERIC)
            buffer_append(&self->rows.columns, &chosen.columns[k], sizeof(int));
        self->is_plain &=
            role == COLUMN_NUMERIC || (role == COLUMN_ROW_NAMES && chosen.columns[k] == 0);
    }
    if (self->rows.columns.failed)
        return fail_memory(error);
    return self->rows.columns.length > 0 ? rows_begin(&self->rows, error)
                                         : fail_all_left_out(&self->names, states, error);
}

/* Passes on the row in `values`. */
static bool pass_row(column_reader *self, int64_t line, problem *error) {
    column_set variables = columns_in(&self->names, &self->rows.columns);
    for (int k = 0; k < variables.count; k++) {
        double *value = &values_of(self)[variables.columns[k]];
        if (isnan(*value) && !decimal_resolve(&self->decimal, value))
            return decimal_fail_doubt(&self->decimal, *value, line,
                                      names_get(&self->names, variables.columns[k]), error);
    }
    return (self->out->labels.live == 0 || levels_pass_row(self->out, values_of(self), error)) &&
           rows_add(&self->rows, values_of(self), line, error);
}

static bool release_row(void *user, const double *values, int count, int64_t line, problem *error) {
    column_reader *self = user;
    for (int j = 0; j < self->names.count; j++)
        values_of(self)[j] = j < count ? values[j] : NAN;
    return pass_row(self, line, error);
}

static bool attempt_release(column_reader *self, bool at_end, problem *error) {
    bool all_decided = false;
    self->next_attempt *= 2;
    if (!judge_columns(self, at_end, &all_decided, error))
        return false;
    if (!all_decided || (!settle_mark(self, at_end) && !at_end))
        return true;
    self->next_attempt = first_attempt(self);
    return (self->is_flowing || begin_flow(self, error)) &&
           spool_replay(&self->waiting, release_row, self, error);
}

/* A sparse sheet or sparse records can stand for far more cells than they have bytes. */
bool columns_add_row(column_reader *self, cell_row row, problem *error) {
    unsigned evidence = 0;
    self->last_line = row.line;
    self->cells += self->names.count;
    if (self->cells > self->out->shelf->largest_upload)
        return draft_check_unpacked(self->out, self->cells, error);
    for (int j = 0; j < self->names.count; j++) {
        column *c = &states_of(self)[j];
        if (c->role == COLUMN_EXCLUDED)
            continue;
        cell text = cell_at(row, j);
        reading r = cell_read_coded(text, &self->out->codes);
        values_of(self)[j] = column_take(c, text, r, row.line, &self->decimal);
        if (r.kind == IS_WORD && c->role != COLUMN_NUMERIC &&
            !levels_take_word(self->out, c, (column_set){&self->names, 1, &j}, text,
                              &values_of(self)[j], error))
            return false;
        if (c->role != COLUMN_NUMERIC)
            summaries_watch(&self->summaries, text, row.line);
        else if (c->fault.line)
            return column_check(c, &self->names, j, &self->decimal, error);
        evidence |= c->role == COLUMN_NUMERIC ? c->evidence : 0;
    }
    if (self->is_flowing && self->waiting.rows == 0 && (self->decimal.mark || !(evidence & DOUBTS)))
        return pass_row(self, row.line, error);
    return spool_add(&self->waiting, self->out, values_of(self), self->names.count, row.line,
                     error) &&
           (self->waiting.rows != self->next_attempt || attempt_release(self, false, error));
}

plain_row columns_plain_row(column_reader *self) {
    if (!self->is_plain || self->waiting.rows > 0)
        return (plain_row){0};
    return (plain_row){values_of(self), self->names.count, states_of(self)->role != COLUMN_NUMERIC,
                       self->decimal.mark};
}

bool columns_add_plain_row(column_reader *self, cell name, int64_t line, problem *error) {
    if (name.begin)
        summaries_watch(&self->summaries, name, line);
    self->last_line = line;
    return rows_add(&self->rows, values_of(self), line, error);
}

bool columns_finish(column_reader *self, problem *error) {
    if (self->last_line == 0)
        return fail(error, INVALID_DATA,
                    "The table has no data, and a covariance needs at least %s.",
                    self->out->record.centered ? "2 rows" : "1 row");
    if ((self->chosen.length == 0 && !columns_choose(self, error)) ||
        !attempt_release(self, true, error) ||
        !warn_of_left_out(self->out, &self->names, states_of(self), error))
        return false;
    summaries_report(&self->summaries, self->out, self->decimal.place);
    decimal_report(&self->decimal, self->out);
    return rows_finish(&self->rows, error);
}
