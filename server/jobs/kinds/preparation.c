/* POST /v1/preparations */
#include "bounds.h"
#include "codec/json_writer.h"
#include "codec/model_reader.h"
#include "codec/number.h"
#include "ingest/derive/subset.h"
#include "ingest/job_dataset.h"
#include "jobs/kind.h"
#include "rows/kept_rows.h"

#include <math.h>

typedef struct {
    sme_model *variables; /* the independence model on them */
    buffer name, codes;   /* each code of "na" has its NUL */
    buffer conditions;    /* of row_condition */
    int where_values;
    recipe_fields recipe;
    job_cost cost;
    const dataset *source; /* while it runs */
} preparation;

static subset subset_of(const preparation *self) {
    return (subset){sme_model_vertex_count(self->variables), sme_model_variables(self->variables),
                    (int)(self->conditions.length / sizeof(row_condition)),
                    (const void *)self->conditions.data};
}

static const char *each_code(const void *plan, const char *option, const char *previous) {
    const buffer *codes = &((const preparation *)plan)->codes;
    size_t at = previous ? previous - codes->data + strlen(previous) + 1 : 0;
    return strcmp(option, "na") == 0 && at < codes->length ? codes->data + at : NULL;
}

static upload_options options_of(const preparation *self, const dataset *source) {
    return (upload_options){.name = self->name.data,
                            .center = source->record.centered ? OPTION_TRUE : OPTION_FALSE,
                            .keep_rows = OPTION_TRUE,
                            .recipe = self->recipe,
                            .each = each_code,
                            .source = self};
}

typedef enum {
    NUMBERS,
    NUMBERS_OR_TEXT,
    ANY_LEVELS, /* also true and false */
} value_types;

/* Appends it as text, with its NUL. */
static bool read_value(const json_place *place, value_types types, buffer *out, problem *error) {
    char digits[NUMBER_SIZE + 1] = "";
    const char *text = types == NUMBERS ? NULL : json_as_text(place);
    bool flag = false;
    if (isfinite(json_as_number(place))) {
        print_number(json_as_number(place), digits);
        text = digits;
    } else if (!text && types == ANY_LEVELS && json_read_bool(*place, &flag, error)) {
        text = flag ? "true" : "false";
    }
    if (!text)
        return json_expected(
            place, types == NUMBERS ? "a number, as this is a variable" : "a number or a string",
            error);
    if (strlen(text) > MAX_NAME_BYTES)
        return fail(error, TOO_LARGE, "A value is over the limit of %d bytes.", MAX_NAME_BYTES) ||
               json_point(place, error);
    buffer_append(out, text, strlen(text) + 1);
    return !out->failed || fail_memory(error);
}

static int count_values(const json_place *place) {
    return json_is_array(place) ? json_length(place) : 1;
}

/* One value, or a list. */
static bool read_values(const json_place *place, value_types types, buffer *out, problem *error) {
    if (!json_is_array(place))
        return read_value(place, types, out, error);
    for (json_place item = json_first(place); item.value; json_next(&item))
        if (!read_value(&item, types, out, error))
            return false;
    return true;
}

static bool read_codes(preparation *self, json_place place, problem *error) {
    if (count_values(&place) > MAX_MISSING_CODES)
        return fail(error, TOO_LARGE, "The limit is %d values of \"na\".", MAX_MISSING_CODES) ||
               json_point(&place, error);
    return !place.value || read_values(&place, NUMBERS_OR_TEXT, &self->codes, error);
}

static bool fail_no_column(const dataset *source, const json_place *place, problem *error) {
    problem_set(error, INVALID_DATA, "The data set has no label or variable named \"%.200s\". ",
                place->key);
    if (source->labels.count > 0)
        problem_explain(error, "Its labels are %s.",
                        names_list(&source->labels, source->labels.count, NULL).text);
    else
        problem_explain(error, "It has no labels, which are text columns of few distinct values.");
    problem_blame(error, place->key);
    return json_point(place, error);
}

static bool read_condition(preparation *self, const json_place *place, const dataset *source,
                           problem *error) {
    int label = names_find(&source->labels, place->key);
    row_condition read = {.is_label = label >= 0,
                          .column =
                              label >= 0 ? label : names_find_or_index(&source->names, place->key),
                          .count = count_values(place)};
    if (read.column < 0)
        return fail_no_column(source, place, error);
    if (read.count == 0)
        return json_expected(place, "a value, or a list that is not empty", error);
    self->where_values += read.count;
    if (self->where_values > MAX_WHERE_VALUES)
        return fail(error, TOO_LARGE, "The limit is %d values in \"where\".", MAX_WHERE_VALUES) ||
               json_point(place, error);
    const row_condition *earlier = (const void *)self->conditions.data;
    for (size_t i = 0; i < self->conditions.length / sizeof read; i++)
        if (earlier[i].is_label == read.is_label && earlier[i].column == read.column)
            return json_expected(place, "given once, with a list of its values", error);
    bool ok = read_values(place, read.is_label ? ANY_LEVELS : NUMBERS, &read.values, error);
    if (ok)
        buffer_append(&self->conditions, &read, sizeof read);
    ok = ok && (!self->conditions.failed || fail_memory(error));
    if (!ok)
        buffer_free(&read.values);
    return ok;
}

static bool read_where(preparation *self, json_place where, const dataset *source, problem *error) {
    if (where.value && !json_is_object(&where))
        return json_expected(&where, "an object, such as {\"group\": [\"a\", \"b\"]}", error);
    for (json_place item = json_first(&where); item.value; json_next(&item))
        if (!read_condition(self, &item, source, error))
            return false;
    return true;
}

static bool read_name(preparation *self, json_place place, problem *error) {
    const char *name = json_as_text(&place);
    if (!name)
        return !place.value || json_expected(&place, "a string", error);
    if (strlen(name) > MAX_NAME_BYTES)
        return fail(error, TOO_LARGE, "The name is over the limit of %d bytes.", MAX_NAME_BYTES) ||
               json_point(&place, error);
    buffer_append_text(&self->name, name);
    return !self->name.failed || fail_memory(error);
}

static bool read_recipe(preparation *self, const json_place *request, problem *error) {
    int missing = SME_MISSING_AUTO;
    int transform = SME_TRANSFORM_AUTO;
    int correlation = SME_CORRELATION_AUTO;
    bool ok =
        json_read_choice(json_field(request, "missing"), missing_names, &missing, error) &&
        json_read_choice(json_field(request, "transform"), transform_names, &transform, error) &&
        json_read_choice(json_field(request, "correlation"), correlation_names, &correlation,
                         error);
    self->recipe = (recipe_fields){missing, transform, correlation};
    return ok;
}

/* A draft that is never filled, so that a request which cannot work is refused before it queues. */
static bool check_against_source(const preparation *self, const job_inputs *inputs,
                                 problem *error) {
    draft trial;
    subset chosen = subset_of(self);
    bool ok =
        draft_open(&trial, inputs->shelf, inputs->work, options_of(self, inputs->data), error) &&
        subset_check(&chosen, inputs->data, &trial, error);
    draft_close(&trial);
    return ok;
}

/* How many rows "where" takes, and what `auto` chooses, are not known yet. So the memory is a guess
 * that never refuses the job, and libsme asks for the rest as it goes. */
static job_cost cost_of(const preparation *self, const job_inputs *inputs) {
    const double iterations = 30; /* typical of EM */
    double rows = (double)kept_rows_count(inputs->data, WHOLE_TABLE);
    double p = sme_model_vertex_count(self->variables);
    double square = should_hold_matrix(inputs->shelf, 0, (int)p) ? p * p : 0;
    bool is_plain = recipe_is_plain(self->recipe);
    double passes = recipe_is_moments(self->recipe) ? 1 : iterations;
    double memory = UPLOAD_BYTES + 8 * (is_plain ? 2 * square : 4 * square + rows * p);
    return (job_cost){.memory = fmin(memory, (double)inputs->work->host.memory_limit / 2),
                      .work = rows * (8.0 * inputs->data->record.p + 100 * p) +
                              passes * square * (rows + fmin(p, rows)) / 8};
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    preparation *self = plan;
    json_place id = json_field(request, "dataset");
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    bool ok = require_rows(inputs->data, "A preparation", &id, error) &&
              read_name(self, json_field(request, "name"), error) &&
              read_recipe(self, request, error) &&
              read_codes(self, json_field(request, "na"), error) &&
              model_read_variables(&reader, request, &self->variables, error) &&
              read_where(self, json_field(request, "where"), inputs->data, error) &&
              check_against_source(self, inputs, error);
    model_reader_free(&reader);
    if (ok)
        self->cost = cost_of(self, inputs);
    return ok;
}

static job_cost estimate(const void *plan) {
    return ((const preparation *)plan)->cost;
}

static job_dataset dataset_of(const job_inputs *inputs) {
    return (job_dataset){inputs->shelf, inputs->job};
}

static bool fill(void *plan, draft *out, problem *error) {
    const preparation *self = plan;
    subset chosen = subset_of(self);
    return subset_check(&chosen, self->source, out, error) &&
           subset_copy(&chosen, self->source, out, error);
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    preparation *self = plan;
    self->source = inputs->data;
    return job_dataset_make(dataset_of(inputs), inputs->work, options_of(self, inputs->data), fill,
                            self, error);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    (void)plan;
    char id[ID_SIZE];
    json_begin_object(out, NULL);
    json_string(out, "dataset", job_dataset_id(dataset_of(inputs), id));
    json_end_object(out);
}

static void release(void *plan) {
    preparation *self = plan;
    row_condition *conditions = (void *)self->conditions.data;
    for (size_t i = 0; i < self->conditions.length / sizeof *conditions; i++)
        buffer_free(&conditions[i].values);
    buffer_free(&self->conditions);
    buffer_free(&self->codes);
    buffer_free(&self->name);
    sme_model_free(self->variables);
}

static void undo(const job_inputs *inputs) {
    job_dataset_delete(dataset_of(inputs));
}

static const char *const fields[] = {COMMON_FIELDS, "name",      "variables",   "where", "na",
                                     "missing",     "transform", "correlation", NULL};

const job_kind preparation_kind = {.name = "preparation",
                                   .fields = fields,
                                   .plan_size = sizeof(preparation),
                                   .check = check,
                                   .estimate = estimate,
                                   .run = run,
                                   .encode = encode,
                                   .release = release,
                                   .undo = undo};
