/* What went wrong, for the user to read. A function that can fail returns false and fills one in.
 */
#ifndef SMED_UTIL_PROBLEM_H
#define SMED_UTIL_PROBLEM_H

#include "util/buffer.h"

#include <stdint.h>

typedef enum {
    NO_PROBLEM,
    INVALID_REQUEST,
    UNAUTHORIZED,
    FORBIDDEN,
    NOT_FOUND,
    METHOD_NOT_ALLOWED,
    CONFLICT,
    TOO_LARGE,
    INVALID_DATA,
    INVALID_MODEL,
    QUEUE_FULL,
    STORAGE_FULL,
    NOT_ESTIMABLE,
    NOT_CONVERGED,
    TIME_LIMIT,
    OUT_OF_MEMORY,
    INTERRUPTED,
    STOPPED,     /* the work was told to stop: by a cancellation, a time limit or a shutdown */
    UNAVAILABLE, /* something that the work needs is down or full, and may come back */
    INTERNAL_ERROR,
} problem_code;

/* Starts zeroed, and ends with problem_clear. */
typedef struct {
    problem_code code;
    bool is_recorded; /* the write failed after its commit, so its files must be kept */
    char detail[800];
    const char *cause; /* a constant: why there is no estimate; or NULL */
    buffer pointer;    /* into the request; NULL data where there is none */
    int64_t line;      /* from 1; 0 where there is none */
    buffer column;     /* a name */
    buffer variables;  /* names, each with its NUL */
} problem;

/* Replaces any earlier problem. The place is filled in afterwards. */
void problem_set(problem *self, problem_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The same, as an expression that is false. */
#define fail(...) (problem_set(__VA_ARGS__), false)

static inline bool fail_memory(problem *self) {
    return fail(self, OUT_OF_MEMORY,
                "The daemon ran out of memory. Try again when it is less busy.");
}

static inline bool fail_stopping(problem *self) {
    return fail(self, STOPPED, "The daemon is stopping. Try again when it is back.");
}

/* From errno, which tells a full disk from other faults. */
void problem_set_system(problem *self, const char *action);

static inline bool fail_system(problem *self, const char *action) {
    problem_set_system(self, action);
    return false;
}

/* Adds to the detail. */
void problem_explain(problem *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

void problem_blame(problem *self, const char *variable);
void problem_clear(problem *self);

/* A problem's type (RFC 9457) is this and then the name of its code. A URN names no host, so it is
 * the same on every daemon, and nobody has to keep a page alive. */
#define PROBLEM_TYPE "urn:smed:problem:"

const char *problem_code_name(problem_code code);
const char *problem_title(problem_code code);
unsigned problem_status(problem_code code);

#endif
