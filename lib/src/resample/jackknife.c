/* The delete-a-group jackknife. With theta_k the estimate without group k of g, the variance is
 * (g - 1) / g times the sum of squares of the theta_k about their mean. The same sum over the
 * misfits gives the mean of the deviance. */
#include "fit/problem.h"
#include "resample/misfit.h"
#include "resample/replicates.h"
#include "sme/inference.h"

#include <math.h>
#include <string.h>

/* A variance from 100 groups has 99 degrees of freedom, so a Wald interval of 95% covers 94.7%. */
enum {
    MOST_GROUPS = 100
};

/* The fits are good to 1e-9, so a relative error below this is their rounding and not the data's.
 */
#define LEAST_RELATIVE_ERROR 1e-9

typedef struct {
    int dimension;
    double *estimates; /* a row for each group, of NaN until it has an estimate */
    const sme_model *larger;
    sme_arena *arena;
    sme_misfit centre;             /* of all the rows; without data if no scaling is to be found */
    double distances[MOST_GROUPS]; /* of each group's misfit from that, or NaN */
} jackknife;

static sme_status keep_centre(sme_context *context, void *user, int replicate,
                              const sme_network *network) {
    (void)context;
    (void)replicate;
    jackknife *j = user;
    sme_misfit centre;
    sme_status status = sme_misfit_of(j->arena, network, j->larger, &centre);
    if (status == SME_OK)
        j->centre = centre;
    return status;
}

static sme_status keep_estimate(sme_context *context, void *user, int group,
                                const sme_network *network) {
    jackknife *j = user;
    memcpy(j->estimates + sme_area(group, j->dimension), network->fit->parameters,
           j->dimension * sizeof(double));
    if (!j->centre.r.data)
        return SME_OK;
    sme_arena arena = sme_arena_open(context);
    sme_misfit misfit;
    sme_status status = sme_misfit_of(&arena, network, j->larger, &misfit);
    if (status == SME_OK)
        j->distances[group] = sme_misfit_distance(context, &j->centre, misfit);
    return sme_arena_finish(&arena, status);
}

static double find_scaling(const jackknife *j, int groups, const sme_model *model) {
    double df = sme_deviance_df(model) - (j->larger ? sme_deviance_df(j->larger) : 0);
    double sum = 0;
    for (int k = 0; k < groups; k++)
        sum += j->distances[k];
    return df > 0 ? sum * (groups - 1) / groups / df : NAN;
}

static double find_error(const jackknife *j, int groups, int u) {
    double mean = 0;
    double squares = 0;
    for (int k = 0; k < groups; k++)
        mean += j->estimates[sme_area(k, j->dimension) + u] / groups;
    for (int k = 0; k < groups; k++) {
        double deviation = j->estimates[sme_area(k, j->dimension) + u] - mean;
        squares += deviation * deviation;
    }
    double error = sqrt(squares * (groups - 1) / groups);
    return error < LEAST_RELATIVE_ERROR * fabs(mean) ? 0 : error;
}

static sme_status run(sme_context *context, const sme_pipeline *pipeline, sme_population *from,
                      const sme_model *larger, double *errors, double *scaling) {
    int groups = from->n < MOST_GROUPS ? (int)from->n : MOST_GROUPS;
    int dimension = pipeline->model->dimension;
    jackknife j = {.dimension = dimension,
                   .estimates = SME_ARRAY(&from->arena, double, sme_area(groups, dimension)),
                   .larger = larger,
                   .arena = &from->arena};
    if (!j.estimates)
        return from->arena.status;
    for (size_t i = 0; i < sme_area(groups, dimension); i++)
        j.estimates[i] = NAN;
    for (int k = 0; k < groups; k++)
        j.distances[k] = NAN;
    sme_design design = {.scheme = &sme_schemes[SME_SCHEME_JACKKNIFE], .count = groups};
    sme_status status =
        scaling ? sme_run_on_whole(context, pipeline, from, keep_centre, &j) : SME_OK;
    if (status == SME_OK)
        status = sme_run_replicates(context, pipeline, from, design, keep_estimate, &j);
    for (int u = 0; errors && u < dimension && status == SME_OK; u++)
        errors[u] = find_error(&j, groups, u);
    if (scaling)
        *scaling = find_scaling(&j, groups, pipeline->model);
    return status;
}

sme_status sme_jackknife(sme_context *context, const sme_pipeline *pipeline,
                         const sme_model *larger, const sme_rows *rows, double *errors,
                         double *scaling) {
    if (pipeline->search)
        return sme_fail(context, SME_INVALID_ARGUMENT,
                        "A jackknife needs a pipeline whose model is given.");
    bool nested = true;
    sme_status status =
        larger ? sme_model_contains(context, larger, pipeline->model, &nested) : SME_OK;
    if (status != SME_OK || !nested)
        return status == SME_OK ? sme_fail(context, SME_INVALID_MODEL, "The models are not nested.")
                                : status;
    sme_population from;
    status = sme_population_open(context, pipeline->recipe, rows, pipeline->model, &from);
    if (status == SME_OK)
        status = run(context, pipeline, &from, larger, errors, scaling);
    sme_population_close(&from);
    return status;
}

sme_status sme_jackknife_errors(sme_context *context, const sme_pipeline *pipeline,
                                const sme_rows *rows, double *errors) {
    return sme_jackknife(context, pipeline, NULL, rows, errors, NULL);
}
