#include "util/problem.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

static const struct {
    const char *name, *title;
    unsigned status;
} codes[] = {
    [INVALID_REQUEST] = {"invalid_request", "Invalid request", 400},
    [UNAUTHORIZED] = {"unauthorized", "Unauthorized", 401},
    [FORBIDDEN] = {"forbidden", "Forbidden", 403},
    [NOT_FOUND] = {"not_found", "Not found", 404},
    [METHOD_NOT_ALLOWED] = {"method_not_allowed", "Method not allowed", 405},
    [CONFLICT] = {"conflict", "Conflict", 409},
    [TOO_LARGE] = {"too_large", "Too large", 413},
    [INVALID_DATA] = {"invalid_data", "Invalid data", 422},
    [INVALID_MODEL] = {"invalid_model", "Invalid model", 422},
    [QUEUE_FULL] = {"queue_full", "Queue full", 429},
    [STORAGE_FULL] = {"storage_full", "Storage full", 507},
    [NOT_ESTIMABLE] = {"not_estimable", "Not estimable", 422},
    [NOT_CONVERGED] = {"not_converged", "Not converged", 422},
    [TIME_LIMIT] = {"time_limit", "Time limit reached", 422},
    [OUT_OF_MEMORY] = {"out_of_memory", "Out of memory", 503},
    [INTERRUPTED] = {"interrupted", "Interrupted", 500},
    [STOPPED] = {"unavailable", "Unavailable", 503}, /* clients see it only in a shutdown */
    [UNAVAILABLE] = {"unavailable", "Unavailable", 503},
    [INTERNAL_ERROR] = {"internal_error", "Internal error", 500},
};

void problem_set(problem *self, problem_code code, const char *format, ...) {
    problem_clear(self);
    self->code = code;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->detail, sizeof self->detail, format, arguments);
    va_end(arguments);
}

void problem_set_system(problem *self, const char *action) {
    int cause = errno;
    char text[100];
    const char *reason = strerror_r(cause, text, sizeof text);
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        problem_set(self, STORAGE_FULL, "Could not %s: %s. Delete data sets or jobs, or add space.",
                    action, reason);
    else
        problem_set(self, cause == ENOMEM ? OUT_OF_MEMORY : INTERNAL_ERROR, "Could not %s: %s.",
                    action, reason);
}

void problem_explain(problem *self, const char *format, ...) {
    size_t length = strlen(self->detail);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->detail + length, sizeof self->detail - length, format, arguments);
    va_end(arguments);
}

void problem_blame(problem *self, const char *variable) {
    buffer_append(&self->variables, variable, strlen(variable) + 1);
}

void problem_clear(problem *self) {
    buffer_free(&self->pointer);
    buffer_free(&self->column);
    buffer_free(&self->variables);
    self->code = NO_PROBLEM;
    self->detail[0] = '\0';
    self->line = 0;
    self->cause = NULL;
    self->is_recorded = false;
}

const char *problem_code_name(problem_code code) {
    return codes[code].name;
}

const char *problem_title(problem_code code) {
    return codes[code].title;
}

unsigned problem_status(problem_code code) {
    return codes[code].status;
}
