#include "util/ticker.h"

#include "util/clock.h"

static void *keep_ticking(void *argument) {
    ticker *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->stopping) {
        self->poked = false;
        pthread_mutex_unlock(&self->lock);
        double seconds = self->tick(self->user);
        pthread_mutex_lock(&self->lock);
        if (!self->poked && !self->stopping && seconds > 0)
            wait_at_most(&self->changed, &self->lock, seconds);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

bool ticker_start(ticker *self, tick_fn tick, void *user) {
    self->tick = tick;
    self->user = user;
    self->has_thread = pthread_create(&self->thread, NULL, keep_ticking, self) == 0;
    return self->has_thread;
}

static void raise_flag(ticker *self, bool *flag) {
    pthread_mutex_lock(&self->lock);
    *flag = true;
    pthread_mutex_unlock(&self->lock);
    pthread_cond_signal(&self->changed);
}

void ticker_poke(ticker *self) {
    raise_flag(self, &self->poked);
}

void ticker_stop(ticker *self) {
    raise_flag(self, &self->stopping);
    if (self->has_thread)
        pthread_join(self->thread, NULL);
    self->has_thread = false;
}
