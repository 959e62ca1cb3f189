#ifndef SMED_UTIL_LOG_H
#define SMED_UTIL_LOG_H

/* Writes one line to standard error. Control characters become '?', so no text can forge a line. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
