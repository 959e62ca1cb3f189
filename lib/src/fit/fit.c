/* Reading a fit. */
#include "fit/score_system.h"

#include <math.h>

void sme_fit_free(sme_fit *fit) {
    if (fit)
        sme_arena_close(&fit->arena);
}

const double *sme_fit_parameters(const sme_fit *fit) {
    return fit->parameters;
}

const double *sme_fit_concentration(const sme_fit *fit) {
    return fit->concentration;
}

double sme_partial_correlation(double k_ab, double k_aa, double k_bb) {
    return k_aa > 0 && k_bb > 0 ? -k_ab / (sqrt(k_aa) * sqrt(k_bb)) : NAN;
}

bool sme_fit_is_standardized(const sme_fit *fit) {
    return fit->flags & SME_STANDARDIZE;
}

double sme_fit_score(const sme_fit *fit) {
    return fit->score;
}

double sme_fit_log_likelihood(const sme_fit *fit) {
    return fit->log_likelihood;
}

double sme_aic(double log_likelihood, int dimension) {
    return -2 * log_likelihood + 2 * dimension;
}

double sme_bic(const sme_covariance *covariance, double log_likelihood, int dimension) {
    return -2 * log_likelihood + dimension * log(sme_covariance_effective_n(covariance));
}

double sme_fit_residual(const sme_fit *fit) {
    return fit->residual;
}

bool sme_fit_is_approximate(const sme_fit *fit) {
    return fit->approximate;
}

double sme_fit_likelihood_gap(const sme_fit *fit) {
    return fit->likelihood_gap;
}

const int *sme_fit_nearly_singular(const sme_fit *fit, int *count) {
    *count = fit->suspect_count;
    return fit->suspects;
}

sme_method sme_fit_method(const sme_fit *fit) {
    return fit->method;
}

int sme_fit_iterations(const sme_fit *fit) {
    return fit->iterations;
}

const char *sme_method_name(sme_method method) {
    static const char *const names[] = {
        [SME_AUTOMATIC] = "automatic",
        [SME_CHOLESKY] = "cholesky",
        [SME_CONJUGATE_GRADIENTS] = "conjugate_gradients",
        [SME_DECOMPOSABLE] = "decomposable",
        [SME_JORDAN] = "jordan",
        [SME_NEWTON] = "newton",
        [SME_NEWTON_CG] = "newton_cg",
        [SME_COORDINATE_DESCENT] = "coordinate_descent",
    };
    return (size_t)method < sizeof names / sizeof *names ? names[method] : "unknown";
}

/* The stored blocks of W, taking each star to be of the mean size, and a few dozen vectors. */
size_t sme_fit_memory(const sme_model *model) {
    double slots = 2.0 * model->entry_count - model->p;
    double star = slots / model->p;
    double blocks = star <= SME_LARGEST_STORED_STAR ? slots * star : 0;
    double vectors = 4 * slots + 8.0 * model->entry_count + 12.0 * model->dimension;
    return (size_t)(blocks + vectors) * sizeof(double);
}
