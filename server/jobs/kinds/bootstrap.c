/* POST /v1/bootstraps */
#include "bounds.h"
#include "jobs/resampling.h"

#include <math.h>
#include <sme/bootstrap.h>

typedef struct {
    subplan inner; /* of the request that is repeated */
    double memory; /* of its recipe */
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
    const job_kind *kind = search.value ? &search_kind : &fit_kind;
    const char *outside = "belongs to the bootstrap itself, one level up";
    return (!search.value || json_refuse(fit, "does not go with a \"search\"", error)) &&
           json_check_object(place, kind->fields, error) &&
           json_refuse(json_field(place, "dataset"), outside, error) &&
           json_refuse(json_field(place, "time_limit"), outside, error) &&
           subplan_check(&b->inner, kind, place, inputs, error);
}

static bool read_level(bootstrap *b, json_place place, problem *error) {
    b->level = place.value ? json_as_number(&place) : 0.95;
    return (b->level > 0 && b->level < 1) ||
           json_expected(&place, "a number between 0 and 1", error);
}

static const sme_model *variables_of(const bootstrap *b) {
    return b->inner.kind->variables(b->inner.state);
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
    bool ok = json_read_integer(replicates, 1, MAX_REPLICATES, &b->replicates, error) &&
              json_read_count(json_field(request, "seed"), 0, &b->seed, error) &&
              read_level(b, json_field(request, "level"), error) &&
              require_rows(inputs->data, "A bootstrap", &id, error) &&
              read_inner(b, request, inputs, error);
    if (ok)
        b->memory = resampling_memory(inputs, sme_model_vertex_count(variables_of(b)));
    return ok;
}

static job_cost estimate(const void *plan) {
    const bootstrap *b = plan;
    job_cost cost = b->inner.kind->estimate(b->inner.state);
    cost.memory += b->memory;
    cost.work = INFINITY; /* each replicate reads all the rows */
    return cost;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    bootstrap *b = plan;
    sme_context *sme = inputs->work->sme;
    recipe_rows rows;
    sme_pipeline *pipeline = NULL;
    sme_resampling *resampling = NULL;
    bool ok = recipe_rows_open(&rows, inputs, error) &&
              b->inner.kind->pipeline(b->inner.state, inputs, rows.recipe, &pipeline, error);
    if (ok) {
        sme_status status =
            sme_resampling_from_rows(sme, rows.kept.rows, b->replicates, b->seed, &resampling);
        if (status == SME_OK)
            status = sme_bootstrap(sme, resampling, pipeline, &b->stability);
        ok = kept_rows_check(&rows.kept, status, error);
    }
    sme_resampling_free(resampling);
    sme_pipeline_free(pipeline);
    recipe_rows_close(&rows);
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
            "Some replicates could not be served by the recipe, or had no estimate or no partial "
            "correlations. The figures are of the others alone. A resample has only about 63% of "
            "the distinct rows.");
    warn_of_data(inputs->data, variables_of(b), out);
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
    subplan_release(&b->inner);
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
