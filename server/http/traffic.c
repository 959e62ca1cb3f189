#include "http/traffic.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

const double latency_bounds[LATENCY_BUCKETS] = {0.001, 0.0025, 0.005, 0.01, 0.025, 0.1,     0.25,
                                                1,     2.5,    10,    60,   300,   INFINITY};

struct traffic {
    const route *routes;
    int count; /* with the zeroed route at the end */
    pthread_mutex_t lock;
    route_traffic by_route[];
};

traffic *traffic_new(const route *routes) {
    int count = 1;
    while (routes[count - 1].path)
        count++;
    traffic *self = calloc(1, sizeof *self + count * sizeof(route_traffic));
    if (!self)
        return NULL;
    self->routes = routes;
    self->count = count;
    pthread_mutex_init(&self->lock, NULL);
    for (int i = 0; i < count; i++)
        self->by_route[i].route = &routes[i];
    return self;
}

void traffic_free(traffic *self) {
    free(self);
}

void traffic_add(traffic *self, const route *taken, unsigned status, double seconds) {
    route_traffic *counts = &self->by_route[taken ? taken - self->routes : self->count - 1];
    pthread_mutex_lock(&self->lock);
    int at = 0;
    while (at < MOST_STATUSES - 1 && counts->replies[at].status &&
           counts->replies[at].status != status)
        at++;
    counts->replies[at].status = status;
    counts->replies[at].count++;
    for (int b = 0; b < LATENCY_BUCKETS; b++)
        counts->at_most[b] += seconds <= latency_bounds[b];
    counts->seconds += seconds;
    pthread_mutex_unlock(&self->lock);
}

bool traffic_get(traffic *self, int index, route_traffic *out) {
    if (index >= self->count)
        return false;
    pthread_mutex_lock(&self->lock);
    *out = self->by_route[index];
    pthread_mutex_unlock(&self->lock);
    return true;
}
