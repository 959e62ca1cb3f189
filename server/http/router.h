#ifndef SMED_HTTP_ROUTER_H
#define SMED_HTTP_ROUTER_H

#include "http/request.h"

/* Sets the request's route and id, or its `allow` and the problem. `routes` ends in a zeroed one.
 */
bool find_route(const route *routes, const char *method, const char *path, request *r,
                problem *error);

#endif
