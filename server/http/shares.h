/* What the requests in flight hold, in all and for each owner. Any thread may call these. */
#ifndef SMED_HTTP_SHARES_H
#define SMED_HTTP_SHARES_H

#include "util/problem.h"

typedef enum {
    REQUESTS,
    UPLOADS,
    BUFFERED_BYTES, /* of large JSON bodies and large replies */
    OVERHEAD_BYTES, /* outside the budget: heads, small bodies and small replies */
    RESOURCE_COUNT
} resource;

typedef struct {
    size_t total[RESOURCE_COUNT], of_owner[RESOURCE_COUNT];
} share_limits;

typedef struct ledger ledger;

/* What one request holds. It starts zeroed. */
typedef struct {
    struct account *account;
    size_t held[RESOURCE_COUNT];
} share;

/* Returns NULL when out of memory. */
ledger *ledger_new(share_limits limits);
void ledger_free(ledger *self);
size_t ledger_total(ledger *self, resource kind);

/* Counts a request of `owner`. Close the share even if this fails. */
bool share_open(share *self, ledger *book, const char *owner, problem *error);
void share_close(share *self);

/* Sets how much the share holds. Past a limit it is refused, unless nothing else holds any, so that
 * one reply of any size can be sent. A share that is not open is never refused. */
bool share_hold(share *self, resource kind, size_t amount, problem *error);
void share_drop(share *self, resource kind);

#endif
