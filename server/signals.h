/* The signals that steer the daemon, as events that the main thread waits for. */
#ifndef SMED_SIGNALS_H
#define SMED_SIGNALS_H

#include "util/problem.h"

/* SIGTERM, SIGINT and, if asked, SIGHUP. A second SIGTERM or SIGINT ends the process. */
bool signals_catch(bool with_hangup, problem *error);

/* The next signal, or 0 once monotonic_seconds passes `deadline`, which may be infinite. */
int signals_next(double deadline);

#endif
