/* The log: one JSON object a line, on standard error.
 *
 * Between log_start and log_stop a thread does the writing, so a standard error that blocks holds
 * up no one. Lines that do not fit its buffer are dropped and counted. Nothing here allocates. */
#ifndef SMED_UTIL_LOG_H
#define SMED_UTIL_LOG_H

#include <stdbool.h>
#include <stdint.h>

bool log_start(void);

/* Waits a short while for what has not been written. */
void log_stop(void);

/* A line with a "message". Control characters and bytes that are not UTF-8 become '?'. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A line with these members, given as JSON without the braces. NULL counts as a dropped line. */
void log_fields(const char *members);

int64_t log_dropped_lines(void);

#endif
