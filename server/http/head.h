/* Decides from the head of a request who sent it, whether it may go on, and to which route. */
#ifndef SMED_HTTP_HEAD_H
#define SMED_HTTP_HEAD_H

#include "http/state.h"

/* libmicrohttpd 0.9.75 never replies to a query whose index does not fit the connection's buffer.
 * So such a query is cut off in that buffer before it is parsed. Returns whether it was. */
bool cut_long_query(char *target);

/* Returns false if the reply is settled already: a refusal, or the answer to a preflight. */
bool read_head(http_server *server, exchange *x, const char *method, const char *path);

#endif
