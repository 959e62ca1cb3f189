#include "jobs/live_job.h"

#include "codec/json_writer.h"
#include "util/clock.h"
#include "util/log.h"

#include <math.h>

static bool note_progress(void *user, const char *phase, double fraction) {
    live_job *job = user;
    if (phase) {
        /* An iteration's residual can rise for a step, but a progress bar should not go back. */
        bool advances = phase != atomic_load_explicit(&job->phase, memory_order_relaxed) ||
                        fraction > job->fraction;
        if (advances) {
            job->phase = phase;
            job->fraction = fraction;
        }
    }
    if (isfinite(job->deadline) && monotonic_seconds() > job->deadline)
        job_stop(job, STOPPED_BY_TIME);
    return job->stop == NOT_STOPPED;
}

static bool take_overtime(void *user) {
    live_job *job = user;
    job->deadline = monotonic_seconds() + fmax(1, job->plan->time_limit);
    stop_reason time = STOPPED_BY_TIME;
    return atomic_compare_exchange_strong(&job->stop, &time, NOT_STOPPED);
}

static record_key key_of(const live_job *job) {
    return (record_key){job->owner, job->id};
}

static bool restore_plan(live_job *job, job_inputs inputs, problem *error) {
    if (!job->kind)
        return fail(error, INTERNAL_ERROR, "This smed does not know the job's kind.");
    store *catalogue = inputs.shelf->store;
    buffer request = {0};
    if (catalogue->append_payload(catalogue, key_of(job), JOB_REQUEST, &request, error))
        job->plan = plan_make(job->kind, &request, inputs, error);
    buffer_free(&request);
    return job->plan != NULL;
}

static bool compute(live_job *job, job_inputs inputs, buffer *result, double *seconds,
                    problem *error) {
    if (!job->plan && !restore_plan(job, inputs, error))
        return false;
    job->deadline = monotonic_seconds() + job->plan->time_limit;
    if (plan_run(job->plan, inputs, result, seconds, error))
        return true;
    if (job->stop == STOPPED_BY_TIME)
        problem_set(error, TIME_LIMIT,
                    "The job passed its time_limit of %g seconds. Allow more, or use a smaller "
                    "model.",
                    job->plan->time_limit);
    return false;
}

/* If the store fails here, the job stays as it is there, and runs again after a restart. */
static bool record_change(const live_job *job, store *catalogue, job_change change) {
    problem error = {0};
    bool changed = false;
    if (!catalogue->change_job(catalogue, key_of(job), change, &changed, &error))
        log_line("%s could not be marked %s: %s", job->id, job_status_names[change.to],
                 error.detail);
    problem_clear(&error);
    return changed;
}

static void record_failure(const live_job *job, store *catalogue, const problem *cause,
                           double seconds) {
    if (job->stop == STOPPED_BY_SHUTDOWN) {
        record_change(job, catalogue, (job_change){.to = JOB_QUEUED});
        return;
    }
    if (cause->code == INTERNAL_ERROR)
        log_line("%s failed: %s", job->id, cause->detail);
    buffer json = {0};
    json_problem(&json, cause);
    record_change(job, catalogue,
                  (job_change){JOB_FAILED, seconds, NULL, json.failed ? NULL : json.data});
    buffer_free(&json);
}

void job_run(live_job *job, const dataset_shelf *shelf, computation_host host) {
    store *catalogue = shelf->store;
    if (job->stop != NOT_STOPPED || !record_change(job, catalogue, (job_change){.to = JOB_RUNNING}))
        return;
    host.progress = note_progress;
    host.progress_user = job;
    computation work;
    problem error = {0};
    buffer result = {0};
    job_change success = {JOB_SUCCEEDED, NAN, &result, NULL};
    job_inputs inputs = {shelf, &work, key_of(job), take_overtime, NULL, NULL};
    bool changed = false;
    if (!computation_open(&work, host, &error) ||
        !compute(job, inputs, &result, &success.seconds, &error) ||
        !catalogue->change_job(catalogue, key_of(job), success, &changed, &error))
        record_failure(job, catalogue, &error, success.seconds);
    if (!changed && job->kind && job->kind->undo)
        job->kind->undo(&inputs);
    computation_close(&work);
    buffer_free(&result);
    problem_clear(&error);
}
