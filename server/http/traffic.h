/* Counts of the requests that have ended, by route. Any thread may call these. */
#ifndef SMED_HTTP_TRAFFIC_H
#define SMED_HTTP_TRAFFIC_H

#include "http/request.h"

enum {
    LATENCY_BUCKETS = 13,
    MOST_STATUSES = 24, /* more than the daemon has */
};

extern const double latency_bounds[LATENCY_BUCKETS]; /* in seconds; the last is infinite */

typedef struct {
    const route *route; /* zeroed for the requests that have none */
    struct {
        unsigned status; /* 0 from the first that is unused */
        int64_t count;
    } replies[MOST_STATUSES];
    int64_t at_most[LATENCY_BUCKETS];
    double seconds;
} route_traffic;

typedef struct traffic traffic;

/* Returns NULL when out of memory. */
traffic *traffic_new(const route *routes);
void traffic_free(traffic *self);

/* `taken` may be NULL. */
void traffic_add(traffic *self, const route *taken, unsigned status, double seconds);

/* Copies the counts of one route, from 0. Returns false past the last. */
bool traffic_get(traffic *self, int index, route_traffic *out);

#endif
