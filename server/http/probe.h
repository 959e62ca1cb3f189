/* smed --check-health: a client just large enough to ask for /healthz. */
#ifndef SMED_HTTP_PROBE_H
#define SMED_HTTP_PROBE_H

#include "util/problem.h"

/* `address` is as for listener_open. The certificate is not verified: it names the service and not
 * this address, and nothing secret is sent. */
bool probe_health(const char *address, bool tls, problem *error);

#endif
