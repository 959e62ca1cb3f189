#include "jobs/expiry.h"

#include "util/clock.h"
#include "util/log.h"

#include <math.h>

enum {
    GRACE_MILLISECONDS = 2000, /* for a client that was waiting to read its job */
    IDLE_PER_BUSY = 100,       /* so that looking takes at most a hundredth of the time */
    LONGEST_PAUSE_SECONDS = 60,
};

static double expire(void *user) {
    const expiry *self = user;
    double began = monotonic_seconds();
    int64_t now = wall_milliseconds();
    expiry_rule rule = {now - 1000 * (int64_t)self->keep.seconds, now - GRACE_MILLISECONDS,
                        self->keep.jobs};
    bool more = false;
    problem error = {0};
    bool ok = self->store->expire_jobs(self->store, rule, &more, &error);
    if (!ok && error.code != UNAVAILABLE)
        log_line("old jobs could not be deleted: %s", error.detail);
    problem_clear(&error);
    double longest = fmin(LONGEST_PAUSE_SECONDS, self->keep.seconds);
    return ok && more ? 0 : fmin(longest, fmax(1, IDLE_PER_BUSY * (monotonic_seconds() - began)));
}

bool expiry_start(expiry *self, store *catalogue, retention keep) {
    self->store = catalogue;
    self->keep = keep;
    return ticker_start(&self->thread, expire, self);
}

void expiry_stop(expiry *self) {
    ticker_stop(&self->thread);
}
