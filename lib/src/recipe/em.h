/* The mean and scatter of a normal law, or of a multivariate t, from rows with holes. */
#ifndef SME_RECIPE_EM_H
#define SME_RECIPE_EM_H

#include "recipe/expectation.h"

/* A zeroed one can be closed. */
typedef struct {
    sme_arena arena;
    sme_law law;      /* of the last E step */
    double *mean;     /* in the table's units */
    double *w;        /* n / f times the maximum likelihood estimate */
    double *damping;  /* of each variable's correlations in the E step: 1 unless regularised */
    double *together; /* p x p counts of rows */
    double mean_together, effective_n;
    double *weights; /* of each row, for a t; otherwise NULL */
    double evidence; /* for a t, see sme_tail_evidence */
} sme_em;

typedef struct {
    bool centered, robust;
    const sme_em *near; /* an estimate from similar rows to start from, or NULL */
} sme_em_options;

/* SME_INVALID_DATA, with the variables, for a column that has no value, or in which a t finds no
 * spread. Close the arena of `out` in any case. */
sme_status sme_run_em(sme_context *context, const sme_table *table, sme_em_options options,
                      sme_em *out);

/* The weights that the estimate gives to other rows. */
sme_status sme_weigh_rows(sme_context *context, const sme_em *em, const sme_table *rows,
                          double *weights);

#endif
