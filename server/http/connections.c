#include "http/connections.h"

#include "bounds.h"
#include "util/clock.h"

#include <linux/tcp.h>
#include <math.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdlib.h>

#define WATCH_SECONDS 0.25

enum {
    SILENT_BYTES = 1024, /* of a connection that has sent nothing; measured at 650 */
    PAGE_BYTES = 4096,
    MODEST_BYTES = 16 * 1024, /* of a head and a reply */
};

typedef enum {
    SPARE,
    ADMITTED,
    CUT, /* shut down, and soon closed */
    STANDING_COUNT
} standing;

struct connection {
    connection_list *list;
    int socket;
    bool kept, was_probed;
    size_t received, reply_bytes; /* so far, and of its reply in memory */
    size_t spare_bytes;           /* its part of the list's */
    standing standing;
    double deadline;
    exchange *exchange; /* or NULL, between requests */
    TAILQ_ENTRY(connection) in_queue;
};

struct connection_list {
    connection_limits limits;
    int kept; /* the network's thread alone uses this */
    pthread_t watcher;
    pthread_mutex_t lock; /* guards the rest, and the connections; taken before an exchange's */
    pthread_cond_t changed;
    bool watching;
    TAILQ_HEAD(, connection) queues[STANDING_COUNT]; /* each with its oldest first */
    int lengths[STANDING_COUNT];
    size_t spare_bytes;
    int64_t too_slow, displaced;
};

/* The pages of libmicrohttpd's buffer take memory once they have been written. */
static size_t traffic_bytes(const connection *c) {
    size_t touched = c->received > 0 ? c->received + 2 * (size_t)PAGE_BYTES : 0;
    return (touched < CONNECTION_BYTES ? touched : CONNECTION_BYTES) + c->reply_bytes;
}

static void recount(connection *c) {
    size_t fixed = SILENT_BYTES + (c->list->limits.is_plain ? 0 : TLS_BYTES);
    c->list->spare_bytes -= c->spare_bytes;
    c->spare_bytes = c->standing == SPARE && !c->kept ? fixed + traffic_bytes(c) : 0;
    c->list->spare_bytes += c->spare_bytes;
}

static void join(connection *c, standing to) {
    c->standing = to;
    TAILQ_INSERT_TAIL(&c->list->queues[to], c, in_queue);
    c->list->lengths[to]++;
    recount(c);
}

static void leave(connection *c) {
    TAILQ_REMOVE(&c->list->queues[c->standing], c, in_queue);
    c->list->lengths[c->standing]--;
    c->list->spare_bytes -= c->spare_bytes;
    c->spare_bytes = 0;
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

static void displace(connection *c) {
    c->list->displaced++;
    cut(c);
}

static bool holds_too_much(const connection_list *self) {
    return self->spare_bytes > self->limits.spare_bytes;
}

/* After a connection has grown. One that holds much must go itself. Any other makes the oldest go,
 * so that a health check always gets through. */
static void make_room_for(connection *grown) {
    connection_list *list = grown->list;
    recount(grown);
    if (holds_too_much(list) && grown->spare_bytes > 0 && traffic_bytes(grown) > MODEST_BYTES)
        displace(grown);
    for (connection *c = TAILQ_FIRST(&list->queues[SPARE]), *next; c && holds_too_much(list);
         c = next) {
        next = TAILQ_NEXT(c, in_queue);
        if (c->spare_bytes > 0)
            displace(c);
    }
}

/* libmicrohttpd says nothing of a head until it is whole, but the kernel counts its bytes. */
static void weigh_head(connection *c) {
    struct tcp_info info = {0};
    getsockopt(c->socket, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
    c->received = info.tcpi_bytes_received;
    recount(c);
    if (c->received > 0 && holds_too_much(c->list))
        displace(c);
}

static double full_deadline(const connection *c) {
    return monotonic_seconds() + c->list->limits.idle_seconds;
}

/* POLLRDHUP is for a client that has closed at least its sending side. With 0, it has reset. */
static bool has_closed(const connection *c, short how) {
    return poll(&(struct pollfd){.fd = c->socket, .events = how}, 1, 0) > 0;
}

/* Shutting down a side that is closed already changes nothing, but raises a new event. */
void connection_expect_more(const connection *self) {
    if (has_closed(self, POLLRDHUP))
        shutdown(self->socket, SHUT_RD);
}

/* An upload's client may have closed only its sending side, and be waiting for the reply. Only a
 * write tells: a socket that is closed answers with a reset. HTTP/1.1 allows an interim reply at
 * any time, and libmicrohttpd writes nothing while the exchange is suspended. Under TLS no client
 * closes one side of its socket. */
static bool has_gone(connection *c) {
    static const char interim[] = "HTTP/1.1 100 Continue\r\n\r\n";
    exchange *x = c->exchange;
    if (!c->list->limits.is_plain)
        return true;
    pthread_mutex_lock(&x->lock);
    if (x->suspended && x->takes_interim_replies && !c->was_probed)
        c->was_probed = send(c->socket, interim, sizeof interim - 1, MSG_DONTWAIT) > 0;
    pthread_mutex_unlock(&x->lock);
    return has_closed(c, 0);
}

static void inspect_suspended(connection *c, double now) {
    exchange *x = c->exchange;
    c->deadline = full_deadline(c); /* the delay is ours */
    if (!has_closed(c, POLLRDHUP))
        return;
    exchange_hurry(x);
    if (x->ring_size > 0 && now > x->began + WATCH_SECONDS && has_gone(c))
        exchange_abandon(x);
}

static void inspect(connection *c, double now) {
    if (c->exchange && exchange_is_suspended(c->exchange)) {
        inspect_suspended(c, now);
    } else if (now > c->deadline) {
        c->list->too_slow += c->exchange != NULL;
        cut(c);
    } else if (c->exchange && c->exchange->is_arriving) {
        connection_expect_more(c);
    } else if (!c->exchange && !c->kept) {
        weigh_head(c);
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

connection_list *connections_new(connection_limits limits) {
    connection_list *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (connection_list){.limits = limits,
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
    if (count_open(list) > list->limits.open)
        displace(TAILQ_FIRST(&list->queues[SPARE]));
    make_room_for(self);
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
    self->received = x ? x->head_bytes + x->index_bytes : 0;
    self->reply_bytes = 0;
    move(self, admitted ? ADMITTED : SPARE);
    make_room_for(self);
    pthread_mutex_unlock(&self->list->lock);
}

/* Each byte buys a little time, but no more than the idle limit can be saved up. */
void connection_receive(connection *self, size_t bytes) {
    pthread_mutex_lock(&self->list->lock);
    self->deadline = fmin(self->deadline + (double)bytes / MIN_BYTES_A_SECOND, full_deadline(self));
    self->received += bytes;
    make_room_for(self);
    pthread_mutex_unlock(&self->list->lock);
}

void connection_reply(connection *self, const request *r) {
    pthread_mutex_lock(&self->list->lock);
    self->deadline = full_deadline(self) + (double)request_reply_length(r) / MIN_BYTES_A_SECOND;
    self->reply_bytes = r->reply.length;
    make_room_for(self);
    pthread_mutex_unlock(&self->list->lock);
}

void connection_end(connection *self) {
    connection_begin(self, NULL, false);
}

bool connection_keep(connection *self) {
    if (!self->kept && self->list->kept < self->list->limits.kept) {
        pthread_mutex_lock(&self->list->lock);
        self->kept = true;
        recount(self);
        pthread_mutex_unlock(&self->list->lock);
        self->list->kept++;
    }
    return self->kept;
}
