#include "http/shares.h"

#include "bounds.h"
#include "http/keys.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/queue.h>

/* Lasts while its owner has a share open. */
typedef struct account {
    ledger *book;
    char owner[MAX_OWNER_BYTES + 1];
    int shares;
    size_t held[RESOURCE_COUNT];
    LIST_ENTRY(account) in_ledger;
} account;

struct ledger {
    share_limits limits;
    pthread_mutex_t lock; /* guards the rest, and the accounts and shares */
    size_t held[RESOURCE_COUNT];
    LIST_HEAD(, account) accounts;
};

static const struct {
    const char *name;
    size_t unit;
} resources[] = {
    [REQUESTS] = {"requests at once (--max-connections)", 1},
    [UPLOADS] = {"uploads at once", 1},
    [BUFFERED_BYTES] = {"MiB of large requests and replies at once", MEBIBYTE},
    [OVERHEAD_BYTES] = {"MiB of heads, small requests and small replies at once", MEBIBYTE},
};

ledger *ledger_new(share_limits limits) {
    ledger *self = malloc(sizeof *self);
    if (self)
        *self = (ledger){.limits = limits, .lock = PTHREAD_MUTEX_INITIALIZER};
    return self;
}

void ledger_free(ledger *self) {
    free(self);
}

size_t ledger_total(ledger *self, resource kind) {
    pthread_mutex_lock(&self->lock);
    size_t held = self->held[kind];
    pthread_mutex_unlock(&self->lock);
    return held;
}

static account *find_or_add(ledger *book, const char *owner) {
    for (account *a = LIST_FIRST(&book->accounts); a; a = LIST_NEXT(a, in_ledger))
        if (strcmp(a->owner, owner) == 0)
            return a;
    account *added = calloc(1, sizeof *added);
    if (added) {
        added->book = book;
        snprintf(added->owner, sizeof added->owner, "%s", owner);
        LIST_INSERT_HEAD(&book->accounts, added, in_ledger);
    }
    return added;
}

static void record(share *self, resource kind, size_t amount) {
    self->account->held[kind] += amount - self->held[kind];
    self->account->book->held[kind] += amount - self->held[kind];
    self->held[kind] = amount;
}

static bool fits(size_t others, size_t amount, size_t limit) {
    return others == 0 || others + amount <= limit;
}

static bool check_room(const share *self, resource kind, size_t amount, problem *error) {
    const ledger *book = self->account->book;
    size_t total = book->limits.total[kind];
    size_t of_owner = book->limits.of_owner[kind];
    if (of_owner < total && !fits(self->account->held[kind] - self->held[kind], amount, of_owner))
        return fail(error, QUEUE_FULL, "One owner may have %zu %s. Try again when some have ended.",
                    of_owner / resources[kind].unit, resources[kind].name);
    return fits(book->held[kind] - self->held[kind], amount, total) ||
           fail(error, UNAVAILABLE, "The daemon is at its limit of %zu %s. Try again shortly.",
                total / resources[kind].unit, resources[kind].name);
}

bool share_hold(share *self, resource kind, size_t amount, problem *error) {
    if (!self->account)
        return true;
    ledger *book = self->account->book;
    pthread_mutex_lock(&book->lock);
    bool ok = amount <= self->held[kind] || check_room(self, kind, amount, error);
    if (ok)
        record(self, kind, amount);
    pthread_mutex_unlock(&book->lock);
    return ok;
}

void share_drop(share *self, resource kind) {
    share_hold(self, kind, 0, NULL); /* less is never refused */
}

bool share_open(share *self, ledger *book, const char *owner, problem *error) {
    pthread_mutex_lock(&book->lock);
    self->account = find_or_add(book, owner);
    if (self->account)
        self->account->shares++;
    pthread_mutex_unlock(&book->lock);
    return self->account ? share_hold(self, REQUESTS, 1, error) : fail_memory(error);
}

void share_close(share *self) {
    if (!self->account)
        return;
    ledger *book = self->account->book;
    pthread_mutex_lock(&book->lock);
    for (resource kind = 0; kind < RESOURCE_COUNT; kind++)
        record(self, kind, 0);
    if (--self->account->shares == 0) {
        LIST_REMOVE(self->account, in_ledger);
        free(self->account);
    }
    pthread_mutex_unlock(&book->lock);
    self->account = NULL;
}
