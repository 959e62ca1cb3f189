/* The nonparanormal transform. */
#ifndef SMED_INGEST_ROWS_NORMAL_SCORES_H
#define SMED_INGEST_ROWS_NORMAL_SCORES_H

#include "util/computation.h"

/* Replaces each of n rows of p values by Phi^-1(rank / (n + 1)), the rank being within its column.
 * Ties share their mean rank. */
bool take_normal_scores(const computation *work, double *rows, size_t n, size_t p, problem *error);

#endif
