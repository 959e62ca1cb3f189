/* The daemon's side of a call into libsme: threads, a memory limit, a way to stop, and errors. */
#ifndef SMED_UTIL_COMPUTATION_H
#define SMED_UTIL_COMPUTATION_H

#include "util/budget.h"
#include "util/names.h"
#include "util/watched_file.h"

#include <sme/context.h>

typedef struct {
    sme_executor_fn executor;
    void *executor_user;
    size_t memory_limit;
    sme_progress_fn progress; /* may be NULL */
    void *progress_user;
    memory_budget *budget; /* may be NULL, and then only the limit holds */
    /* A job's. If it is NULL, the computation is part of the request that this thread is handling:
     * it is charged to that request's meter, and stops if its client has gone. */
    memory_account *account;
} computation_host;

typedef struct {
    computation_host host;
    sme_context *sme;
    struct memory_use *memory;
    watch_list *files; /* those of the store that it reads */
} computation;

/* It must then stay where it is. Close it even if this fails, and on the same thread. */
bool computation_open(computation *self, computation_host host, problem *error);
void computation_close(computation *self);

/* Counts `bytes` that the daemon itself is about to allocate against --memory-mb, until the job or
 * the request's handler ends. Buffers count themselves. TOO_LARGE if the bytes could never fit, and
 * OUT_OF_MEMORY if others hold too much. `what` opens the message. */
bool computation_reserve(const computation *self, double bytes, const char *what, problem *error);

/* libsme is charged for the most that it has held. Between its calls, this lowers that to what it
 * holds now, so that the next step may use the difference. Returns that and what was reserved. */
size_t computation_settle(const computation *self);

/* Reports progress as libsme does, and fails if the host says stop or a file has changed. */
bool computation_report(const computation *self, const char *phase, double fraction,
                        problem *error);

/* The sme_progress_fn of a computation, which also keeps mapped files within the budget. It
 * stops work whose file has faulted, and computation_check then gives that as the problem. */
bool computation_goes_on(void *work, const char *phase, double fraction);

/* Says that all that is left is to store what has been computed, which is not in a job's `seconds`.
 * Returns the time at which that was first said. */
double computation_begin_saving(const computation *self);

/* Turns a status other than SME_OK into a problem. `names`, if not NULL, names its variables. A
 * file that has changed is a problem whatever the status. */
bool computation_check(const computation *self, sme_status status, const name_table *names,
                       problem *error);

#endif
