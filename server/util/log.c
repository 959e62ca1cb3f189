#include "util/log.h"

#include "util/clock.h"

#include <stdarg.h>
#include <stdio.h>

void log_line(const char *format, ...) {
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    for (char *at = message; *at; at++)
        if ((unsigned char)*at < ' ' || *at == '\x7f')
            *at = '?';
    char time[TIMESTAMP_SIZE];
    format_timestamp(wall_milliseconds(), time);
    fprintf(stderr, "%s smed: %s\n", time, message);
}
