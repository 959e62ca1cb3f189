/* Reading a family and its fit. */
#include "family/family.h"

#include <math.h>
#include <string.h>

void sme_family_free(sme_family *family) {
    if (family)
        sme_arena_close(&family->arena);
}

int sme_family_dimension(const sme_family *family) {
    return family->dimension;
}

const int *sme_family_variables(const sme_family *family, int *count) {
    *count = family->p;
    return family->variables;
}

int sme_family_size(const sme_family *family) {
    return family->size;
}

double sme_program_work(const sme_family *family) {
    const double library_call = 30;
    double work = 1;
    for (int i = 0; i < family->column_count; i++) {
        const sme_instruction *step = &family->program[i];
        bool is_square = step->operation == SME_POWER && family->program[step->b].value == 2;
        work += step->operation >= SME_POWER && !is_square ? library_call : 1;
    }
    return work;
}

static bool have_same_weight(const sme_family *first, const sme_family *second) {
    bool same = true;
    for (int i = 0; i < SME_WEIGHT_PROBES; i++) {
        double a = first->weight_probes[i];
        double b = second->weight_probes[i];
        same &= isfinite(a) ? fabs(a - b) <= 1e-10 * fabs(a) : !isfinite(b);
    }
    return same;
}

sme_status sme_family_comparable(sme_context *context, const sme_family *first,
                                 const sme_family *second) {
    const char *difference = NULL;
    if (first->domain != second->domain)
        difference = "domain";
    else if (!have_same_weight(first, second))
        difference = "weight";
    else if (first->p != second->p ||
             memcmp(first->sorted_variables, second->sorted_variables, first->p * sizeof(int)) != 0)
        difference = "variables";
    return difference ? sme_fail(context, SME_INVALID_MODEL,
                                 "Scores cannot be compared unless the models have the same %s.",
                                 difference)
                      : SME_OK;
}

void sme_family_fit_free(sme_family_fit *fit) {
    if (fit)
        sme_arena_close(&fit->arena);
}

const double *sme_family_fit_parameters(const sme_family_fit *fit) {
    return fit->parameters;
}

const double *sme_family_fit_errors(const sme_family_fit *fit) {
    return fit->errors;
}

const double *sme_family_fit_directions(const sme_family_fit *fit) {
    return fit->directions;
}

double sme_family_fit_score(const sme_family_fit *fit) {
    return fit->score;
}

double sme_family_fit_residual(const sme_family_fit *fit) {
    return fit->residual;
}

unsigned sme_family_fit_doubts(const sme_family_fit *fit) {
    return fit->doubts;
}

const int *sme_family_fit_fault(const sme_family_fit *fit, int *count, int64_t *row) {
    *count = fit->fault_count;
    *row = fit->faulty_row;
    return fit->faults;
}
