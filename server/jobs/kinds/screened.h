/* What a screen is of: "models", "neighbours" or "enumerate". */
#ifndef SMED_JOBS_KINDS_SCREENED_H
#define SMED_JOBS_KINDS_SCREENED_H

#include "jobs/kind.h"

#include <sme/screen.h>

/* Starts zeroed. */
typedef struct {
    sme_candidates *candidates;
    sme_model *base;    /* of the changes or the neighbours, or the space's variables */
    sme_model **models; /* of a list, or NULL */
    int count;          /* of those */
    double entries;     /* the most that a candidate has */
    job_cost cost;
} screened;

bool screened_read(screened *self, const json_place *request, const job_inputs *inputs,
                   problem *error);
void screened_release(screened *self);

/* The length of a list of models, or 0 if it is refused. */
int count_models(const json_place *list, problem *error);

/* A model on the candidates' variables. */
static inline const sme_model *screened_example(const screened *self) {
    return self->models ? self->models[0] : self->base;
}

#endif
