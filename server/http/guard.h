/* A daemon without keys trusts whoever can reach it, and any web page can make a browser reach it.
 * So it refuses requests from other origins and, on loopback, names that only DNS rebinding would
 * have led there. */
#ifndef SMED_HTTP_GUARD_H
#define SMED_HTTP_GUARD_H

#include "util/problem.h"

/* Either header may be NULL. */
bool guard_request(const char *host, const char *origin, bool on_loopback, problem *error);

#endif
