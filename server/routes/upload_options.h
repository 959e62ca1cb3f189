/* The query of POST /v1/datasets. */
#ifndef SMED_ROUTES_UPLOAD_OPTIONS_H
#define SMED_ROUTES_UPLOAD_OPTIONS_H

#include "http/request.h"
#include "ingest/options.h"

/* The options borrow from the request. */
bool read_upload_options(const request *r, upload_options *options, problem *error);

#endif
