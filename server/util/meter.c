#include "util/meter.h"

#include "bounds.h"
#include "util/clock.h"

#include <math.h>
#include <unistd.h>

enum {
    PATIENCE_SECONDS = 5,
    POLL_MICROSECONDS = 20000,
    STEP_BYTES = 64 * 1024, /* by which buffers are charged, so that few take the lock */
};

static _Thread_local memory_meter *running;

void meter_start(memory_meter *self) {
    static _Atomic uint32_t last_tag;
    self->tag = (last_tag += 2) | 1; /* never 0, which is on a buffer that nothing has counted */
    self->covered = UNMETERED_BYTES;
    self->outer = running;
    running = self;
}

void meter_stop(memory_meter *self) {
    running = self->outer;
}

memory_meter *meter_running(void) {
    return running;
}

bool meter_goes_on(const memory_meter *self) {
    return !self->goes_on || self->goes_on(self->user);
}

/* The most that all accounts may hold once this one holds `bytes`. A client can keep a request open
 * for as long as it likes, so the last sixteenth is never for one that is still arriving. */
static double ceiling(const memory_meter *self, double bytes) {
    const memory_budget *budget = self->budget;
    if (self->kind == JOB_METER)
        return budget->total;
    if (!budget_is_small(budget, bytes))
        return budget_for_large_work(budget);
    return self->is_arriving && *self->is_arriving ? budget->total / 16 * 15 : budget->total;
}

static bool waits_again(const memory_meter *self, double deadline) {
    if (monotonic_seconds() > deadline || !meter_goes_on(self))
        return false;
    usleep(POLL_MICROSECONDS);
    return true;
}

refusal meter_charge(const memory_meter *self, double bytes) {
    refusal result = {GRANTED, 0};
    if (!self || !self->budget)
        return result;
    double deadline = monotonic_seconds() + PATIENCE_SECONDS;
    budget_waiter waiter = {.account = self->account};
    double most;
    do {
        most = ceiling(self, budget_used(self->budget, self->account) + bytes);
        result.answer = budget_draw(self->budget, self->account, bytes, most, &result.bytes);
    } while (result.answer == NOT_NOW && self->kind == PATIENT_METER &&
             budget_may_wait(self->budget, &waiter, result.bytes, most) &&
             waits_again(self, deadline));
    budget_end_wait(self->budget, &waiter);
    return result;
}

/* Twice what was refused is asked for, so that work which grows by steps starts only a few times.
 */
bool meter_await(memory_meter *self) {
    double wanted = self->account->wanted;
    if (self->kind != RETRIED_METER || wanted == 0)
        return false;
    if (self->deadline == 0)
        self->deadline = monotonic_seconds() + PATIENCE_SECONDS;
    budget_release(self->budget, self->account);
    double bytes = fmin(2 * wanted, budget_for_large_work(self->budget));
    while (waits_again(self, self->deadline)) {
        if (budget_hold(self->budget, self->account, bytes, ceiling(self, bytes)) ||
            budget_hold(self->budget, self->account, wanted, ceiling(self, wanted))) {
            self->covered = UNMETERED_BYTES;
            self->refused = (refusal){GRANTED, 0};
            return true;
        }
    }
    return false;
}

bool meter_fail(const memory_meter *self, refusal refused, const char *what, problem *error) {
    double mebibytes = ceil(refused.bytes / MEBIBYTE);
    double limit = floor(self->budget->total / MEBIBYTE);
    if (refused.answer == NOT_NOW)
        return fail(error, OUT_OF_MEMORY,
                    "%s needs about %.0f MiB, and other work holds too much of the %.0f MiB "
                    "(--memory-mb). Try again shortly.",
                    what, mebibytes, limit);
    bool is_job = self->kind == JOB_METER;
    return fail(error, is_job ? OUT_OF_MEMORY : TOO_LARGE,
                "%s needs about %.0f MiB, and the limit is %s%.0f MiB (--memory-mb).", what,
                mebibytes, is_job ? "" : "7/8 of ", limit);
}

void meter_explain(const memory_meter *self, const char *what, problem *error) {
    if (self && error->code == OUT_OF_MEMORY && self->refused.answer != GRANTED)
        meter_fail(self, self->refused, what, error);
}

/* What the meter's buffers come to once this one has `capacity`. */
static size_t bytes_with(const memory_meter *self, const buffer *changing, size_t capacity) {
    return self->buffer_bytes - (changing->meter_tag == self->tag ? changing->capacity : 0) +
           capacity;
}

bool meter_allows(const buffer *growing, size_t capacity) {
    memory_meter *self = running;
    if (!self || bytes_with(self, growing, capacity) <= self->covered)
        return true;
    size_t covered = (bytes_with(self, growing, capacity) / STEP_BYTES + 1) * STEP_BYTES;
    refusal result = meter_charge(self, (double)(covered - self->covered));
    if (result.answer == GRANTED)
        self->covered = covered;
    else
        self->refused = result;
    return result.answer == GRANTED;
}

void meter_note(buffer *changing, size_t capacity) {
    if (running)
        running->buffer_bytes = bytes_with(running, changing, capacity);
    changing->meter_tag = running ? running->tag : 0;
}
