#include "util/computation.h"

#include "bounds.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    NAMES_IN_DETAIL = 8,
    PATIENCE_STEPS = 250,
    STEP_MICROSECONDS = 20000,
};

struct memory_use {
    computation_host host;
    memory_account own;
    size_t granted; /* to libsme */
    grant refusal;  /* the last that libsme had */
    double refused_sum;
};

static bool goes_on(const computation_host *host, const char *phase, double fraction) {
    return !host->progress || host->progress(host->progress_user, phase, fraction);
}

static grant charge(struct memory_use *use, double bytes, double *sum) {
    const computation_host *host = &use->host;
    if (!host->budget)
        return (*sum = bytes) < (double)host->memory_limit ? GRANTED : NEVER;
    if (host->account)
        return budget_charge(host->budget, host->account, bytes, true, sum);
    /* A client can keep a request open, so a large one must leave room for others. */
    bool is_small = budget_is_small(host->budget, use->own.used + bytes);
    for (int step = 0;; step++, usleep(STEP_MICROSECONDS)) {
        grant answer = budget_charge(host->budget, &use->own, bytes, is_small, sum);
        if (answer != NOT_NOW || step == PATIENCE_STEPS || !goes_on(host, NULL, 0))
            return answer;
    }
}

static bool grant_to_library(void *user, size_t bytes) {
    struct memory_use *use = user;
    use->refusal = charge(use, (double)(bytes - use->granted), &use->refused_sum);
    if (use->refusal == GRANTED)
        use->granted = bytes;
    return use->refusal == GRANTED;
}

bool computation_open(computation *self, computation_host host, problem *error) {
    *self = (computation){host, sme_context_new(), malloc(sizeof *self->memory), watch_list_new()};
    if (self->memory)
        *self->memory = (struct memory_use){.host = host};
    if (!self->sme || !self->memory || !self->files)
        return fail_memory(error);
    sme_context_set_executor(self->sme, host.executor, host.executor_user);
    sme_context_set_progress(self->sme, host.progress, host.progress_user);
    sme_context_set_memory_limit(self->sme, host.memory_limit);
    if (host.budget)
        sme_context_set_memory_grant(self->sme, grant_to_library, self->memory);
    return true;
}

void computation_close(computation *self) {
    sme_context_free(self->sme);
    if (self->memory && self->host.budget)
        budget_release(self->host.budget, &self->memory->own);
    free(self->memory);
    watch_list_free(self->files);
    self->files = NULL;
    self->sme = NULL;
    self->memory = NULL;
}

static bool fail_refused(const computation *self, grant answer, const char *what, double bytes,
                         problem *error) {
    double mebibytes = ceil(bytes / MEBIBYTE);
    size_t limit = self->host.memory_limit / MEBIBYTE;
    if (answer == NOT_NOW)
        return fail(error, OUT_OF_MEMORY,
                    "%s needs about %.0f MiB, and other work holds too much of the %zu MiB "
                    "(--memory-mb). Try again shortly.",
                    what, mebibytes, limit);
    if (self->host.budget && !self->host.account)
        return fail(error, TOO_LARGE,
                    "%s needs about %.0f MiB, and the limit is 7/8 of %zu MiB (--memory-mb).", what,
                    mebibytes, limit);
    return fail(error, self->host.account ? OUT_OF_MEMORY : TOO_LARGE,
                "%s needs about %.0f MiB, and the limit is %zu MiB (--memory-mb).", what, mebibytes,
                limit);
}

bool computation_reserve(const computation *self, double bytes, const char *what, problem *error) {
    double sum;
    grant answer = charge(self->memory, bytes, &sum);
    return answer == GRANTED || fail_refused(self, answer, what, sum, error);
}

bool computation_report(const computation *self, const char *phase, double fraction,
                        problem *error) {
    return (goes_on(&self->host, phase, fraction) || fail_stopping(error)) &&
           watch_list_check(self->files, error);
}

static problem_code code_of(sme_status status) {
    switch (status) {
    case SME_INVALID_DATA:
        return INVALID_DATA;
    case SME_INVALID_MODEL:
        return INVALID_MODEL;
    case SME_NOT_ESTIMABLE:
        return NOT_ESTIMABLE;
    case SME_NOT_CONVERGED:
        return NOT_CONVERGED;
    case SME_OUT_OF_MEMORY:
        return OUT_OF_MEMORY;
    default:
        return INTERNAL_ERROR;
    }
}

static const char *name_of(sme_cause cause) {
    static const char *const names[] = {[SME_CONSTANT] = "constant",
                                        [SME_DUPLICATE] = "duplicate",
                                        [SME_LINEAR_DEPENDENCE] = "linear_dependence",
                                        [SME_TOO_FEW_ROWS] = "too_few_rows",
                                        [SME_NO_POSITIVE_DEFINITE] = "no_positive_definite_matrix"};
    return (size_t)cause < sizeof names / sizeof *names ? names[cause] : NULL;
}

bool computation_check(const computation *self, sme_status status, const name_table *names,
                       problem *error) {
    if (!watch_list_check(self->files, error))
        return false;
    if (status == SME_OK)
        return true;
    if (status == SME_STOPPED)
        return fail_stopping(error);
    if (status == SME_OUT_OF_MEMORY && self->memory->refusal != GRANTED)
        return fail_refused(self, self->memory->refusal, "The computation",
                            self->memory->refused_sum, error);
    problem_set(error, code_of(status), "%s", sme_context_message(self->sme));
    error->cause = name_of(sme_context_cause(self->sme));
    int count = 0;
    const int *variables = sme_context_variables(self->sme, &count);
    if (!names || count == 0 || variables[count - 1] >= names->count)
        return false;
    for (int i = 0; i < count; i++) {
        const char *name = names_get(names, variables[i]);
        problem_blame(error, name);
        if (i < NAMES_IN_DETAIL)
            problem_explain(error, "%s%.40s", i ? ", " : " Involved: ", name);
    }
    if (count > NAMES_IN_DETAIL)
        problem_explain(error, " and %d more", count - NAMES_IN_DETAIL);
    problem_explain(error, ".");
    return false;
}
