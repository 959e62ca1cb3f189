#include "util/budget.h"

#include "bounds.h"
#include "util/resources.h"

#include <math.h>

enum {
    LOOSE_SHARE = 32,        /* what is freed and still resident stays under one part in so many */
    REUSED_BYTES = MEBIBYTE, /* what work of no more has freed, the next will use again */
    TIDY_SECONDS = 1,
    TIDY_BYTES = 8 * MEBIBYTE, /* less is not worth faulting in again */
};

static bool open_account(memory_budget *self, memory_account *account, double bytes, double most) {
    pthread_mutex_lock(&self->lock);
    bool fits = self->taken + bytes <= most;
    if (fits)
        self->taken += account->held = bytes;
    self->has_refused |= !fits;
    pthread_mutex_unlock(&self->lock);
    return fits;
}

bool budget_admit(memory_budget *self, memory_account *account, double bytes, bool may_take_all) {
    return open_account(self, account, fmin(ceil(bytes), self->total),
                        may_take_all ? self->total : budget_for_large_work(self));
}

bool budget_hold(memory_budget *self, memory_account *account, double bytes, double most) {
    bool fits = open_account(self, account, ceil(bytes), most);
    if (fits)
        budget_make_room(self);
    return fits;
}

double budget_taken(memory_budget *self) {
    pthread_mutex_lock(&self->lock);
    double taken = self->taken;
    pthread_mutex_unlock(&self->lock);
    return taken;
}

double budget_used(memory_budget *self, const memory_account *account) {
    pthread_mutex_lock(&self->lock);
    double used = account->used;
    pthread_mutex_unlock(&self->lock);
    return used;
}

void budget_make_room(memory_budget *self) {
    self->hooks.make_room(self->hooks.user, (size_t)(self->total - budget_taken(self)));
}

grant budget_draw(memory_budget *self, memory_account *account, double bytes, double most,
                  double *sum) {
    pthread_mutex_lock(&self->lock);
    *sum = account->used + ceil(bytes);
    double more = fmax(0, *sum - account->held);
    grant answer = *sum > most ? NEVER : more > 0 && self->taken + more > most ? NOT_NOW : GRANTED;
    if (answer == GRANTED) {
        self->taken += more;
        account->held += more;
        account->used = *sum;
    } else if (answer == NOT_NOW) {
        account->wanted = fmax(account->wanted, *sum);
    }
    pthread_mutex_unlock(&self->lock);
    if (answer == GRANTED && more > 0)
        budget_make_room(self);
    return answer;
}

static void unlist(budget_waiter *waiter) {
    if (waiter->is_listed)
        LIST_REMOVE(waiter, in_list);
    waiter->is_listed = false;
}

bool budget_may_wait(memory_budget *self, budget_waiter *waiter, double sum, double most) {
    pthread_mutex_lock(&self->lock);
    unlist(waiter);
    double others = 0;
    bool is_largest = true;
    for (const budget_waiter *w = LIST_FIRST(&self->waiters); w; w = LIST_NEXT(w, in_list)) {
        others += w->account->held;
        is_largest &= w->account->held < waiter->account->held;
    }
    waiter->is_listed = is_largest || waiter->account->held == 0 || others + sum <= most;
    if (waiter->is_listed)
        LIST_INSERT_HEAD(&self->waiters, waiter, in_list);
    pthread_mutex_unlock(&self->lock);
    return waiter->is_listed;
}

void budget_end_wait(memory_budget *self, budget_waiter *waiter) {
    if (!waiter->is_listed)
        return;
    pthread_mutex_lock(&self->lock);
    unlist(waiter);
    pthread_mutex_unlock(&self->lock);
}

static void note_freed(memory_budget *self, double bytes) {
    if (bytes <= REUSED_BYTES)
        return;
    pthread_mutex_lock(&self->lock);
    self->loose += bytes;
    bool is_due = self->loose > self->total / LOOSE_SHARE;
    if (is_due)
        self->loose = 0;
    pthread_mutex_unlock(&self->lock);
    if (is_due)
        return_free_memory();
}

double budget_tidy(void *budget) {
    memory_budget *self = budget;
    pthread_mutex_lock(&self->lock);
    bool is_due = self->loose >= TIDY_BYTES && self->loose == self->last_loose;
    if (is_due)
        self->loose = 0;
    self->last_loose = self->loose;
    pthread_mutex_unlock(&self->lock);
    if (is_due)
        return_free_memory();
    return TIDY_SECONDS;
}

void budget_refund(memory_budget *self, memory_account *account, double bytes) {
    note_freed(self, bytes);
    pthread_mutex_lock(&self->lock);
    account->used -= bytes;
    pthread_mutex_unlock(&self->lock);
}

/* The account's owner alone calls this, so the account can be read without the lock. */
void budget_keep(memory_budget *self, memory_account *account, double bytes) {
    bytes = fmin(bytes, account->held);
    if (account->held == 0 && account->wanted == 0)
        return;
    note_freed(self, account->held - bytes);
    pthread_mutex_lock(&self->lock);
    bool is_awaited = self->has_refused && account->held > bytes;
    self->has_refused &= !is_awaited;
    self->taken -= account->held - bytes;
    *account = (memory_account){.held = bytes, .used = bytes};
    pthread_mutex_unlock(&self->lock);
    if (is_awaited)
        self->hooks.freed(self->hooks.user);
}

void budget_release(memory_budget *self, memory_account *account) {
    budget_keep(self, account, 0);
}
