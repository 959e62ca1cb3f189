/* The network's thread, which drives libmicrohttpd's epoll.
 *
 * The library's own thread will not do. In 0.9.75, after a full batch of 128 events it waits for
 * more before it serves any, so that 128 clients which send at once can go unanswered. Here the
 * library is only ever run with no timeout, and this thread does the waiting. */
#ifndef SMED_HTTP_EVENT_LOOP_H
#define SMED_HTTP_EVENT_LOOP_H

#include <microhttpd.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

/* A zeroed loop can be woken and stopped. */
typedef struct {
    struct MHD_Daemon *daemon; /* NULL unless the loop has been started */
    int wakeup;                /* an eventfd */
    pthread_t thread;
    atomic_bool stopping;
    atomic_bool is_woken; /* a run that has not begun is certain to come */
} event_loop;

/* The loop must stay where it is. Returns false if there is no thread or descriptor for it. */
bool event_loop_start(event_loop *self, struct MHD_Daemon *daemon);

/* From any thread, after MHD_resume_connection. The library's own signal is not enough: a run that
 * is under way can take it, and leave the connection for the next. */
void event_loop_wake(event_loop *self);

void event_loop_stop(event_loop *self);

#endif
