/* The table of routes, and their handlers: one file a resource. api/openapi.json describes them. */
#ifndef SMED_ROUTES_ROUTES_H
#define SMED_ROUTES_ROUTES_H

#include "http/request.h"
#include "service.h"

extern const route routes[]; /* ends in a zeroed one */

bool get_console(request *r, problem *error);
bool get_console_file(request *r, problem *error);

bool get_health(request *r, problem *error);
bool get_readiness(request *r, problem *error);
bool get_openapi(request *r, problem *error);
bool get_info(request *r, problem *error);
bool get_metrics(request *r, problem *error);

bool post_dataset(request *r, problem *error);
bool list_datasets(request *r, problem *error);
bool get_dataset(request *r, problem *error);
bool delete_dataset(request *r, problem *error);
bool get_statistics(request *r, problem *error);

bool post_job(request *r, problem *error); /* the route's detail is the kind */
bool list_jobs(request *r, problem *error);
bool get_job(request *r, problem *error);
bool get_request(request *r, problem *error);
bool get_result(request *r, problem *error);
bool cancel_job(request *r, problem *error);
bool delete_job(request *r, problem *error);

static inline service *service_of(const request *r) {
    return r->service;
}

static inline record_key key_of(const request *r) {
    return (record_key){r->owner, r->id};
}

#endif
