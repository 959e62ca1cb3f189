/* A request's id, its line in the log, and its place in the counts. For the network's thread. */
#ifndef SMED_HTTP_JOURNAL_H
#define SMED_HTTP_JOURNAL_H

#include "http/exchange.h"
#include "http/traffic.h"

void journal_begin(exchange *x, const char *method, const char *path);

/* It is `delivered` if the whole reply was sent. */
void journal_end(const exchange *x, bool delivered, traffic *counts);

#endif
