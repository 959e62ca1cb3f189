/* POST /v1/bootstraps */
#include "bounds.h"
#include "jobs/kind.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const job_kind *kind; /* of the request that is repeated */
    void *inner;          /* its plan */
    int replicates;
    int64_t seed;
    double level;
    sme_stability *stability;
} bootstrap;

static bool read_inner(bootstrap *b, const json_place *request, const job_inputs *inputs,
                       problem *error) {
    json_place fit = json_field(request, "fit");
    json_place search = json_field(request, "search");
    const json_place *place = search.value ? &search : &fit;
    if (!place->value)
        return json_expected(place, "a fit's request, unless there is a \"search\"", error);
    b->kind = search.value ? &search_kind : &fit_kind;
    b->inner = calloc(1, b->kind->plan_size);
    if (!b->inner)
        return fail_memory(error);
    const char *outside = "belongs to the bootstrap itself, one level up";
    return (!search.value || json_refuse(fit, "does not go with a \"search\"", error)) &&
           json_check_object(place, b->kind->fields, error) &&
           json_refuse(json_field(place, "dataset"), outside, error) &&
           json_refuse(json_field(place, "time_limit"), outside, error) &&
           b->kind->check(b->inner, place, inputs, error);
}

static bool read_level(bootstrap *b, json_place place, problem *error) {
    b->level = place.value ? json_as_number(&place) : 0.95;
    return (b->level > 0 && b->level < 1) ||
           json_expected(&place, "a number between 0 and 1", error);
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    bootstrap *b = plan;
    b->replicates = 1000;
    b->seed = default_seed(inputs);
    json_place replicates = json_field(request, "replicates");
    json_place id = json_field(request, "dataset");
    if (json_as_number(&replicates) > MAX_REPLICATES) {
        problem_set(error, TOO_LARGE, "The limit is %d replicates.", MAX_REPLICATES);
        return json_point(&replicates, error);
    }
    return json_read_integer(replicates, 1, MAX_REPLICATES, &b->replicates, error) &&
           json_read_count(json_field(request, "seed"), 0, &b->seed, error) &&
           read_level(b, json_field(request, "level"), error) &&
           require_rows(inputs->data, "A bootstrap", &id, error) &&
           read_inner(b, request, inputs, error);
}

static job_cost estimate(const void *plan) {
    const bootstrap *b = plan;
    job_cost cost = b->kind->estimate(b->inner);
    cost.work = INFINITY; /* each replicate reads all the rows */
    return cost;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    bootstrap *b = plan;
    const dataset_record *record = &inputs->data->record;
    blob_mapping rows;
    sme_resampling *resampling = NULL;
    bool ok =
        dataset_map_rows(inputs->shelf, inputs->data, inputs->work, &rows, error) &&
        computation_check(inputs->work,
                          sme_resampling_new(inputs->work->sme, record->p, record->n, rows.data,
                                             record->centered, b->replicates, b->seed, &resampling),
                          NULL, error) &&
        b->kind->resample(b->inner, inputs, resampling, &b->stability, error);
    sme_resampling_free(resampling);
    blob_unmap(&rows);
    return ok;
}

static void write_edge(const bootstrap *b, size_t edge, const name_table *names, buffer *out) {
    int from;
    int to;
    sme_stability_edge(b->stability, edge, &from, &to);
    json_begin_object(out, NULL);
    json_string(out, "from", names_get(names, from));
    json_string(out, "to", names_get(names, to));
    json_number(out, "frequency", sme_stability_frequency(b->stability, edge));
    json_number(out, "lower", sme_stability_quantile(b->stability, edge, (1 - b->level) / 2));
    json_number(out, "upper", sme_stability_quantile(b->stability, edge, (1 + b->level) / 2));
    json_end_object(out);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const bootstrap *b = plan;
    json_begin_object(out, NULL);
    json_number(out, "replicates", b->replicates);
    json_number(out, "seed", (double)b->seed);
    json_number(out, "level", b->level);
    json_number(out, "failed", sme_stability_failed(b->stability));
    json_begin_array(out, "warnings");
    if (sme_stability_failed(b->stability) > 0)
        json_warning(
            out, "failed_replicates",
            "Some replicates had no estimate, or no partial correlations. The figures are of the "
            "others alone. A resample has only about 63% of the distinct rows.");
    json_end_array(out);
    json_begin_array(out, "edges");
    for (size_t edge = 0; edge < sme_stability_edge_count(b->stability); edge++)
        write_edge(b, edge, &inputs->data->names, out);
    json_end_array(out);
    json_end_object(out);
}

static void release(void *plan) {
    bootstrap *b = plan;
    sme_stability_free(b->stability);
    if (b->inner)
        b->kind->release(b->inner);
    free(b->inner);
}

static const char *const fields[] = {COMMON_FIELDS, "fit",   "search", "replicates",
                                     "seed",        "level", NULL};

const job_kind bootstrap_kind = {.name = "bootstrap",
                                 .fields = fields,
                                 .plan_size = sizeof(bootstrap),
                                 .check = check,
                                 .estimate = estimate,
                                 .run = run,
                                 .encode = encode,
                                 .release = release};
