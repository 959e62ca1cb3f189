#include "util/computation.h"

#include "bounds.h"
#include "util/clock.h"
#include "util/mapped_pages.h"
#include "util/meter.h"

#include <math.h>
#include <stdlib.h>

enum {
    NAMES_IN_DETAIL = 8
};

struct memory_use {
    computation_host host; /* as it was given */
    memory_meter *meter;   /* the job's, which is `own`, or the request's; NULL with no budget */
    memory_meter own;
    size_t granted;      /* to libsme */
    size_t reserved;     /* by the daemon */
    refusal refused;     /* the last that libsme had */
    double saving_since; /* or 0 */
};

static bool goes_on(const computation_host *host, const char *phase, double fraction) {
    return !host->progress || host->progress(host->progress_user, phase, fraction);
}

static bool request_goes_on(void *user, const char *phase, double fraction) {
    const struct memory_use *use = user;
    return meter_goes_on(use->meter) && goes_on(&use->host, phase, fraction);
}

bool computation_goes_on(void *work, const char *phase, double fraction) {
    const computation *self = work;
    const computation_host *host = &self->host;
    if (host->budget && mapped_pages_are_due())
        budget_make_room(host->budget);
    return !watch_list_has_fault(self->files) && goes_on(host, phase, fraction);
}

static bool grant_to_library(void *user, size_t bytes) {
    struct memory_use *use = user;
    use->refused = meter_charge(use->meter, (double)(bytes - use->granted));
    if (use->refused.answer == GRANTED)
        use->granted = bytes;
    return use->refused.answer == GRANTED;
}

static void find_meter(computation *self) {
    struct memory_use *use = self->memory;
    *use = (struct memory_use){.host = self->host};
    if (self->host.budget && self->host.account) {
        use->own = (memory_meter){
            .budget = self->host.budget, .account = self->host.account, .kind = JOB_METER};
        meter_start(use->meter = &use->own);
    } else if (self->host.budget && (use->meter = meter_running())) {
        self->host.progress = request_goes_on;
        self->host.progress_user = use;
    }
}

bool computation_open(computation *self, computation_host host, problem *error) {
    *self = (computation){host, sme_context_new(), malloc(sizeof *self->memory), watch_list_new()};
    if (self->memory)
        find_meter(self);
    if (!self->sme || !self->memory || !self->files)
        return fail_memory(error);
    sme_context_set_executor(self->sme, host.executor, host.executor_user);
    sme_context_set_progress(self->sme, computation_goes_on, self);
    sme_context_set_memory_limit(self->sme, host.memory_limit);
    if (self->memory->meter)
        sme_context_set_memory_grant(self->sme, grant_to_library, self->memory);
    return true;
}

void computation_close(computation *self) {
    sme_context_free(self->sme);
    if (self->memory && self->memory->meter == &self->memory->own)
        meter_stop(self->memory->meter);
    free(self->memory);
    watch_list_free(self->files);
    self->files = NULL;
    self->sme = NULL;
    self->memory = NULL;
}

bool computation_reserve(const computation *self, double bytes, const char *what, problem *error) {
    const memory_meter *meter = self->memory->meter;
    if (!meter)
        return bytes < (double)self->host.memory_limit ||
               fail(error, TOO_LARGE,
                    "%s needs about %.0f MiB, and the limit is %zu MiB (--memory-mb).", what,
                    ceil(bytes / MEBIBYTE), self->host.memory_limit / MEBIBYTE);
    refusal result = meter_charge(meter, bytes);
    self->memory->reserved += result.answer == GRANTED ? (size_t)bytes : 0;
    return result.answer == GRANTED || meter_fail(meter, result, what, error);
}

size_t computation_settle(const computation *self) {
    struct memory_use *use = self->memory;
    size_t held = sme_context_settle_memory(self->sme);
    if (use->meter && use->meter->budget)
        budget_refund(use->meter->budget, use->meter->account, (double)(use->granted - held));
    use->granted = held;
    return held + use->reserved;
}

bool computation_report(const computation *self, const char *phase, double fraction,
                        problem *error) {
    bool may_go_on = computation_goes_on((void *)self, phase, fraction);
    return watch_list_check(self->files, error) && (may_go_on || fail_stopping(error));
}

double computation_begin_saving(const computation *self) {
    if (self->memory->saving_since == 0)
        self->memory->saving_since = monotonic_seconds();
    return self->memory->saving_since;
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
    if (status == SME_OUT_OF_MEMORY && self->memory->refused.answer != GRANTED)
        return meter_fail(self->memory->meter, self->memory->refused, "The computation", error);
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
