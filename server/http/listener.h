#ifndef SMED_HTTP_LISTENER_H
#define SMED_HTTP_LISTENER_H

#include "util/problem.h"

typedef struct {
    int socket;
    bool on_loopback;
    char address[80]; /* HOST:PORT, with the port that was picked */
} listener;

/* `address` is HOST:PORT or [IPV6]:PORT. One that is not loopback needs `may_be_public`. */
bool listener_open(const char *address, bool may_be_public, listener *out, problem *error);

/* Connects to the listener at `address`, on loopback if that is a wildcard. Each call on the socket
 * then waits at most `seconds`. Returns -1 on failure. */
int listener_connect(const char *address, int seconds, problem *error);

#endif
