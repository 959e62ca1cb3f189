#ifndef SMED_UTIL_CLOCK_H
#define SMED_UTIL_CLOCK_H

#include <pthread.h>
#include <stdint.h>

enum {
    TIMESTAMP_SIZE = 40
};

/* For durations and deadlines. */
double monotonic_seconds(void);

/* For records: since 1970, and as RFC 3339 in UTC. */
int64_t wall_milliseconds(void);
void format_timestamp(int64_t milliseconds, char out[TIMESTAMP_SIZE]);

/* pthread_cond_wait, for at most `seconds`. */
void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *mutex, double seconds);

#endif
