/* What one request or job takes from the budget, as it takes it.
 *
 * A meter runs on the thread that does the work. While it runs, every buffer that grows on that
 * thread is charged to it, so no reader, writer or export can forget to count its own: a buffer
 * that is refused fails, as it would if malloc did. Any other memory is charged with meter_charge.
 */
#ifndef SMED_UTIL_METER_H
#define SMED_UTIL_METER_H

#include "util/budget.h"
#include "util/problem.h"

#include <stdatomic.h>

enum {
    /* What buffers may hold before they are charged: enough for a small reply, which therefore
     * never waits for memory. */
    UNMETERED_BYTES = 384 * 1024
};

/* How the work bears a refusal, and so how much of the budget it may take. */
typedef enum {
    JOB_METER,     /* It goes back to the queue. It may take all. */
    PATIENT_METER, /* A request that waits a few seconds. A large one leaves room for small work. */
    RETRIED_METER, /* The same, but it is refused at once, and may then use meter_await. */
} meter_kind;

typedef struct {
    grant answer; /* GRANTED if there has been no refusal */
    double bytes; /* that the account would have come to */
} refusal;

/* Set the first group of fields, and zero the rest. */
typedef struct memory_meter {
    memory_budget *budget; /* if it is NULL, nothing is counted */
    memory_account *account;
    meter_kind kind;
    bool (*goes_on)(void *user); /* from any thread: whether the work is still wanted; or NULL */
    void *user;
    const atomic_bool *is_arriving; /* true while a client sets the pace; or NULL */

    uint32_t tag;                 /* on the buffers that it has counted */
    size_t buffer_bytes, covered; /* their capacity now, and the most that has been charged */
    refusal refused;              /* of a buffer */
    double deadline;              /* of meter_await */
    struct memory_meter *outer;
} memory_meter;

/* Meters nest. Stopping one leaves its account as it is. */
void meter_start(memory_meter *self);
void meter_stop(memory_meter *self);

/* The innermost on this thread, or NULL. */
memory_meter *meter_running(void);

/* Any thread may call these two. The first takes NULL too, which grants anything. */
refusal meter_charge(const memory_meter *self, double bytes);
bool meter_goes_on(const memory_meter *self);

/* For a RETRIED_METER whose work was refused for now, and has freed what it had: waits until its
 * account holds more than was refused. False if there was no such refusal, or the time is up. */
bool meter_await(memory_meter *self);

/* Sets the problem, whose message `what` opens, and returns false. */
bool meter_fail(const memory_meter *self, refusal refused, const char *what, problem *error);

/* After work has failed: if that was for a buffer that this meter refused, says so. The meter may
 * be NULL. */
void meter_explain(const memory_meter *self, const char *what, problem *error);

/* For buffer.c. The first is asked before a buffer's capacity grows, and the second after any
 * change to it. */
bool meter_allows(const buffer *growing, size_t capacity);
void meter_note(buffer *changing, size_t capacity);

#endif
