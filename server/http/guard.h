/* What web pages may do. Any page can make a browser send a request here.
 *
 * A daemon without keys trusts whoever can reach it. So it refuses origins that are neither its own
 * nor listed and, on loopback, names that only DNS rebinding would have led there. A daemon with
 * keys needs neither rule, since a browser never adds a key by itself, and so it works behind any
 * proxy. Either way, only the listed origins may read replies. */
#ifndef SMED_HTTP_GUARD_H
#define SMED_HTTP_GUARD_H

#include "util/problem.h"

/* `origins` are separated by commas or spaces, and may include "*" if `may_be_any`. */
bool check_origins(const char *origins, bool may_be_any, problem *error);
bool is_listed_origin(const char *origins, const char *origin);

/* For a daemon without keys. Either header may be NULL. */
bool guard_request(const char *origins, const char *host, const char *origin, bool on_loopback,
                   problem *error);
bool fail_origin(const char *origin, problem *error);

#endif
