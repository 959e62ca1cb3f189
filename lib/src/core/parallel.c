#include "core/parallel.h"

#include <stdatomic.h>

typedef struct {
    size_t count, grain;
    sme_range_fn body;
    void *argument;
} range_loop;

static void run_range(void *argument, size_t index) {
    const range_loop *loop = argument;
    size_t begin = index * loop->grain;
    size_t end = loop->count - begin < loop->grain ? loop->count : begin + loop->grain;
    loop->body(loop->argument, begin, end);
}

void sme_parallel(const sme_context *context, size_t count, size_t grain, sme_range_fn body,
                  void *argument) {
    range_loop loop = {count, grain, body, argument};
    size_t ranges = (count + grain - 1) / grain;
    if (ranges > 1 && context->executor) {
        context->executor(context->executor_user, ranges, run_range, &loop);
        return;
    }
    for (size_t index = 0; index < ranges; index++)
        run_range(&loop, index);
}

typedef struct {
    sme_context *parent;
    sme_step_fn body;
    void *argument;
    _Atomic sme_status first_failure;
} step_loop;

static void run_step(void *argument, size_t begin, size_t end) {
    step_loop *loop = argument;
    if (loop->first_failure != SME_OK)
        return;
    sme_context child;
    sme_context_fork(loop->parent, &child);
    sme_status status = sme_poll(&child);
    if (status == SME_OK)
        status = loop->body(&child, loop->argument, begin, end);

    sme_status none = SME_OK;
    bool first =
        status != SME_OK && atomic_compare_exchange_strong(&loop->first_failure, &none, status);
    sme_context_join(loop->parent, &child, first ? status : SME_OK);
}

sme_status sme_parallel_steps(sme_context *context, size_t count, size_t grain, sme_step_fn body,
                              void *argument) {
    step_loop loop = {context, body, argument, SME_OK};
    sme_parallel(context, count, grain, run_step, &loop);
    return loop.first_failure;
}

size_t sme_grain(size_t count, double work) {
    const double work_per_range = 2e5;
    if (work < 2 * work_per_range)
        return count + 1;
    return (size_t)((double)count * work_per_range / work) + 1;
}
