/* POST /v1/fits, for an exponential family. */
#include "bounds.h"
#include "codec/family_reader.h"
#include "codec/family_writer.h"
#include "codec/fit_writer.h"
#include "jobs/family_rows.h"
#include "jobs/kinds/fit_entries.h"
#include "jobs/kinds/gaussian.h"
#include "jobs/kinds/model_kinds.h"
#include "util/resources.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    family_model model;
    unsigned flags;
    bool likelihood_asked; /* in so many words */
    bool tests_definiteness, positive_definite;
    job_cost cost;
    sme_family_fit *fit;
} family_fit;

static bool refuse_gaussian_options(const json_place *request, problem *error) {
    json_place estimator_place = json_field(request, "estimator");
    json_place standardize_place = json_field(request, "standardize");
    int chosen = ESTIMATOR_SME;
    bool standardize = false;
    return json_read_choice(estimator_place, estimator_names, &chosen, error) &&
           json_read_bool(standardize_place, &standardize, error) &&
           (chosen == ESTIMATOR_SME ||
            json_refuse(estimator_place,
                        "must be \"sme\" for an exponential family, whose MLE would need its "
                        "normalising constant",
                        error)) &&
           (!standardize || json_refuse(standardize_place,
                                        "goes only with a Gaussian model: a family uses the rows "
                                        "as they were uploaded",
                                        error));
}

static bool read_options(family_fit *self, const json_place *request, problem *error) {
    json_place inference_place = json_field(request, "inference");
    json_place likelihood_place = json_field(request, "likelihood");
    bool inference = false;
    bool likelihood = true;
    if (!json_read_bool(inference_place, &inference, error) ||
        !json_read_bool(likelihood_place, &likelihood, error))
        return false;
    self->flags = inference ? SME_SANDWICH : 0;
    self->likelihood_asked = likelihood && likelihood_place.value;
    self->tests_definiteness = likelihood && self->model.kind == SME_TRUNCATED_GAUSSIAN;
    int d = sme_family_dimension(self->model.family);
    if (!inference || d <= MAX_INFERENCE_ORDER)
        return true;
    problem_set(error, TOO_LARGE,
                "The limit for inference is %d parameters, and the model has %d. Fit it without "
                "inference.",
                MAX_INFERENCE_ORDER, d);
    return json_point(&inference_place, error);
}

static job_cost find_cost(const family_fit *self, const dataset *data) {
    const double reply_bytes_per_item = 400; /* in a buffer that doubles */
    const family_model *model = &self->model;
    int threads = usable_cores();
    job_cost cost = family_cost(model, data, threads, self->flags);
    job_cost reading = family_rows_cost(data);
    int items = sme_family_dimension(model->family) +
                (model->graph ? sme_model_entry_count(model->graph) : 0);
    cost.memory += reading.memory + reply_bytes_per_item * items;
    cost.work += reading.work + (self->tests_definiteness ? estimate_factor(model->graph) : 0);
    return cost;
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    family_fit *self = plan;
    json_place model = json_field(request, "model");
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    bool ok = refuse_gaussian_options(request, error) &&
              family_read(&reader, &model, &self->model, error) &&
              read_options(self, request, error) &&
              family_rows_require(request, inputs->data, error);
    model_reader_free(&reader);
    if (ok)
        self->cost = find_cost(self, inputs->data);
    return ok;
}

static job_cost estimate(const void *plan) {
    return ((const family_fit *)plan)->cost;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    family_fit *self = plan;
    family_rows rows;
    bool ok = family_rows_open(&rows, inputs, error) &&
              family_rows_fit(&rows, &self->model, self->flags, "/model", &self->fit, error);
    family_rows_close(&rows);
    if (!ok || !self->tests_definiteness)
        return ok;
    sme_status status =
        sme_is_positive_definite(inputs->work->sme, self->model.graph,
                                 sme_family_fit_parameters(self->fit), &self->positive_definite);
    return computation_check(inputs->work, status, NULL, error);
}

static void write_doubts(buffer *out, unsigned doubts) {
    if (doubts & SME_NEARLY_DEPENDENT)
        json_warning(out, "nearly_singular",
                     "The statistics are so nearly dependent that rounding may have cost the "
                     "estimates most of their digits. If they are powers of a variable that is far "
                     "from 0, write them as powers of (x - c), with c near its mean.");
    if (doubts & SME_LARGE_ANGLES)
        json_warning(out, "large_angles",
                     "Some angles are larger than 2 pi. They were read as radians: if they are "
                     "degrees, multiply them by pi / 180 and upload them again.");
    if (doubts & SME_BOUNDARY_WEIGHT)
        json_warning(out, "boundary_weight",
                     "The weight is not 0 at 0, so the estimate is biased unless the density "
                     "itself vanishes there. Use a weight such as x^2 or x.");
    if (doubts & SME_FLAT_VARIABLE)
        json_warning(out, "flat_variable",
                     "No expression holds one of the model's variables, so the density is flat in "
                     "it and cannot be normalised.");
}

static bool lacks_an_error(const family_fit *self) {
    const double *errors = sme_family_fit_errors(self->fit);
    bool lacks = false;
    for (int u = 0; errors && u < sme_family_dimension(self->model.family); u++)
        lacks |= isnan(errors[u]);
    return lacks;
}

static void write_warnings(buffer *out, const family_fit *self) {
    write_doubts(out, sme_family_fit_doubts(self->fit));
    if (self->tests_definiteness && !self->positive_definite)
        json_warning(out, "not_positive_definite",
                     "K is not positive definite, and is returned unrepaired. The density can "
                     "still be normalised if x'Kx > 0 for every non-negative x other than 0.");
    if (lacks_an_error(self))
        json_warning(out, "no_standard_errors",
                     "Some standard errors are missing, because the rows show no spread from "
                     "which to estimate them.");
    if (self->likelihood_asked)
        json_warning(out, "no_likelihood",
                     "A family's fit has no likelihood, because score matching never finds the "
                     "normalising constant. Compare such models by their scores.");
}

static void describe_parameters(fit_record *record, const family_fit *self,
                                const name_table *names) {
    const double *errors = sme_family_fit_errors(self->fit);
    named_model graph;
    buffer name = {0};
    record->net.failed |= !named_family_open(&graph, &self->model, names);
    for (int u = 0; u < sme_family_dimension(self->model.family) && !record->net.failed; u++) {
        name_statistic(&self->model, &graph, u, &name);
        describe_parameter(record, &name, sme_family_fit_parameters(self->fit)[u],
                           errors ? &errors[u] : NULL);
    }
    buffer_free(&name);
    named_model_close(&graph);
}

static void describe_entries(fit_record *record, const family_fit *self) {
    const sme_model *graph = self->model.graph;
    const double *theta = sme_family_fit_parameters(self->fit);
    const double *directions = sme_family_fit_directions(self->fit);
    double *k = malloc(sme_model_entry_count(graph) * sizeof *k);
    record->net.failed |= !k;
    if (!k)
        return;
    for (int entry = 0; entry < sme_model_entry_count(graph); entry++) {
        const int *parameters;
        const double *coefficients;
        sme_model_terms(graph, entry, &parameters, &coefficients);
        k[entry] = theta[parameters[0]];
    }
    /* Near its mode the sine model is a Gaussian with K_aa = kappa_a and K_ab = -lambda_ab. */
    describe_graph(record, graph, k, self->model.kind == SME_VON_MISES ? -1 : 1);
    free(k);
    const double *linear = theta + sme_model_dimension(graph);
    for (int v = 0; v < sme_model_vertex_count(graph); v++)
        if (directions)
            figure_set(&record->net.vertices, FIGURE_MEAN_DIRECTION, v, directions[v]);
        else if (self->model.location)
            figure_set(&record->net.vertices, FIGURE_LINEAR, v, linear[v]);
}

static void describe(fit_record *record, const family_fit *self, const dataset *data) {
    const family_model *model = &self->model;
    record->parts = FIT_ESTIMATE | (model->graph ? FIT_LIKELIHOOD : 0);
    buffer_append_text(&record->estimator, estimator_names[ESTIMATOR_SME]);
    buffer_append_text(&record->method, sme_method_name(SME_CHOLESKY));
    buffer_append_text(&record->domain, domain_names[model->domain]);
    if (model->graph)
        buffer_append_text(&record->family, family_name(model));
    if (model->domain == SME_POSITIVE)
        buffer_append_text(&record->weight, family_weight(model));
    if (self->flags & SME_SANDWICH)
        buffer_append_text(&record->standard_errors, "sandwich");
    record->n = record->effective_n = (double)kept_rows_count(data, COMPLETE_ROWS);
    record->dimension = sme_family_dimension(model->family);
    record->standardized = KNOWN_FALSE;
    record->score = sme_family_fit_score(self->fit);
    record->residual = sme_family_fit_residual(self->fit);
    record->positive_definite =
        self->tests_definiteness ? truth_of(self->positive_definite) : NOT_KNOWN;
    record->log_likelihood = record->aic = record->bic = NAN;
    write_warnings(&record->warnings, self);
    family_rows_warn(data, model->family, &record->warnings);
    int p;
    const int *variables = model->graph ? sme_model_variables(model->graph) : NULL;
    const int *in_order = sme_family_variables(model->family, &p);
    describe_variables(record, &data->names, p, variables ? variables : in_order);
    describe_parameters(record, self, &data->names);
    if (model->graph)
        describe_entries(record, self);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    fit_record record = {0};
    describe(&record, plan, inputs->data);
    json_fit(out, NULL, &record);
    fit_record_free(&record);
}

static void release(void *plan) {
    family_fit *self = plan;
    sme_family_fit_free(self->fit);
    family_model_release(&self->model);
}

const job_kind family_fit_kind = {.plan_size = sizeof(family_fit),
                                  .check = check,
                                  .estimate = estimate,
                                  .run = run,
                                  .encode = encode,
                                  .release = release};
