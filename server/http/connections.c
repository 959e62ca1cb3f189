#include "http/connections.h"

#include "bounds.h"
#include "util/clock.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>

#define WATCH_SECONDS 0.25

typedef enum {
    SPARE,
    ADMITTED,
    CUT, /* shut down, and soon closed */
    STANDING_COUNT
} standing;

struct connection {
    connection_list *list;
    int socket;
    bool kept;
    standing standing;
    double deadline;
    exchange *exchange; /* or NULL, between requests */
    TAILQ_ENTRY(connection) in_queue;
};

struct connection_list {
    int most, idle_seconds;
    int kept; /* the network's thread alone uses this */
    pthread_t watcher;
    pthread_mutex_t lock; /* guards the rest, and the connections; taken before an exchange's */
    pthread_cond_t changed;
    bool watching;
    TAILQ_HEAD(, connection) queues[STANDING_COUNT]; /* each with its oldest first */
    int lengths[STANDING_COUNT];
    int64_t too_slow, displaced;
};

static void join(connection *c, standing to) {
    c->standing = to;
    TAILQ_INSERT_TAIL(&c->list->queues[to], c, in_queue);
    c->list->lengths[to]++;
}

static void leave(connection *c) {
    TAILQ_REMOVE(&c->list->queues[c->standing], c, in_queue);
    c->list->lengths[c->standing]--;
}

static void move(connection *c, standing to) {
    if (c->standing == CUT)
        return;
    leave(c);
    join(c, to);
}

static void cut(connection *c) {
    shutdown(c->socket, SHUT_RDWR);
    move(c, CUT);
}

static double full_deadline(const connection *c) {
    return monotonic_seconds() + c->list->idle_seconds;
}

static bool has_hung_up(const connection *c) {
    return poll(&(struct pollfd){.fd = c->socket, .events = POLLRDHUP}, 1, 0) > 0;
}

static void inspect(connection *c, double now) {
    if (c->exchange && exchange_is_suspended(c->exchange)) {
        c->deadline = full_deadline(c); /* the delay is ours */
        if (has_hung_up(c))
            exchange_hang_up(c->exchange);
    } else if (now > c->deadline) {
        c->list->too_slow += c->exchange != NULL;
        cut(c);
    }
}

static void *watch(void *argument) {
    connection_list *self = argument;
    pthread_mutex_lock(&self->lock);
    while (self->watching) {
        double now = monotonic_seconds();
        for (standing s = SPARE; s < CUT; s++)
            for (connection *c = TAILQ_FIRST(&self->queues[s]), *next; c; c = next) {
                next = TAILQ_NEXT(c, in_queue);
                inspect(c, now);
            }
        wait_at_most(&self->changed, &self->lock, WATCH_SECONDS);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

connection_list *connections_new(int most, int idle_seconds) {
    connection_list *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (connection_list){.most = most,
                              .idle_seconds = idle_seconds,
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER,
                              .watching = true};
    for (standing s = 0; s < STANDING_COUNT; s++)
        TAILQ_INIT(&self->queues[s]);
    if (pthread_create(&self->watcher, NULL, watch, self) == 0)
        return self;
    free(self);
    return NULL;
}

void connections_stop_watching(connection_list *self) {
    if (!self->watching)
        return;
    pthread_mutex_lock(&self->lock);
    self->watching = false;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    pthread_join(self->watcher, NULL);
}

void connections_free(connection_list *self) {
    if (self)
        connections_stop_watching(self);
    free(self);
}

static int count_open(const connection_list *self) {
    return self->lengths[SPARE] + self->lengths[ADMITTED];
}

connection_counts connections_count(connection_list *self) {
    pthread_mutex_lock(&self->lock);
    connection_counts counts = {count_open(self), self->too_slow, self->displaced};
    pthread_mutex_unlock(&self->lock);
    return counts;
}

connection *connection_open(connection_list *list, int socket) {
    connection *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (connection){.list = list, .socket = socket};
    self->deadline = full_deadline(self);
    pthread_mutex_lock(&list->lock);
    join(self, SPARE);
    if (count_open(list) > list->most) {
        list->displaced++;
        cut(TAILQ_FIRST(&list->queues[SPARE]));
    }
    pthread_mutex_unlock(&list->lock);
    return self;
}

void connection_close(connection *self) {
    pthread_mutex_lock(&self->list->lock);
    leave(self);
    pthread_mutex_unlock(&self->list->lock);
    self->list->kept -= self->kept;
    free(self);
}

void connection_begin(connection *self, exchange *x, bool admitted) {
    pthread_mutex_lock(&self->list->lock);
    self->exchange = x;
    self->deadline = full_deadline(self);
    move(self, admitted ? ADMITTED : SPARE);
    pthread_mutex_unlock(&self->list->lock);
}

/* Each byte buys a little time, but no more than the idle limit can be saved up. */
void connection_receive(connection *self, size_t bytes) {
    pthread_mutex_lock(&self->list->lock);
    self->deadline = fmin(self->deadline + (double)bytes / MIN_BYTES_A_SECOND, full_deadline(self));
    pthread_mutex_unlock(&self->list->lock);
}

void connection_reply(connection *self, size_t bytes) {
    pthread_mutex_lock(&self->list->lock);
    self->deadline = full_deadline(self) + (double)bytes / MIN_BYTES_A_SECOND;
    pthread_mutex_unlock(&self->list->lock);
}

void connection_end(connection *self) {
    connection_begin(self, NULL, false);
}

bool connection_keep(connection *self) {
    if (!self->kept && self->list->kept < MAX_KEPT_CONNECTIONS) {
        self->kept = true;
        self->list->kept++;
    }
    return self->kept;
}
