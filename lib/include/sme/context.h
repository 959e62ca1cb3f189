/* A context carries what a call needs from its host (progress, threads, a memory limit) and what it
 * has to say when it fails. Use one context in one thread at a time. */
#ifndef SME_CONTEXT_H
#define SME_CONTEXT_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SME_API __attribute__((visibility("default")))
#define SME_VERSION "0.2.0"

/* Later releases may add values. Treat one that you do not know as a failure. */
typedef enum {
    SME_OK = 0,
    SME_INVALID_ARGUMENT = 1, /* the caller broke a rule stated in these headers */
    SME_INVALID_DATA = 2,
    SME_INVALID_MODEL = 3,
    SME_NOT_ESTIMABLE = 4, /* no unique estimate exists on these data */
    SME_NOT_CONVERGED = 5,
    SME_OUT_OF_MEMORY = 6, /* an allocation failed, or was past the limit or the grant */
    SME_STOPPED = 7,       /* the progress callback said so */
} sme_status;

/* Why there is no estimate, or no memory. Later releases may add values. */
typedef enum {
    SME_NO_CAUSE = 0,
    SME_CONSTANT = 1,
    SME_DUPLICATE = 2,         /* a variable is a multiple of another, plus a constant */
    SME_LINEAR_DEPENDENCE = 3, /* or a combination of several */
    SME_TOO_FEW_ROWS = 4,
    SME_NO_POSITIVE_DEFINITE = 5, /* the model holds no such matrix, so it has no MLE */
    SME_PAST_MEMORY_LIMIT = 6,    /* the context's, so trying again will not help */
} sme_cause;

typedef struct sme_context sme_context;

/* Returns true to go on. `phase` is a string constant and `fraction` is in [0, 1]; a NULL phase
 * asks whether to go on and reports nothing. With an executor, calls come from any thread. */
typedef bool (*sme_progress_fn)(void *user, const char *phase, double fraction);

/* Runs task(argument, i) for each i below `count`, on any threads and in any order, and returns
 * when all have ended. A task may call the executor again. How work is cut into tasks depends on
 * the problem alone, so results do not depend on the executor. */
typedef void (*sme_task_fn)(void *argument, size_t index);
typedef void (*sme_executor_fn)(void *user, size_t count, sme_task_fn task, void *argument);

/* Returns true if the context's calls may hold `bytes` in all, which is more than the total that
 * is granted. With an executor, calls come from any thread, but one at a time. It may block. */
typedef bool (*sme_memory_fn)(void *user, size_t bytes);

/* Returns NULL when out of memory. Every sme_*_free accepts NULL. */
SME_API sme_context *sme_context_new(void);
SME_API void sme_context_free(sme_context *context);

SME_API void sme_context_set_progress(sme_context *context, sme_progress_fn progress, void *user);
SME_API void sme_context_set_executor(sme_context *context, sme_executor_fn executor, void *user);

/* Makes BLAS compute in the thread that calls it, whichever that is, for the rest of the process.
 * Call it once, before any executor runs. With OpenBLAS's OpenMP build, a thread in which the
 * library has computed is left with one OpenMP thread. */
SME_API void sme_hold_blas_to_one_thread(void);

/* A step that would need more than `bytes` fails before it allocates. There is no default limit. */
SME_API void sme_context_set_memory_limit(sme_context *context, size_t bytes);

/* From now on the context keeps one count of what its calls hold, on all threads, with the objects
 * that they made until those are freed. Before the count passes the most that has been granted, it
 * asks for more, in steps of at least 256 KiB; a refusal is SME_OUT_OF_MEMORY. `grant` is called
 * only during a call that takes the context. */
SME_API void sme_context_set_memory_grant(sme_context *context, sme_memory_fn grant, void *user);

/* Gives up what was granted beyond the count, and returns the total that is still granted. The
 * context will ask again before it passes that. No call that takes the context may be under way. */
SME_API size_t sme_context_settle_memory(sme_context *context);

/* The cause of the last failure, and the variables of the covariance that are involved in it, in
 * increasing order. Both are valid until the next call that takes the context. */
SME_API const char *sme_context_message(const sme_context *context);
SME_API const int *sme_context_variables(const sme_context *context, int *count);

/* After SME_NOT_ESTIMABLE or SME_OUT_OF_MEMORY. */
SME_API sme_cause sme_context_cause(const sme_context *context);

/* The version of the library that is loaded, which may be later than SME_VERSION. */
SME_API const char *sme_version(void);

#ifdef __cplusplus
}
#endif

#endif
