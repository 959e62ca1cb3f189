/* Loops over [0, count), cut into ranges of `grain` and shared through the context's executor.
 * The cuts depend on the arguments alone, so a result is the same on any number of threads. */
#ifndef SME_CORE_PARALLEL_H
#define SME_CORE_PARALLEL_H

#include "core/context.h"

/* For short work that cannot fail. */
typedef void (*sme_range_fn)(void *argument, size_t begin, size_t end);
void sme_parallel(const sme_context *context, size_t count, size_t grain, sme_range_fn body,
                  void *argument);

/* For work that can fail or be stopped. Each range has a context of its own; the first failure is
 * handed to the caller's, and ranges that have not started by then are skipped. */
typedef sme_status (*sme_step_fn)(sme_context *context, void *argument, size_t begin, size_t end);
sme_status sme_parallel_steps(sme_context *context, size_t count, size_t grain, sme_step_fn body,
                              void *argument);

/* The grain that gives each range enough of `work` (in simple operations, over all `count` items)
 * to repay waking a thread. */
size_t sme_grain(size_t count, double work);

#endif
