/* Doubles as decimal text, exactly. The daemon never leaves the C locale. */
#ifndef SMED_CODEC_NUMBER_H
#define SMED_CODEC_NUMBER_H

#include <stddef.h>

enum {
    NUMBER_SIZE = 32
};

/* Reads [+-]digits[.digits][e[+-]digits], with a digit on at least one side of the point, to the
 * same double as strtod. Returns where it ends, or NULL if there is none. The text must be followed
 * by a NUL, which is at `limit` or later. */
const char *parse_number(const char *text, const char *limit, double *out);

/* Writes a finite number so that it reads back the same, in 15 digits or fewer where those are
 * enough. Returns the length; there is no NUL. */
size_t print_number(double value, char out[NUMBER_SIZE]);

#endif
