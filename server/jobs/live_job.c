#include "jobs/live_job.h"

#include "bounds.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/meter.h"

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
    if (*job->item.evicted)
        job_stop(job, STOPPED_BY_EVICTION);
    return job->stop == NOT_STOPPED;
}

static bool take_overtime(void *user) {
    live_job *job = user;
    double now = monotonic_seconds();
    job->deadline = fmax(now + 1, fmin(now + job->time_limit, job->last_deadline));
    stop_reason time = STOPPED_BY_TIME;
    return atomic_compare_exchange_strong(&job->stop, &time, NOT_STOPPED);
}

static bool restore_plan(live_job *job, job_inputs inputs, problem *error) {
    if (!job->kind)
        return fail(error, INTERNAL_ERROR, "This smed does not know the job's kind.");
    store *catalogue = inputs.shelf->store;
    buffer request = {0};
    if (catalogue->append_payload(catalogue, job_key(job), JOB_REQUEST, &request, error))
        job->plan = plan_make(job->kind, &request, inputs, error);
    buffer_free(&request);
    return job->plan != NULL;
}

static bool fail_time_limit(const live_job *job, problem *error) {
    if (job->time_limit < job->plan->time_limit)
        return fail(
            error, TIME_LIMIT,
            "The job passed the %g seconds that this daemon allows (--max-job-seconds). Use "
            "a smaller model.",
            job->time_limit);
    return fail(error, TIME_LIMIT,
                "The job passed its time_limit of %g seconds. Allow more, or use a smaller model.",
                job->time_limit);
}

static bool compute(live_job *job, const job_environment *environment, problem *error) {
    computation_host host = environment->host;
    host.progress = note_progress;
    host.progress_user = job;
    host.account = &job->account;
    computation work;
    job_inputs inputs = {.shelf = environment->shelf,
                         .work = &work,
                         .job = job_key(job),
                         .take_overtime = take_overtime};
    bool ok =
        computation_open(&work, host, error) && (job->plan || restore_plan(job, inputs, error));
    if (ok) {
        job->time_limit = fmin(job->plan->time_limit, environment->longest_seconds);
        job->deadline = monotonic_seconds() + job->time_limit;
        job->last_deadline = monotonic_seconds() + environment->longest_seconds;
        ok = plan_run(job->plan, inputs, &job->result, &job->end.change.seconds, error) ||
             (job->stop == STOPPED_BY_TIME && fail_time_limit(job, error));
    }
    meter_explain(meter_running(), "The job", error);
    plan_free(job->plan);
    job->plan = NULL;
    computation_close(&work);
    return ok;
}

/* Crashes are counted only for a job whose start is in the store. A small job does not wait for
 * that, unless it may be what crashed the last process. */
static bool waits_for_store(const live_job *job) {
    return job->claimed || job->recovered || job->item.turn.size == LARGE_JOB;
}

/* Returns false if the job is known to have been cancelled or deleted. */
static bool mark_running(live_job *job, const job_environment *environment) {
    job->start = (job_report){.change = job->end.change};
    job->start.change.to = JOB_RUNNING;
    if (waits_for_store(job))
        return job->claimed || !record_now(environment->recorder, &job->start) ||
               job->start.change.changed;
    record_start_soon(environment->recorder, &job->start);
    return true;
}

/* A job goes back to the queue if what stopped it will pass: a shutdown, a database that is down,
 * an eviction, or memory that others held. After an eviction it is one size larger. After a lack of
 * memory it asks for twice what it had come to. */
static void choose_end(live_job *job, const job_environment *environment, const problem *error) {
    job_change *end = &job->end.change;
    if (job->stop == STOPPED_BY_EVICTION)
        end->size = end->size == TINY_JOB ? SMALL_JOB : LARGE_JOB;
    double wanted = job->account.wanted;
    if (wanted > 0) {
        job->memory =
            fmax(wanted, fmin(2 * wanted, budget_for_large_work(environment->host.budget)));
        if (!budget_is_small(environment->host.budget, job->memory))
            end->size = LARGE_JOB;
        log_line("%s waits for %.0f MiB, and will then start again", job->id,
                 ceil(job->memory / MEBIBYTE));
    }
    end->memory = (int64_t)job->memory;
    end->finished_at = wall_milliseconds();
    if (wanted > 0 || error->code == STOPPED || error->code == UNAVAILABLE) {
        end->to = JOB_QUEUED;
    } else if (error->code != NO_PROBLEM) {
        report_failure(&job->end, error);
    } else {
        end->to = JOB_SUCCEEDED;
        end->result = &job->result;
    }
    if (error->code == INTERNAL_ERROR)
        log_line("%s failed: %s", job->id, error->detail);
}

bool job_run(live_job *job, const job_environment *environment) {
    job->end.change = (job_change){.key = job_key(job),
                                   .attempt = job->attempt,
                                   .started_at = wall_milliseconds(),
                                   .seconds = NAN,
                                   .memory = (int64_t)job->memory,
                                   .size = job->item.turn.size};
    job->deadline = INFINITY;
    job->phase = "starting";
    job->fraction = 0;
    if (job->stop != NOT_STOPPED)
        return job->claimed && job->stop == STOPPED_BY_SHUTDOWN; /* to be queued again */
    if (!mark_running(job, environment))
        return false;
    budget_make_room(environment->host.budget);
    problem error = {0};
    compute(job, environment, &error);
    choose_end(job, environment, &error);
    problem_clear(&error);
    return true;
}

void job_record_end(live_job *job, const job_environment *environment) {
    if (waits_for_store(job))
        record_now(environment->recorder, &job->end);
    else
        record_end_soon(environment->recorder, &job->end, &job->start);
}

static bool note_may_succeed(void *may_succeed, const job_record *record) {
    *(bool *)may_succeed = record->status != JOB_FAILED && record->status != JOB_CANCELLED;
    return false;
}

/* The store is asked, since another replica may have the job now, and need what was made. It may
 * even have succeeded there, and been deleted since. */
static bool may_have_succeeded(const live_job *job, store *catalogue) {
    bool may_succeed = catalogue->shared != NULL;
    problem error = {0};
    bool answered = catalogue->find_jobs(catalogue, &(record_filter){.key = job_key(job)},
                                         note_may_succeed, &may_succeed, &error);
    problem_clear(&error);
    return may_succeed || !answered;
}

void job_clear_up(live_job *job, const job_environment *environment) {
    bool succeeded = job->end.change.to == JOB_SUCCEEDED && job->end.change.changed;
    if (job->kind && job->kind->undo && !succeeded &&
        !may_have_succeeded(job, environment->shelf->store))
        job->kind->undo(&(job_inputs){.shelf = environment->shelf, .job = job_key(job)});
    buffer_free(&job->result);
    buffer_free(&job->end.error);
}
