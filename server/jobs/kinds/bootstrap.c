/* POST /v1/bootstraps */
#include "bounds.h"
#include "jobs/kinds/few_rows.h"
#include "jobs/resampling.h"

#include <math.h>
#include <sme/bootstrap.h>
#include <stdio.h>

/* The list of choices starts at SME_RESAMPLE_ROWS, and ends in NULL. */
static const char *const scheme_names[] = {
    [SME_RESAMPLE_ROWS] = "rows", [SME_RESAMPLE_HALVES] = "halves", NULL};

typedef struct {
    subplan inner; /* of the request that is repeated */
    double memory; /* of its recipe */
    int replicates;
    int64_t seed;
    double level;
    sme_resampling_scheme scheme;
    sme_stability *stability;
    buffer warnings; /* JSON, without the brackets */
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

static bool read_scheme(bootstrap *b, json_place place, problem *error) {
    int choice = SME_RESAMPLE_AUTOMATIC - SME_RESAMPLE_ROWS;
    bool ok = json_read_choice(place, scheme_names + SME_RESAMPLE_ROWS, &choice, error);
    b->scheme = choice + SME_RESAMPLE_ROWS;
    return ok;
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
              read_scheme(b, json_field(request, "resampling"), error) &&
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

static int count_used(const bootstrap *b) {
    return b->replicates - sme_stability_failed(b->stability);
}

/* Those that are left are then the unusual draws, and their spread says nothing about the rest. */
static bool have_most_failed(const bootstrap *b) {
    return sme_stability_failed(b->stability) > count_used(b);
}

/* The job fails if every replicate has, and otherwise gets a warning. */
static bool report_failures(bootstrap *b, const job_inputs *inputs, problem *error) {
    sme_context *sme = inputs->work->sme;
    const name_table *names = &inputs->data->names;
    sme_status status = sme_stability_explain(sme, b->stability);
    if (computation_check(inputs->work, status, names, error))
        return true;
    if (status == SME_OK)
        return false;
    const char *size = b->scheme == SME_RESAMPLE_HALVES
                           ? "A replicate has only half of the rows."
                           : "A replicate has only about 63% of the distinct rows.";
    if (count_used(b) == 0) {
        problem_explain(error, " Every replicate failed. %s", size);
        return false;
    }
    char detail[sizeof error->detail + 400];
    snprintf(detail, sizeof detail, "%d of the %d replicates failed. %s %s The first failure: %s",
             sme_stability_failed(b->stability), b->replicates,
             have_most_failed(b)
                 ? "That is most of them, so there are no intervals, and the frequencies are of an "
                   "unusual few."
                 : "The figures are of the others alone, so the intervals may be too narrow.",
             size, error->detail);
    int count = 0;
    const int *variables = sme_context_variables(sme, &count);
    json_warning_about(&b->warnings, "failed_replicates", detail, names, count, variables);
    problem_clear(error);
    return true;
}

static void warn_of_halves(bootstrap *b) {
    const sme_stability *s = b->stability;
    size_t found = 0;
    size_t weak = 0;
    for (size_t edge = 0; edge < sme_stability_edge_count(s); edge++) {
        bool in_model = fabs(sme_stability_estimate(s, edge)) > 0;
        found += in_model;
        weak += in_model && sme_stability_frequency(s, edge) < 0.5;
    }
    char detail[500];
    snprintf(detail, sizeof detail,
             "Of the %zu edges that the search finds on all the rows, %zu are in fewer than half "
             "of the replicates. A half sample has half the evidence, so it loses weak edges even "
             "where they are real. Their low frequencies, and their intervals, which are drawn "
             "towards 0, do not show that they are absent.",
             found, weak);
    if (weak > 0)
        json_warning(&b->warnings, "weak_edges", detail);
    if (!(sme_stability_chance_edges(s) > 1))
        return;
    snprintf(detail, sizeof detail,
             "The search's penalty is so low that about %.0f of the pairs would have a frequency "
             "over 0.5 even if no variables were related. A larger \"penalty\" or \"gamma\" lets "
             "fewer through.",
             sme_stability_chance_edges(s));
    json_warning(&b->warnings, "low_penalty", detail);
}

/* Each tail must be expected to hold a replicate. The margin is for the rounding of 1 - level. */
static void warn_of_few_replicates(bootstrap *b) {
    double needed = ceil(2 / (1 - b->level) * (1 - 1e-9));
    char detail[300];
    snprintf(detail, sizeof detail,
             "Intervals at the level %g take at least %.0f replicates, and these are from %d. So "
             "they are too narrow, and the frequencies are rough. Ask for more \"replicates\".",
             b->level, needed, count_used(b));
    if (count_used(b) < needed && !have_most_failed(b))
        json_warning(&b->warnings, "few_replicates", detail);
}

static void warn_of_replicates(bootstrap *b) {
    warn_of_few_replicates(b);
    if (b->inner.kind == &search_kind && b->scheme == SME_RESAMPLE_HALVES)
        warn_of_halves(b);
    if (b->inner.kind == &search_kind && b->scheme == SME_RESAMPLE_ROWS)
        json_warning(&b->warnings, "inflated_frequencies",
                     "Rows that are drawn with replacement repeat, and a search takes the repeats "
                     "for evidence. So the frequencies are too high, and pure noise can look "
                     "stable. Use \"resampling\": \"halves\".");
    char detail[300];
    snprintf(detail, sizeof detail,
             "In %d of the %d replicates that were used, rounding or the limit on work put the MLE "
             "out of reach. Their partial correlations are those of a positive definite estimate "
             "on the way to it. The frequencies are not affected.",
             sme_stability_approximate(b->stability), count_used(b));
    if (sme_stability_approximate(b->stability) > 0)
        json_warning(&b->warnings, "approximate_mle", detail);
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
            status = sme_resampling_set_scheme(sme, resampling, b->scheme);
        if (status == SME_OK)
            status = sme_bootstrap(sme, resampling, pipeline, &b->stability);
        ok = kept_rows_check(&rows.kept, status, error);
    }
    sme_resampling_free(resampling);
    sme_pipeline_free(pipeline);
    recipe_rows_close(&rows);
    if (!ok)
        return false;
    b->scheme = sme_stability_scheme(b->stability);
    if (!report_failures(b, inputs, error))
        return false;
    warn_of_replicates(b);
    return b->inner.kind != &search_kind ||
           warn_of_few_rows(sme_model_vertex_count(variables_of(b)),
                            b->scheme == SME_RESAMPLE_HALVES, inputs, &b->warnings, error);
}

static double find_bound(const bootstrap *b, size_t edge, double probability) {
    return have_most_failed(b) ? NAN : sme_stability_quantile(b->stability, edge, probability);
}

static void write_edge(const bootstrap *b, size_t edge, const name_table *names, buffer *out) {
    int from;
    int to;
    sme_stability_edge(b->stability, edge, &from, &to);
    json_begin_object(out, NULL);
    json_string(out, "from", names_get(names, from));
    json_string(out, "to", names_get(names, to));
    json_number(out, "frequency", sme_stability_frequency(b->stability, edge));
    json_number(out, "lower", find_bound(b, edge, (1 - b->level) / 2));
    json_number(out, "upper", find_bound(b, edge, (1 + b->level) / 2));
    json_number(out, "estimate", sme_stability_estimate(b->stability, edge));
    json_end_object(out);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const bootstrap *b = plan;
    json_begin_object(out, NULL);
    json_number(out, "replicates", b->replicates);
    json_number(out, "seed", (double)b->seed);
    json_number(out, "level", b->level);
    json_string(out, "resampling", scheme_names[b->scheme]);
    json_number(out, "used", count_used(b));
    json_number(out, "failed", sme_stability_failed(b->stability));
    json_begin_array(out, "warnings");
    buffer_append(out, b->warnings.data, b->warnings.length);
    out->failed |= b->warnings.failed;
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
    buffer_free(&b->warnings);
}

static const char *const fields[] = {COMMON_FIELDS, "fit",   "search",     "replicates",
                                     "seed",        "level", "resampling", NULL};

const job_kind bootstrap_kind = {.name = "bootstrap",
                                 .fields = fields,
                                 .plan_size = sizeof(bootstrap),
                                 .check = check,
                                 .estimate = estimate,
                                 .run = run,
                                 .encode = encode,
                                 .release = release};
