#include "util/clock.h"

#include <stdio.h>
#include <time.h>

double monotonic_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int64_t wall_milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void format_timestamp(int64_t milliseconds, char out[TIMESTAMP_SIZE]) {
    time_t seconds = milliseconds / 1000;
    struct tm parts;
    size_t length = strftime(out, TIMESTAMP_SIZE, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &parts));
    snprintf(out + length, TIMESTAMP_SIZE - length, ".%03dZ", (int)(milliseconds % 1000));
}

void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *mutex, double seconds) {
    double deadline = monotonic_seconds() + seconds;
    struct timespec until = {.tv_sec = (time_t)deadline};
    until.tv_nsec = (long)(1e9 * (deadline - (double)until.tv_sec));
    pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &until);
}
