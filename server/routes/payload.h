/* A job's stored request or result, in a reply. */
#ifndef SMED_ROUTES_PAYLOAD_H
#define SMED_ROUTES_PAYLOAD_H

#include "routes/routes.h"

/* Adds that of the job in the path. One that is stored as a file is sent from there, so a result of
 * any size can be read whatever memory is free. A reply can have only one. */
bool reply_with_payload(request *r, job_payload which, problem *error);

#endif
