/* A kind of job is one table entry. Its functions share a plan: a zeroed block of `plan_size` bytes
 * that holds the checked request, and then the outcome. */
#ifndef SMED_JOBS_KIND_H
#define SMED_JOBS_KIND_H

#include "codec/fit_writer.h"
#include "codec/json_fields.h"
#include "store/statistics.h"

#include <sme/model.h>

/* These are read before `check`. A kind whose fields lack "dataset" has no data. */
#define COMMON_FIELDS "dataset", "time_limit"

typedef struct {
    const dataset_shelf *shelf;
    const computation *work;
    record_key job;
    /* For a job that has something to show: if its time limit stopped it, lifts that and returns
     * true. It takes the host's `progress_user`. */
    bool (*take_overtime)(void *);
    const dataset *data;
    const sme_covariance *covariance; /* only for `run` */
} job_inputs;

typedef struct {
    double memory;  /* bytes, apart from W */
    double work;    /* about the simple operations */
    double entries; /* of W that it reads */
} job_cost;

typedef struct {
    const char *name;
    const char *const *fields; /* ends in NULL */
    size_t plan_size;
    bool (*check)(void *plan, const json_place *request, const job_inputs *, problem *);
    job_cost (*estimate)(const void *plan);
    bool (*run)(void *plan, const job_inputs *, problem *);
    void (*encode)(const void *plan, const job_inputs *, buffer *out);
    void (*release)(void *plan);
    void (*undo)(const job_inputs *); /* after a run that did not end in success; may be NULL */
} job_kind;

extern const job_kind fit_kind, screen_kind, search_kind, simulation_kind;

extern const job_kind *const job_kinds[]; /* ends in NULL */
const job_kind *find_job_kind(const char *name);

/* Makes the fit that the rest of `fitted` asks for. */
bool fit_model_with(fitted_model *fitted, const job_inputs *inputs, problem *error);

/* What an SME of the model costs, when there is nothing unusual about the data. */
job_cost estimate_sme(const sme_model *model);

#endif
