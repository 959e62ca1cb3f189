/* Failure and progress, from inside the library. */
#ifndef SME_CORE_CONTEXT_H
#define SME_CORE_CONTEXT_H

#include "core/ledger.h"

enum {
    SME_MESSAGE_SIZE = 400
};

struct sme_context {
    sme_progress_fn progress;
    void *progress_user;
    sme_executor_fn executor;
    void *executor_user;
    size_t memory_limit;
    sme_memory_fn grant;
    void *grant_user;
    sme_ledger *ledger;
    bool quiet;       /* a step of a larger call, whose own fractions would mislead */
    bool unexplained; /* one of many models, for which nobody will read why it has no estimate */
    int variable_count;
    int *variables;
    bool variables_lost;
    sme_cause cause;
    char message[SME_MESSAGE_SIZE];
};

/* Records the cause of a failure, and returns `status`. */
sme_status sme_fail(sme_context *context, sme_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The same for SME_NOT_ESTIMABLE. */
sme_status sme_refuse(sme_context *context, sme_cause cause, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Adds a variable to those involved in the failure just recorded. */
void sme_blame(sme_context *context, int variable);

/* SME_STOPPED if the host says stop. */
sme_status sme_report(sme_context *context, const char *phase, double fraction);
sme_status sme_poll(sme_context *context);

/* Makes the context quiet. Returns what `quiet` was, for the caller to put back. */
static inline bool sme_quieten(sme_context *context) {
    bool was_quiet = context->quiet;
    context->quiet = true;
    return was_quiet;
}

/* SME_OUT_OF_MEMORY, with the estimate, if `what` needs more than the limit. */
sme_status sme_require_memory(sme_context *context, double bytes, const char *what);

/* A child has its parent's host and a failure of its own. Joining ends it, and hands the failure
 * to the parent unless `status` is SME_OK. */
void sme_context_fork(const sme_context *parent, sme_context *child);
sme_status sme_context_join(sme_context *parent, sme_context *child, sme_status status);

#endif
