#include "signals.h"

#include "util/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static int events[2];

/* The write fails only if thousands of signals are waiting already. */
static void note(int signal_number) {
    int saved = errno;
    unsigned char event = (unsigned char)signal_number;
    if (write(events[1], &event, 1) < 0)
        errno = saved;
}

/* The default action would not do for the second: the kernel drops a signal that PID 1 of a
 * container has no handler for. That process exits with the status that a shell would report. */
static void note_or_end(int signal_number) {
    static atomic_bool has_come[NSIG];
    if (!atomic_exchange(&has_come[signal_number], true)) {
        note(signal_number);
    } else if (getpid() == 1) {
        _exit(128 + signal_number);
    } else {
        signal(signal_number, SIG_DFL);
        raise(signal_number);
    }
}

/* A handler, not sigwait: OpenBLAS starts threads before main, and they do not block signals. */
bool signals_catch(bool with_hangup, problem *error) {
    struct sigaction once = {.sa_handler = note_or_end, .sa_flags = SA_RESTART};
    struct sigaction always = {.sa_handler = note, .sa_flags = SA_RESTART};
    struct sigaction ignore = {.sa_handler = SIG_IGN};
    return (pipe2(events, O_CLOEXEC | O_NONBLOCK) == 0 && sigaction(SIGTERM, &once, NULL) == 0 &&
            sigaction(SIGINT, &once, NULL) == 0 && sigaction(SIGPIPE, &ignore, NULL) == 0 &&
            sigaction(SIGXFSZ, &ignore, NULL) == 0 &&
            (!with_hangup || sigaction(SIGHUP, &always, NULL) == 0)) ||
           fail_system(error, "catch signals");
}

/* Waits in poll: in read, ThreadSanitizer would hold the signal back until that returned. */
int signals_next(double deadline) {
    unsigned char event;
    while (read(events[0], &event, 1) != 1) {
        double left = deadline - monotonic_seconds();
        if (left <= 0)
            return 0;
        poll(&(struct pollfd){.fd = events[0], .events = POLLIN}, 1,
             isfinite(left) ? (int)ceil(1000 * left) : -1);
    }
    return event;
}
