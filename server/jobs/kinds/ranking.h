/* What a screen's request and its result have for every kind of model. */
#ifndef SMED_JOBS_KINDS_RANKING_H
#define SMED_JOBS_KINDS_RANKING_H

#include "jobs/penalty.h"

typedef struct {
    penalty penalty;
    int top, refit;
    unsigned flags;
} ranking_options;

bool ranking_read(ranking_options *self, const json_place *request, const dataset *data,
                  problem *error);

typedef struct {
    int64_t evaluated, not_estimable;
    double effective_n;
    const double *scores; /* of a list, or NULL */
} ranking_totals;

/* Writes those and the penalty, as members of the result. */
void ranking_write_totals(const ranking_options *self, ranking_totals totals, buffer *out);

/* Opens a model's object in the ranking. */
void ranking_begin_place(const ranking_options *self, int64_t index, int dimension, double score,
                         buffer *out);

#endif
