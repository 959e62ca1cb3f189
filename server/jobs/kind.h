/* A kind of job is one table entry. Its functions share a plan: a zeroed block of `plan_size` bytes
 * that holds the checked request, and then the outcome. */
#ifndef SMED_JOBS_KIND_H
#define SMED_JOBS_KIND_H

#include "codec/json_fields.h"
#include "codec/model_writer.h"
#include "jobs/inputs.h"

#include <sme/pipeline.h>

/* These are read before `check`. A kind whose fields lack "dataset" has no data. */
#define COMMON_FIELDS "dataset", "time_limit"

typedef struct {
    const dataset_shelf *shelf;
    const computation *work;
    record_key job;
    /* For a job that has something to show: starts its time limit again, for at least a second, and
     * returns whether that had stopped it. It takes the host's `progress_user`. */
    bool (*take_overtime)(void *);
    /* The job's data sets. The request's "dataset" is the first, and `check` may add others. */
    input_list *list;
    const dataset *data;              /* the first, or NULL */
    const sme_covariance *covariance; /* its W, once the job runs */
} job_inputs;

typedef struct {
    double memory;  /* bytes, apart from W */
    double work;    /* about the simple operations */
    double entries; /* of W that it reads; with none, W is not loaded */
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
    /* The rest may be left out. */
    bool dataset_is_optional;
    void (*undo)(const job_inputs *); /* once it has failed or been cancelled; with no `work` */
    /* For a kind that a bootstrap can repeat: the pipeline that the plan asks for, which borrows
     * from it, and a model on that pipeline's variables. */
    bool (*pipeline)(void *plan, const job_inputs *, const sme_recipe *, sme_pipeline **,
                     problem *);
    const sme_model *(*variables)(const void *plan);
} job_kind;

extern const job_kind fit_kind, screen_kind, search_kind, simulation_kind, check_kind,
    comparison_kind, bootstrap_kind, preparation_kind;

extern const job_kind *const job_kinds[]; /* ends in NULL */
const job_kind *find_job_kind(const char *name);

/* INVALID_DATA, at `place`, unless the data set has its rows. `need` opens the message. */
bool require_rows(const dataset *data, const char *need, const json_place *place, problem *error);

/* Random, but the same if the job runs again after a crash. */
int64_t default_seed(const job_inputs *inputs);

/* The plan of another kind, within a kind's own. It starts zeroed. */
typedef struct {
    const job_kind *kind;
    void *state;
} subplan;

/* Release it even if this fails. */
bool subplan_check(subplan *self, const job_kind *kind, const json_place *request,
                   const job_inputs *inputs, problem *error);
void subplan_release(subplan *self);

/* Appends to an open array the data set's warnings that bear on the model's variables. */
void warn_of_data(const dataset *data, const sme_model *model, buffer *out);

/* What an SME of the model costs, when there is nothing unusual about the data. */
job_cost estimate_sme(const sme_model *model);

/* The work of one factor of K, roughly, and of the MLE. */
double estimate_factor(const sme_model *model);
job_cost estimate_mle(const sme_model *model);

#endif
