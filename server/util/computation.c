#include "util/computation.h"

#include "bounds.h"

#include <math.h>

enum {
    NAMES_IN_DETAIL = 8
};

bool computation_open(computation *self, computation_host host, problem *error) {
    *self = (computation){host, sme_context_new()};
    if (!self->sme)
        return fail_memory(error);
    sme_context_set_executor(self->sme, host.executor, host.executor_user);
    sme_context_set_progress(self->sme, host.progress, host.progress_user);
    sme_context_set_memory_limit(self->sme, host.memory_limit);
    return true;
}

void computation_close(computation *self) {
    sme_context_free(self->sme);
    self->sme = NULL;
}

bool computation_reserve(const computation *self, double bytes, const char *what, problem *error) {
    size_t limit = self->host.memory_limit;
    return bytes < (double)limit ||
           fail(error, TOO_LARGE,
                "%s needs about %.0f MiB, and the limit is %zu MiB (--memory-mb).", what,
                ceil(bytes / MEBIBYTE), limit / MEBIBYTE);
}

bool computation_report(const computation *self, const char *phase, double fraction,
                        problem *error) {
    const computation_host *host = &self->host;
    return !host->progress || host->progress(host->progress_user, phase, fraction) ||
           fail_stopping(error);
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
    if (status == SME_OK)
        return true;
    if (status == SME_STOPPED)
        return fail_stopping(error);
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
