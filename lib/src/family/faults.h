/* Says what is wrong: in the context's message and variables, and in the fit's fault. */
#ifndef SME_FAMILY_FAULTS_H
#define SME_FAMILY_FAULTS_H

#include "family/block.h"

/* SME_INVALID_DATA for the first row, from `first` on, that is not sound. */
sme_status sme_explain_row(sme_context *context, const sme_fitting *fitting, int64_t first);

/* Adds a parameter, or the base, to the fit's fault. They must come in increasing order. */
void sme_accuse(const sme_fitting *fitting, int parameter);

int sme_most_accused_in_a_star(const sme_fitting *fitting);

/* Blames the variables of those accused, for the failure just recorded. Returns `status`. */
sme_status sme_blame_accused(sme_context *context, const sme_fitting *fitting, sme_status status);

#endif
