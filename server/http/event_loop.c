#include "http/event_loop.h"

#include <limits.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

static int milliseconds_to_wait(struct MHD_Daemon *daemon) {
    MHD_UNSIGNED_LONG_LONG timeout;
    if (MHD_get_timeout(daemon, &timeout) != MHD_YES)
        return -1;
    return timeout < INT_MAX ? (int)timeout : INT_MAX;
}

static void *run(void *argument) {
    event_loop *self = argument;
    int events = MHD_get_daemon_info(self->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    struct pollfd sources[] = {{.fd = self->wakeup, .events = POLLIN},
                               {.fd = events, .events = POLLIN}};
    for (self->is_woken = false; !self->stopping; self->is_woken = false) {
        MHD_run(self->daemon);
        int timeout = milliseconds_to_wait(self->daemon);
        eventfd_t count;
        if (timeout != 0 && poll(sources, 2, timeout) > 0 && sources[0].revents)
            eventfd_read(self->wakeup, &count);
    }
    return NULL;
}

bool event_loop_start(event_loop *self, struct MHD_Daemon *daemon) {
    self->wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (self->wakeup < 0)
        return false;
    self->daemon = daemon;
    if (pthread_create(&self->thread, NULL, run, self) == 0)
        return true;
    close(self->wakeup);
    self->daemon = NULL;
    return false;
}

void event_loop_wake(event_loop *self) {
    if (self->daemon && !atomic_exchange(&self->is_woken, true))
        eventfd_write(self->wakeup, 1);
}

void event_loop_stop(event_loop *self) {
    if (!self->daemon)
        return;
    self->stopping = true;
    event_loop_wake(self);
    pthread_join(self->thread, NULL);
    close(self->wakeup);
    self->daemon = NULL;
}
