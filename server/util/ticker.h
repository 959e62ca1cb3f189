/* A thread that calls one function: at once, when it is poked, and when that function asks. */
#ifndef SMED_UTIL_TICKER_H
#define SMED_UTIL_TICKER_H

#include <pthread.h>
#include <stdbool.h>

/* Returns the seconds until it is to be called again. */
typedef double (*tick_fn)(void *user);

/* A zeroed ticker can be poked and stopped. */
typedef struct {
    tick_fn tick;
    void *user;
    pthread_t thread;
    bool has_thread;
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    bool poked, stopping;
} ticker;

/* The ticker was zeroed, and must stay where it is. Returns false if there is no thread for it. */
bool ticker_start(ticker *self, tick_fn tick, void *user);
void ticker_poke(ticker *self);

/* Waits for a call that is under way. */
void ticker_stop(ticker *self);

#endif
