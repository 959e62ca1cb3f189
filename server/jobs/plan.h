/* A job's request, checked and ready to run. */
#ifndef SMED_JOBS_PLAN_H
#define SMED_JOBS_PLAN_H

#include "jobs/kind.h"

typedef struct {
    const job_kind *kind;
    input_list inputs;
    char dataset[ID_SIZE]; /* the first, for the job's record; empty if the kind takes none */
    double time_limit;     /* in seconds; infinite if there is none */
    double memory, work;
    double held;        /* by its models, as a part of `memory` */
    double data_memory; /* of W and the names, while it runs */
    bool reads_covariance;
    max_align_t state[]; /* the kind's */
} job_plan;

/* Returns NULL on failure. Like plan_run, it opens the inputs' data itself. */
job_plan *plan_make(const job_kind *kind, const buffer *request, job_inputs inputs, problem *error);
void plan_free(job_plan *plan);

/* Appends the result, and gives the seconds of the computation alone. */
bool plan_run(job_plan *plan, job_inputs inputs, buffer *result, double *seconds, problem *error);

#endif
