#include "ingest/derive/subset.h"

#include "codec/number.h"
#include "ingest/derive/source.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

/* A value that a condition asks for: a variable's number, or a label's code. */
typedef struct {
    double number; /* infinite if no row can have it */
    const char *text;
    bool was_seen;
} wanted_value;

typedef struct {
    const subset *chosen;
    row_source source;
    const missing_codes *codes;
    wanted_value *values; /* each condition's in turn, in increasing order */
    int64_t taken;
} selecting;

static double number_in(const char *text) {
    const char *end = text + strlen(text);
    double value;
    return parse_number(text, end, &value) == end ? value : NAN;
}

/* A level that is a number is known by its value, and each format spells true in its own way. */
static int find_level(const name_table *levels, const char *text) {
    char tidy[MAX_NAME_BYTES + 1];
    level_tidy(tidy, snprintf(tidy, sizeof tidy, "%s", text));
    int found = names_find(levels, tidy);
    bool is_flag = strcmp(text, "true") == 0 || strcmp(text, "false") == 0;
    for (int k = 0; found < 0 && k < levels->count; k++)
        if (number_in(names_get(levels, k)) == number_in(text) ||
            (is_flag && strcasecmp(names_get(levels, k), text) == 0))
            found = k;
    return found;
}

static int by_number(const void *a, const void *b) {
    double x = ((const wanted_value *)a)->number;
    double y = ((const wanted_value *)b)->number;
    return (x > y) - (x < y);
}

/* A value that "na" declares missing is in no row. */
static double resolve_value(const selecting *s, const row_condition *c, const char *text) {
    bool is_missing = codes_have_text(s->codes, text, text + strlen(text)) ||
                      codes_have_number(s->codes, number_in(text));
    int level = c->is_label ? find_level(&s->source.levels[c->column], text) : 0;
    if (is_missing || level < 0)
        return INFINITY;
    return c->is_label ? level + 1 : number_in(text);
}

static bool resolve_values(selecting *s, problem *error) {
    const row_condition *conditions = s->chosen->conditions;
    int total = 0;
    for (int i = 0; i < s->chosen->condition_count; i++)
        total += conditions[i].count;
    wanted_value *next = s->values = calloc(total + 1, sizeof *s->values);
    if (!next)
        return fail_memory(error);
    for (int i = 0; i < s->chosen->condition_count; i++) {
        const char *text = conditions[i].values.data;
        for (int k = 0; k < conditions[i].count; k++, text += strlen(text) + 1)
            next[k] = (wanted_value){resolve_value(s, &conditions[i], text), text, false};
        qsort(next, conditions[i].count, sizeof *next, by_number);
        next += conditions[i].count;
    }
    return true;
}

static bool test_row(void *user, const double *values, const uint8_t *codes) {
    selecting *s = user;
    wanted_value *wanted = s->values;
    bool passes = true;
    for (int i = 0; i < s->chosen->condition_count; i++) {
        const row_condition *c = &s->chosen->conditions[i];
        wanted_value key = {.number = c->is_label ? codes[c->column] : values[c->column]};
        wanted_value *found =
            isnan(key.number) ? NULL : bsearch(&key, wanted, c->count, sizeof key, by_number);
        if (found)
            found->was_seen = true;
        passes &= found != NULL;
        wanted += c->count;
    }
    s->taken += passes;
    return passes;
}

/* The first of a condition's values that no row has, or NULL. A value may be listed twice. */
static const wanted_value *find_unseen(const wanted_value *values, int count) {
    for (int first = 0, end = 0; first < count; first = end) {
        bool was_seen = false;
        for (; end < count && values[end].number == values[first].number; end++)
            was_seen |= values[end].was_seen;
        if (!was_seen)
            return &values[first];
    }
    return NULL;
}

/* "North" beside "north" is most likely the same group, typed in another way. */
static void warn_of_lookalike(const selecting *s, const row_condition *c,
                              const wanted_value *wanted, draft *out) {
    const name_table *levels = &s->source.levels[c->column];
    bool is_taken[MAX_LEVELS] = {false};
    for (int k = 0; k < c->count; k++)
        if (isfinite(wanted[k].number))
            is_taken[(int)wanted[k].number - 1] = true;
    for (int taken = 0; taken < levels->count; taken++)
        for (int other = 0; is_taken[taken] && other < levels->count; other++)
            if (!is_taken[other] &&
                strcasecmp(names_get(levels, taken), names_get(levels, other)) == 0) {
                draft_warn(
                    out, "similar_value", (column_set){&s->source.data->labels, 1, &c->column},
                    "\"where\" took the rows with \"%s\", and not those with \"%s\". If these "
                    "are the same, list both.",
                    names_get(levels, taken), names_get(levels, other));
                return;
            }
}

/* A value that no row has is most likely misspelled. It is an error if no row is left at all. */
static bool review_conditions(const selecting *s, draft *out, problem *error) {
    const dataset *data = s->source.data;
    const wanted_value *wanted = s->values;
    for (int i = 0; i < s->chosen->condition_count; wanted += s->chosen->conditions[i++].count) {
        const row_condition *c = &s->chosen->conditions[i];
        if (c->is_label)
            warn_of_lookalike(s, c, wanted, out);
        const wanted_value *unseen = find_unseen(wanted, c->count);
        if (!unseen)
            continue;
        column_set about = {c->is_label ? &data->labels : &data->names, 1, &c->column};
        const char *name = names_get(about.names, c->column);
        problem_set(error, INVALID_DATA,
                    "No row has \"%.100s\" in \"%.100s\", which \"where\" asks for.", unseen->text,
                    name);
        const name_table *levels = c->is_label ? &s->source.levels[c->column] : NULL;
        if (levels && levels->count > 0)
            problem_explain(error, " Its values are %s.",
                            names_list(levels, levels->count, NULL).text);
        if (s->taken == 0) {
            problem_blame(error, name);
            buffer_append_text(&error->pointer, "/where");
            return false;
        }
        draft_warn(out, "value_not_found", about, "%s", error->detail);
        problem_clear(error);
    }
    if (s->taken > 0)
        return true;
    problem_set(error, INVALID_DATA, "No row meets all the conditions of \"where\".");
    buffer_append_text(&error->pointer, "/where");
    return false;
}

bool subset_check(const subset *self, const dataset *source, draft *out, problem *error) {
    sme_transform stored = source->provenance.stored;
    for (int i = 0; stored != SME_TRANSFORM_NONE && i < self->condition_count; i++)
        if (!self->conditions[i].is_label)
            return fail_not_raw("\"where\"", stored, source->id, error);
    return inherit_transform(out, stored, source->id, error);
}

static bool take_columns(const subset *self, const dataset *source, draft *out, name_table *names,
                         problem *error) {
    bool ok = true;
    for (int j = 0; ok && j < self->p; j++) {
        const char *name = names_get(&source->names, self->columns[j]);
        ok = names_add(names, name, strlen(name), error);
    }
    for (int k = 0; ok && k < source->labels.count; k++)
        ok = labels_add(&out->labels, names_get(&source->labels, k), k, true, error);
    return ok;
}

bool subset_copy(const subset *self, const dataset *source, draft *out, problem *error) {
    name_table names = {0};
    row_filter rows = rows_open(out, &names, "Row");
    selecting s = {.chosen = self, .codes = &out->codes};
    row_selection selection = {self->columns, self->condition_count ? test_row : NULL, &s, 0};
    out->source = source->id;
    out->provenance.is_unverified = source->provenance.is_unverified;
    warn_of_lost_rows(out, source->provenance.lost_rows);
    bool ok = take_columns(self, source, out, &names, error) &&
              source_open(&s.source, out, source, WHOLE_TABLE, error) &&
              resolve_values(&s, error) && rows_begin_array(&rows, self->p, error) &&
              source_copy(&s.source, selection, &rows, error) &&
              (!selection.test || review_conditions(&s, out, error)) && rows_finish(&rows, error);
    free(s.values);
    source_close(&s.source);
    rows_free(&rows);
    names_free(&names);
    return ok;
}
