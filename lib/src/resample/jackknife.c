/* The delete-a-group jackknife. With theta_k the estimate without group k of g, the variance is
 * (g - 1) / g times the sum of squares of the theta_k about their mean. */
#include "fit/problem.h"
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
} jackknife;

static sme_status keep_estimate(sme_context *context, void *user, int group,
                                const sme_network *network) {
    (void)context;
    const jackknife *j = user;
    memcpy(j->estimates + sme_area(group, j->dimension), network->fit->parameters,
           j->dimension * sizeof(double));
    return SME_OK;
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
                      double *errors) {
    int groups = from->n < MOST_GROUPS ? (int)from->n : MOST_GROUPS;
    int dimension = pipeline->model->dimension;
    jackknife j = {dimension, SME_ARRAY(&from->arena, double, sme_area(groups, dimension))};
    if (!j.estimates)
        return from->arena.status;
    for (size_t i = 0; i < sme_area(groups, dimension); i++)
        j.estimates[i] = NAN;
    sme_design design = {.scheme = &sme_schemes[SME_SCHEME_JACKKNIFE], .count = groups};
    sme_status status = sme_run_replicates(context, pipeline, from, design, keep_estimate, &j);
    for (int u = 0; u < dimension && status == SME_OK; u++)
        errors[u] = find_error(&j, groups, u);
    return status;
}

sme_status sme_jackknife_errors(sme_context *context, const sme_pipeline *pipeline,
                                const sme_rows *rows, double *errors) {
    if (pipeline->search)
        return sme_fail(context, SME_INVALID_ARGUMENT,
                        "A jackknife needs a pipeline whose model is given.");
    sme_population from;
    sme_status status =
        sme_population_open(context, pipeline->recipe, rows, pipeline->model, &from);
    if (status == SME_OK)
        status = run(context, pipeline, &from, errors);
    sme_population_close(&from);
    return status;
}
