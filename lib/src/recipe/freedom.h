/* The degrees of freedom of a multivariate t, from its rows' squared Mahalanobis distances. */
#ifndef SME_RECIPE_FREEDOM_H
#define SME_RECIPE_FREEDOM_H

#include "recipe/expectation.h"

/* From Cauchy's law to one that cannot be told from the normal. */
#define SME_LEAST_FREEDOM 1.0
#define SME_MOST_FREEDOM 1000.0

/* The degrees of freedom that maximise the likelihood of the last pass's distances. */
double sme_fit_freedom(const sme_expectation *pass, const sme_law *law);

/* Twice the log of the ratio of that likelihood to the greatest that a normal law of the same shape
 * has. For normal rows it is at most chi-squared on one degree of freedom. */
double sme_tail_evidence(const sme_expectation *pass, const sme_law *law);

#endif
