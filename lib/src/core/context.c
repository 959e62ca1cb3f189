#include "core/context.h"

#include "core/compare.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

sme_context *sme_context_new(void) {
    sme_ledger *ledger = sme_ledger_open();
    sme_context *context = ledger ? malloc(sizeof *context) : NULL;
    if (context)
        *context = (sme_context){.memory_limit = SIZE_MAX, .ledger = ledger};
    else
        sme_ledger_close(ledger);
    return context;
}

static void forget_variables(sme_context *context) {
    free(context->variables);
    context->variables = NULL;
    context->variable_count = 0;
    context->variables_lost = false;
}

void sme_context_free(sme_context *context) {
    if (!context)
        return;
    forget_variables(context);
    sme_ledger_close(context->ledger);
    free(context);
}

void sme_context_set_progress(sme_context *context, sme_progress_fn progress, void *user) {
    context->progress = progress;
    context->progress_user = user;
}

void sme_context_set_executor(sme_context *context, sme_executor_fn executor, void *user) {
    context->executor = executor;
    context->executor_user = user;
}

void sme_context_set_memory_limit(sme_context *context, size_t bytes) {
    context->memory_limit = bytes;
}

void sme_context_set_memory_grant(sme_context *context, sme_memory_fn grant, void *user) {
    context->grant = grant;
    context->grant_user = user;
}

const char *sme_context_message(const sme_context *context) {
    return context->message;
}

const int *sme_context_variables(const sme_context *context, int *count) {
    *count = context->variable_count;
    if (*count > 1)
        qsort(context->variables, *count, sizeof(int), sme_compare_ints);
    return context->variables;
}

sme_cause sme_context_cause(const sme_context *context) {
    return context->cause;
}

const char *sme_version(void) {
    return SME_VERSION;
}

__attribute__((format(printf, 3, 0))) static void record(sme_context *context, sme_cause cause,
                                                         const char *format, va_list arguments) {
    vsnprintf(context->message, sizeof context->message, format, arguments);
    context->cause = cause;
    forget_variables(context);
}

sme_status sme_fail(sme_context *context, sme_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(context, SME_NO_CAUSE, format, arguments);
    va_end(arguments);
    return status;
}

sme_status sme_refuse(sme_context *context, sme_cause cause, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(context, cause, format, arguments);
    va_end(arguments);
    return SME_NOT_ESTIMABLE;
}

/* The failure stands. Part of a list would mislead, so there is none. */
static void lose_variables(sme_context *context) {
    forget_variables(context);
    context->variables_lost = true;
    size_t length = strlen(context->message);
    snprintf(context->message + length, sizeof context->message - length,
             " There was no memory to list the variables.");
}

void sme_blame(sme_context *context, int variable) {
    if (context->variables_lost)
        return;
    int count = context->variable_count;
    bool full = (count & (count - 1)) == 0; /* the capacity doubles at each power of two */
    if (full) {
        int *grown = realloc(context->variables, (2 * (size_t)count + 1) * sizeof *grown);
        if (!grown) {
            lose_variables(context);
            return;
        }
        context->variables = grown;
    }
    context->variables[context->variable_count++] = variable;
}

sme_status sme_report(sme_context *context, const char *phase, double fraction) {
    if (!context->progress ||
        context->progress(context->progress_user, context->quiet ? NULL : phase, fraction))
        return SME_OK;
    return sme_fail(context, SME_STOPPED, "The computation was stopped.");
}

sme_status sme_poll(sme_context *context) {
    return sme_report(context, NULL, 0);
}

sme_status sme_require_memory(sme_context *context, double bytes, const char *what) {
    const double mebibyte = 1024.0 * 1024.0;
    if (bytes < (double)context->memory_limit)
        return SME_OK;
    sme_fail(context, SME_OUT_OF_MEMORY,
             "%s needs about %.0f MiB, and the limit is %.0f MiB. Use fewer variables or a "
             "sparser model, or give the process more memory.",
             what, bytes / mebibyte, (double)context->memory_limit / mebibyte);
    context->cause = SME_PAST_MEMORY_LIMIT;
    return SME_OUT_OF_MEMORY;
}

void sme_context_fork(const sme_context *parent, sme_context *child) {
    memcpy(child, parent, offsetof(sme_context, variable_count));
    child->variable_count = 0;
    child->variables = NULL;
    child->variables_lost = false;
    child->cause = SME_NO_CAUSE;
    child->message[0] = '\0';
}

sme_status sme_context_join(sme_context *parent, sme_context *child, sme_status status) {
    if (status == SME_OK) {
        forget_variables(child);
        return SME_OK;
    }
    forget_variables(parent);
    parent->variables = child->variables;
    parent->variable_count = child->variable_count;
    parent->variables_lost = child->variables_lost;
    parent->cause = child->cause;
    memcpy(parent->message, child->message, sizeof parent->message);
    return status;
}
