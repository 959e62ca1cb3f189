/* What the server's parts share, and what the routes about the daemon report. */
#ifndef SMED_HTTP_STATE_H
#define SMED_HTTP_STATE_H

#include "http/connections.h"
#include "http/server.h"
#include "http/traffic.h"
#include "util/ticker.h"

struct http_server {
    http_settings settings; /* with the connections cut to what the open files allow */
    share_limits limits;
    connection_limits connection_limits;
    ledger *shares;
    connection_list *connections;
    traffic *traffic;
    ticker tidier; /* of the memory, when no requests come */
    atomic_bool draining;
    exchange_host host;
    struct MHD_Daemon *daemon;
};

#endif
