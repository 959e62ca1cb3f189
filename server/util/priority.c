#include "util/priority.h"

#include <sys/resource.h>
#include <unistd.h>

/* This gives a thread a tenth of the usual weight, so long jobs still advance under a flood of
 * requests. */
enum {
    BACKGROUND_NICENESS = 10
};

static _Thread_local bool in_background;

/* On Linux each thread has a niceness of its own. Where a sandbox refuses the change, requests are
 * only slower. */
void enter_background(void) {
    id_t thread = (id_t)gettid();
    if (!in_background)
        setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + BACKGROUND_NICENESS);
    in_background = true;
}

bool is_in_background(void) {
    return in_background;
}
