/* One pass over the rows, for what a recipe must know before it is applied. */
#ifndef SME_RECIPE_SURVEY_H
#define SME_RECIPE_SURVEY_H

#include "findings/inspector.h"
#include "recipe/recipe.h"

typedef struct {
    sme_arena arena;
    int p;
    sme_inspector *inspector; /* of the raw values */
    int64_t incomplete;       /* rows with a hole, among those that were kept */
    bool *holed;              /* the columns that have one */
    bool *ordinal;            /* the columns of few whole values */
    bool *many_levels;        /* the columns of whole values, but too many of them */
    bool *dependent_gaps;     /* for sme_find_dependent_gaps to mark */
    bool has_no_t;            /* set once a robust estimate of all the rows has failed */
} sme_survey;

/* Looks at the rows that `missing` keeps. Close the survey in any case. */
sme_status sme_survey_rows(sme_context *context, const sme_rows *rows, sme_missing missing,
                           sme_survey *out);
void sme_survey_close(sme_survey *survey);

/* The survey's sample may lack what a recipe needs, such as any value of a sparse column. A look at
 * the sample that fails so has found nothing, and is no failure. */
static inline sme_status sme_excuse_sample(sme_status status) {
    return status == SME_INVALID_DATA || status == SME_NOT_CONVERGED ? SME_OK : status;
}

#endif
