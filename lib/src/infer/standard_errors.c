/* Write T(A, B)_uv = tr(e^u A e^v B), and Sigma = K^-1.
 *
 * The MLE has covariance 2 T(Sigma, Sigma)^-1 / f. The SME has Psi^-1 H Psi^-1 / f, where
 * Psi = T(Sigma, I) is the mean of its system, and H = T(I, I) + T(K, Sigma) the variance of its
 * equations. */
#include "core/parallel.h"
#include "fit/problem.h"
#include "linalg/system.h"
#include "sme/inference.h"

#include <math.h>

typedef struct {
    int a, b;
    double value; /* halved on the diagonal, so that the entry is value (E_ab + E_ba) */
} term;

typedef struct {
    sme_arena arena;
    const sme_model *model;
    int *start; /* of each parameter's terms */
    term *terms;
    sme_matrix sigma;
    double *variances;
} inference;

static sme_matrix new_square(sme_arena *arena, int order) {
    return sme_matrix_of(SME_ZEROS(arena, double, sme_area(order, order)), order, order);
}

static void sort_terms(const inference *in) {
    const sme_model *model = in->model;
    for (int t = 0; t < sme_first_term(model, model->entry_count); t++)
        in->start[model->parameters[t]]++;
    for (int u = 0; u < model->dimension; u++)
        in->start[u + 1] += in->start[u];
    for (int e = 0; e < model->entry_count; e++)
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++)
            in->terms[--in->start[model->parameters[t]]] =
                (term){model->rows[e], model->cols[e],
                       sme_coefficient(model, t) * sme_multiplicity(model, e) / 2};
}

typedef struct {
    const inference *in;
    sme_matrix a, b, sum;
} trace_form;

static void add_term(const trace_form *form, int u, term x) {
    const inference *in = form->in;
    const double *a_a = sme_at(form->a, 0, x.a);
    const double *a_b = sme_at(form->a, 0, x.b);
    const double *b_a = sme_at(form->b, 0, x.a);
    const double *b_b = sme_at(form->b, 0, x.b);
    for (int v = u; v < in->model->dimension; v++) {
        double sum = 0;
        for (const term *y = in->terms + in->start[v]; y < in->terms + in->start[v + 1]; y++)
            sum += y->value * (a_b[y->a] * b_a[y->b] + a_b[y->b] * b_a[y->a] +
                               a_a[y->a] * b_b[y->b] + a_a[y->b] * b_b[y->a]);
        *sme_at(form->sum, v, u) += x.value * sum;
    }
}

static sme_status add_columns(sme_context *context, void *argument, size_t begin, size_t end) {
    const trace_form *form = argument;
    sme_status status = SME_OK;
    for (int u = (int)begin; u < (int)end; u++)
        for (int t = form->in->start[u]; t < form->in->start[u + 1] && status == SME_OK; t++) {
            add_term(form, u, form->in->terms[t]);
            status = sme_poll(context);
        }
    return status;
}

/* The lower triangle of `sum` gains T(A, B). */
static sme_status add_traces(sme_context *context, const inference *in, sme_matrix a, sme_matrix b,
                             sme_matrix sum) {
    int d = in->model->dimension;
    double terms = in->start[d];
    return sme_parallel_steps(context, d, sme_grain(d, 4 * terms * terms), add_columns,
                              &(trace_form){in, a, b, sum});
}

/* T(Sigma, B)^-1, or NULL data if that is singular. */
static sme_status invert_traces(sme_context *context, inference *in, sme_matrix b,
                                sme_matrix *inverse) {
    int d = in->model->dimension;
    *inverse = new_square(&in->arena, d);
    if (!inverse->data)
        return in->arena.status;
    sme_system system;
    bool positive = false;
    sme_status status = sme_system_open(context, d, (double)d * d, &system);
    if (status == SME_OK)
        status = add_traces(context, in, in->sigma, b, sme_matrix_of(system.values, d, d));
    if (status == SME_OK) {
        sme_system_scale(&system, NULL);
        status = sme_system_factor(context, &system, -SME_SINGULAR / 100, &positive);
    }
    if (status == SME_OK && positive)
        status = sme_system_factor(context, &system, 0, &positive);
    if (status == SME_OK && positive)
        status = sme_system_invert(context, &system, inverse->data);
    inverse->data = positive ? inverse->data : NULL;
    sme_system_close(&system);
    return status;
}

static sme_status find_fisher_variances(sme_context *context, inference *in) {
    sme_matrix inverse;
    sme_status status = invert_traces(context, in, in->sigma, &inverse);
    for (int u = 0; status == SME_OK && inverse.data && u < inverse.rows; u++)
        in->variances[u] = 2 * *sme_at(inverse, u, u);
    return status;
}

/* The diagonal of X H X, in strips. */
static sme_status find_sandwich(sme_context *context, inference *in, sme_matrix x, sme_matrix h) {
    const int width = 128;
    double *space = SME_ARRAY(&in->arena, double, sme_area(x.rows, width));
    sme_status status = in->arena.status;
    for (int first = 0; space && first < x.cols && status == SME_OK; first += width) {
        sme_matrix strip = sme_matrix_of(space, x.rows, sme_min(width, x.cols - first));
        sme_multiply(context, 1, h, sme_part(x, 0, first, strip.rows, strip.cols), 0, strip);
        for (int j = 0; j < strip.cols; j++) {
            in->variances[first + j] = 0;
            for (int i = 0; i < strip.rows; i++)
                in->variances[first + j] += *sme_at(x, i, first + j) * *sme_at(strip, i, j);
        }
        status = sme_report(context, "inference", (double)first / x.cols);
    }
    return status;
}

static sme_status find_godambe_variances(sme_context *context, inference *in,
                                         const double *entries) {
    const sme_model *model = in->model;
    sme_matrix identity = new_square(&in->arena, model->p);
    sme_matrix k = new_square(&in->arena, model->p);
    sme_matrix h = new_square(&in->arena, model->dimension);
    if (!h.data)
        return in->arena.status;
    for (int v = 0; v < model->p; v++)
        *sme_at(identity, v, v) = 1;
    for (int e = 0; e < model->entry_count; e++)
        *sme_at(k, model->rows[e], model->cols[e]) = *sme_at(k, model->cols[e], model->rows[e]) =
            entries[e];
    sme_matrix inverse;
    sme_status status = invert_traces(context, in, identity, &inverse);
    if (status != SME_OK || !inverse.data)
        return status;
    status = add_traces(context, in, identity, identity, h);
    if (status == SME_OK)
        status = add_traces(context, in, k, in->sigma, h);
    sme_mirror(h);
    return status == SME_OK ? find_sandwich(context, in, inverse, h) : status;
}

sme_status sme_standard_errors(sme_context *context, const sme_covariance *covariance,
                               const sme_model *model, const sme_fit *fit, double *errors) {
    inference in = {.arena = sme_arena_open(context), .model = model, .variances = errors};
    in.start = SME_ZEROS(&in.arena, int, model->dimension + 1);
    in.terms = SME_ARRAY(&in.arena, term, sme_first_term(model, model->entry_count));
    in.sigma = new_square(&in.arena, model->p);
    for (int u = 0; u < model->dimension; u++)
        errors[u] = NAN;
    double log_determinant = NAN;
    sme_status status = in.sigma.data ? sme_report(context, "inference", 0) : in.arena.status;
    if (status == SME_OK)
        status = sme_invert_concentration(context, model, fit, &log_determinant, in.sigma.data);
    if (status != SME_OK || isnan(log_determinant))
        return sme_arena_finish(&in.arena, status);
    sort_terms(&in);
    bool is_mle = isnan(fit->score);
    status = is_mle ? find_fisher_variances(context, &in)
                    : find_godambe_variances(context, &in, fit->concentration);
    for (int u = 0; u < model->dimension; u++)
        errors[u] = sqrt(errors[u] / sme_effective_f(covariance));
    return sme_arena_finish(&in.arena, status);
}

double sme_wald_p_value(double z) {
    return erfc(fabs(z) * M_SQRT1_2);
}
