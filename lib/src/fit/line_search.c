#include "fit/line_search.h"

#include <math.h>
#include <string.h>

enum {
    MAX_HALVINGS = 50,
    MAX_RIDGES = 4, /* for one length; finer searches saved no steps on factor models */
};

sme_line_search sme_line_search_open(sme_arena *arena, sme_objective *objective) {
    const sme_model *model = objective->problem->model;
    sme_line_search s = {objective, NULL, SME_ZEROS(arena, double, model->dimension), 1};
    if (!model->term_start)
        s.ridge = SME_ZEROS(arena, double, model->dimension);
    if (!s.ridge)
        return s;
    double *variances = s.trial; /* summed over each vertex class */
    for (int v = 0; v < model->p; v++) {
        s.ridge[model->parameters[v]]++;
        variances[model->parameters[v]] += objective->w[v];
    }
    for (int u = 0; u < model->dimension; u++)
        if (s.ridge[u] > 0)
            s.ridge[u] /= model->p * variances[u];
    return s;
}

typedef struct {
    const double *theta, *step;
    double length, lift; /* the multiples of the step and of the ridge */
} point;

static sme_status evaluate(sme_context *context, const sme_line_search *s, point at) {
    int d = s->objective->problem->model->dimension;
    for (int u = 0; u < d; u++)
        s->trial[u] = at.theta[u] + at.length * at.step[u];
    for (int u = 0; s->ridge && u < d; u++)
        s->trial[u] += at.lift * s->ridge[u];
    return sme_objective_evaluate(context, s->objective, s->trial);
}

/* Halves the lift while F falls, and leaves the objective at the best one. A lift adds itself to
 * tr(KW), so the first is all that the step could gain. If that one leaves K indefinite, all do. */
static sme_status try_ridges(sme_context *context, const sme_line_search *s, point at) {
    double least = INFINITY;
    for (int k = 0; k < MAX_RIDGES; k++) {
        sme_status status = evaluate(context, s, at);
        if (status != SME_OK || (k == 0 && !isfinite(s->objective->value)))
            return status;
        if (s->objective->value >= least) {
            at.lift *= 2;
            return evaluate(context, s, at);
        }
        least = s->objective->value;
        at.lift /= 2;
    }
    return SME_OK;
}

/* Near the minimum the decrease is lost in the rounding of F, but there self-concordance guarantees
 * the full step. */
static bool is_enough(const sme_line_search *s, double before, double length, double decrement) {
    double value = s->objective->value;
    return decrement < SME_QUADRATIC_DECREMENT ? isfinite(value)
                                               : value <= before - 0.1 * length * decrement;
}

sme_status sme_search_line(sme_context *context, sme_line_search *search, const double *step,
                           double decrement, double *theta, bool *moved) {
    sme_line_search *s = search;
    double before = s->objective->value;
    s->length = decrement > 1 ? fmin(1, 4 * s->length) : 1;
    for (int k = 0; k < MAX_HALVINGS; k++) {
        sme_status status = evaluate(context, s, (point){theta, step, s->length, 0});
        double gain = s->length * decrement;
        if (status == SME_OK && s->ridge && gain > 1 && !is_enough(s, before, s->length, decrement))
            status = try_ridges(context, s, (point){theta, step, s->length, gain});
        if (status != SME_OK)
            return status;
        *moved = is_enough(s, before, s->length, decrement);
        if (*moved) {
            memcpy(theta, s->trial, s->objective->problem->model->dimension * sizeof *theta);
            return SME_OK;
        }
        s->length /= 2;
    }
    s->length = 1;
    return sme_objective_evaluate(context, s->objective, theta);
}
