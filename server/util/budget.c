#include "util/budget.h"

#include <math.h>

bool budget_admit(memory_budget *self, memory_account *account, double bytes, bool may_take_all) {
    bytes = fmin(ceil(bytes), self->total);
    pthread_mutex_lock(&self->lock);
    bool fits = self->taken + bytes <= (may_take_all ? self->total : budget_for_large_work(self));
    if (fits)
        self->taken += account->held = bytes;
    self->has_refused |= !fits;
    pthread_mutex_unlock(&self->lock);
    return fits;
}

double budget_taken(memory_budget *self) {
    pthread_mutex_lock(&self->lock);
    double taken = self->taken;
    pthread_mutex_unlock(&self->lock);
    return taken;
}

void budget_make_room(memory_budget *self) {
    self->hooks.make_room(self->hooks.user, (size_t)(self->total - budget_taken(self)));
}

grant budget_charge(memory_budget *self, memory_account *account, double bytes, bool may_take_all,
                    double *sum) {
    double most = may_take_all ? self->total : budget_for_large_work(self);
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

void budget_release(memory_budget *self, memory_account *account) {
    pthread_mutex_lock(&self->lock);
    bool is_awaited = self->has_refused && account->held > 0;
    self->has_refused &= !is_awaited;
    self->taken -= account->held;
    *account = (memory_account){0};
    pthread_mutex_unlock(&self->lock);
    if (is_awaited)
        self->hooks.freed(self->hooks.user);
}
