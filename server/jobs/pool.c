/* One lock guards everything here but the atomics. Whoever adds a job, or frees a place, a thread
 * or memory, calls `dispatch`, which admits what it can and hands it to the lanes' idle threads.
 *
 * A monitor thread times the jobs in the express lanes, so an eviction does not depend on the job
 * noticing it. Each of those lanes has spare threads, which fill the places of evicted jobs while
 * those are still stopping. */
#include "jobs/pool.h"

#include "util/clock.h"
#include "util/priority.h"

#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <time.h>

/* An iterative fit opens a loop every few dozen microseconds, sooner than a sleeper can wake. */
#define SPIN_SECONDS 200e-6

#define MONITOR_SECONDS 0.002     /* half of the shortest slice */
#define CALM_MONITOR_SECONDS 0.02 /* while no job waits: a fifth of the shortest limit */
#define IDLE_SECONDS 3600

/* A job is charged its thread's processor time, so that a busy machine does not get it evicted. One
 * that is blocked uses none, so it is charged at least this share of the time that passes. */
#define LEAST_CHARGE 0.1

enum {
    LINGERING_TICKS = 5, /* of the monitor, so that a stream of jobs need not wake it for each */
    SPARE_THREADS = 3,
    MOST_TINY_PLACES = 16, /* which run more jobs a second than the store can record */
    WORKERS_A_SMALL_PLACE = 8,
};

/* The seconds after which a job is evicted: the slice if another waits for its lane, and the limit
 * in any case. A slice is a few times what the largest jobs of that size are estimated to take. It
 * bounds the wait behind a wrong estimate, and the limit bounds the work that is thrown away. */
static const struct {
    double slice, limit;
} allowances[JOB_SIZES] = {[SMALL_JOB] = {0.1, 1}, [TINY_JOB] = {0.004, 0.1}};

typedef struct {
    int places;               /* for jobs at once */
    int running;              /* jobs that hold a place */
    int idle;                 /* threads, less those that `handed` will take */
    struct turn_queue handed; /* jobs that have a place, and wait for a thread to wake */
    bool has_taker; /* the thread that is dispatching will take a job, so it wakes nobody for it */
    int wakeups;    /* that `hand_out` has found to be needed */
    pthread_cond_t has_work;
    int64_t evictions;
} lane;

typedef struct {
    pool *pool;
    job_size lane;
    pthread_t thread;
    owner_share *share; /* of its job, while that holds a place */
    atomic_bool evicted;
    bool is_timed; /* the monitor has seen the job, and has set the next two */
    double first_seen, processor_seconds;
} runner;

typedef struct loop {
    sme_task_fn task;
    void *argument;
    size_t count;
    atomic_size_t next;
    atomic_int helpers;
    TAILQ_ENTRY(loop) in_pool;
} loop;

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t helper_left;
    turns turns;
    lane lanes[JOB_SIZES];
    TAILQ_HEAD(, loop) loops;
    atomic_uint arrivals; /* changes whenever there may be a new job for a worker */
    atomic_uint news;     /* changes whenever there is new work for a worker */
    ticker monitor;
    int monitor_ticks_left; /* before it sleeps */
    int quick_ticks_left;   /* before it takes the calm pace */
    ticker *watcher;
    bool stopping;
    int runner_count;
    runner runners[]; /* the workers first */
};

static bool is_admitted(turn *job, bool may_take_all_memory) {
    pool_item *item = (pool_item *)job;
    return !item->admit || item->admit(item, may_take_all_memory);
}

static bool is_admitted_to_express(turn *job) {
    return is_admitted(job, true);
}

/* The job that it returns must be run. The workers wait until the next job fits in memory, or a
 * large one might never start. An express lane passes over it, since long work may hold the memory
 * that it lacks. */
static turn *admit_job(pool *self, job_size size) {
    turn *job = turns_next(&self->turns, size);
    if (!job)
        return NULL;
    if (size == LARGE_JOB)
        return is_admitted(job, self->lanes[size].running == 0) ? job : NULL;
    return is_admitted_to_express(job) ? job
                                       : turns_find(&self->turns, size, is_admitted_to_express);
}

static void hand_over(pool *self, turn *job, job_size size) {
    lane *l = &self->lanes[size];
    turns_start(&self->turns, job, size);
    TAILQ_INSERT_TAIL(&l->handed, job, in_queue);
    l->running++;
    l->idle--;
    l->wakeups += !l->has_taker;
    l->has_taker = false;
    if (size == LARGE_JOB) {
        self->news++;
        return;
    }
    if (self->monitor_ticks_left == 0)
        ticker_poke(&self->monitor);
    self->monitor_ticks_left = LINGERING_TICKS;
}

/* The workers choose first, since they evict nothing. */
static void hand_out(pool *self) {
    for (job_size size = LARGE_JOB; size <= TINY_JOB && !self->stopping; size++) {
        const lane *l = &self->lanes[size];
        for (turn *job; l->running < l->places && l->idle > 0 && (job = admit_job(self, size));)
            hand_over(self, job, size);
    }
}

static void dispatch(pool *self) {
    hand_out(self);
    for (lane *l = self->lanes; l < self->lanes + JOB_SIZES; l++)
        for (; l->wakeups > 0; l->wakeups--)
            pthread_cond_signal(&l->has_work);
}

static void give_up_place(runner *r) {
    pool *self = r->pool;
    turns_end(r->share, r->lane);
    r->share = NULL;
    self->lanes[r->lane].running--;
}

static void fill_vacancy(pool *self) {
    dispatch(self);
    if (self->watcher)
        ticker_poke(self->watcher);
}

/* This, like the next two that take the pool, is called with the lock and lets it go meanwhile. */
static void run_job(pool *self, runner *me) {
    lane *l = &self->lanes[me->lane];
    pool_item *item = (pool_item *)TAILQ_FIRST(&l->handed);
    TAILQ_REMOVE(&l->handed, &item->turn, in_queue);
    me->share = item->turn.share;
    me->evicted = false;
    me->is_timed = false;
    item->evicted = &me->evicted;
    pthread_mutex_unlock(&self->lock);
    item->run(item);
    pthread_mutex_lock(&self->lock);
    if (!me->evicted)
        give_up_place(me);
    l->idle++;
    l->has_taker = true;
    fill_vacancy(self);
    l->has_taker = false;
}

static bool run_task(loop *l) {
    size_t index = l->next++;
    if (index < l->count)
        l->task(l->argument, index);
    return index < l->count;
}

/* A task may be a whole replicate, so a worker that helps is not counted as idle. */
static void help(pool *self, loop *l) {
    unsigned arrivals = self->arrivals;
    l->helpers++;
    self->lanes[LARGE_JOB].idle--;
    pthread_mutex_unlock(&self->lock);
    while (run_task(l) && self->arrivals == arrivals)
        continue;
    bool was_last = --l->helpers == 0; /* the loop may be gone after this */
    pthread_mutex_lock(&self->lock);
    if (was_last)
        pthread_cond_broadcast(&self->helper_left);
    self->lanes[LARGE_JOB].idle++;
    dispatch(self);
}

static void linger(pool *self) {
    unsigned news = self->news;
    pthread_mutex_unlock(&self->lock);
    for (double until = monotonic_seconds() + SPIN_SECONDS;
         self->news == news && monotonic_seconds() < until;)
        sched_yield();
    pthread_mutex_lock(&self->lock);
}

static loop *open_loop(pool *self) {
    loop *l = TAILQ_FIRST(&self->loops);
    while (l && l->next >= l->count)
        l = TAILQ_NEXT(l, in_pool);
    return l;
}

static void *work(void *argument) {
    runner *me = argument;
    pool *self = me->pool;
    lane *mine = &self->lanes[me->lane];
    bool is_worker = me->lane == LARGE_JOB;
    if (me->lane != TINY_JOB)
        enter_background();
    pthread_mutex_lock(&self->lock);
    for (bool has_job, expects_loop = false;
         (has_job = !TAILQ_EMPTY(&mine->handed)) || !self->stopping;) {
        loop *l = is_worker && !has_job ? open_loop(self) : NULL;
        unsigned news = self->news;
        if (has_job)
            run_job(self, me);
        else if (l)
            help(self, l);
        else if (expects_loop)
            linger(self);
        else
            pthread_cond_wait(&mine->has_work, &self->lock);
        expects_loop = is_worker && !has_job && (l || self->news != news);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static double processor_seconds(pthread_t thread) {
    clockid_t clock;
    struct timespec used = {0};
    if (pthread_getcpuclockid(thread, &clock) == 0)
        clock_gettime(clock, &used);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

/* The count begins when the monitor first sees the job, so a quick job costs no reading of clocks.
 */
static double seconds_charged(runner *r) {
    double now = monotonic_seconds();
    double used = processor_seconds(r->thread);
    if (!r->is_timed) {
        r->is_timed = true;
        r->first_seen = now;
        r->processor_seconds = used;
    }
    return fmax(used - r->processor_seconds, LEAST_CHARGE * (now - r->first_seen));
}

static void evict(pool *self, runner *r) {
    r->evicted = true;
    self->lanes[r->lane].evictions++;
    order_note_overrun(&r->share->lanes[r->lane].order);
    give_up_place(r);
    fill_vacancy(self);
}

static bool is_express_awaited(const pool *self) {
    return self->turns.waiting[SMALL_JOB] + self->turns.waiting[TINY_JOB] > 0;
}

static double evict_overruns(void *user) {
    pool *self = user;
    pthread_mutex_lock(&self->lock);
    for (int i = self->lanes[LARGE_JOB].places; i < self->runner_count; i++) {
        runner *r = &self->runners[i];
        bool is_awaited = self->turns.waiting[r->lane] > 0;
        if (r->share && seconds_charged(r) >
                            (is_awaited ? allowances[r->lane].slice : allowances[r->lane].limit))
            evict(self, r);
    }
    bool is_quiet = self->lanes[SMALL_JOB].running + self->lanes[TINY_JOB].running == 0;
    if (is_quiet && self->monitor_ticks_left > 0)
        self->monitor_ticks_left--;
    if (!is_express_awaited(self) && self->quick_ticks_left > 0)
        self->quick_ticks_left--;
    double pace = self->quick_ticks_left > 0 ? MONITOR_SECONDS : CALM_MONITOR_SECONDS;
    bool sleeps = self->monitor_ticks_left == 0;
    pthread_mutex_unlock(&self->lock);
    return sleeps ? IDLE_SECONDS : pace;
}

static lane lane_for(job_size size, int workers) {
    int places[JOB_SIZES] = {[LARGE_JOB] = workers,
                             [SMALL_JOB] =
                                 (workers + WORKERS_A_SMALL_PLACE - 1) / WORKERS_A_SMALL_PLACE,
                             [TINY_JOB] = workers < MOST_TINY_PLACES ? workers : MOST_TINY_PLACES};
    return (lane){.places = places[size],
                  .idle = places[size] + (size == LARGE_JOB ? 0 : SPARE_THREADS),
                  .has_work = PTHREAD_COND_INITIALIZER};
}

static bool start_threads(pool *self) {
    for (job_size size = LARGE_JOB; size <= TINY_JOB; size++)
        for (int left = self->lanes[size].idle; left > 0; left--) {
            runner *r = &self->runners[self->runner_count];
            *r = (runner){.pool = self, .lane = size};
            if (pthread_create(&r->thread, NULL, work, r) != 0)
                return false;
            self->runner_count++;
        }
    return ticker_start(&self->monitor, evict_overruns, self);
}

pool *pool_new(int workers) {
    size_t threads = 0;
    for (job_size size = LARGE_JOB; size <= TINY_JOB; size++)
        threads += lane_for(size, workers).idle;
    pool *self = calloc(1, sizeof *self + threads * sizeof(runner));
    if (!self)
        return NULL;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->helper_left, NULL);
    turns_init(&self->turns);
    TAILQ_INIT(&self->loops);
    for (job_size size = LARGE_JOB; size <= TINY_JOB; size++) {
        self->lanes[size] = lane_for(size, workers);
        TAILQ_INIT(&self->lanes[size].handed);
    }
    if (start_threads(self))
        return self;
    pool_free(self);
    return NULL;
}

void pool_stop(pool *self) {
    ticker_stop(&self->monitor);
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    for (job_size size = LARGE_JOB; size <= TINY_JOB; size++)
        pthread_cond_broadcast(&self->lanes[size].has_work);
    pthread_mutex_unlock(&self->lock);
    while (self->runner_count > 0)
        pthread_join(self->runners[--self->runner_count].thread, NULL);
}

void pool_free(pool *self) {
    if (!self)
        return;
    pool_stop(self);
    turns_free(&self->turns);
    free(self);
}

owner_share *pool_share_of(pool *self, const char *owner) {
    pthread_mutex_lock(&self->lock);
    owner_share *share = turns_share_of(&self->turns, owner);
    pthread_mutex_unlock(&self->lock);
    return share;
}

/* The helpers are called back if there is a job that they could take. Threads are woken after the
 * lock is free, or each would wake only to wait for it. */
static void dispatch_and_unlock(pool *self) {
    hand_out(self);
    if (self->turns.waiting[LARGE_JOB] + self->turns.waiting[SMALL_JOB] > 0)
        self->arrivals++;
    if (is_express_awaited(self)) {
        if (self->quick_ticks_left == 0)
            ticker_poke(&self->monitor);
        self->quick_ticks_left = LINGERING_TICKS;
    }
    int wakeups[JOB_SIZES];
    for (job_size size = LARGE_JOB; size <= TINY_JOB; size++) {
        wakeups[size] = self->lanes[size].wakeups;
        self->lanes[size].wakeups = 0;
    }
    pthread_mutex_unlock(&self->lock);
    for (job_size size = LARGE_JOB; size <= TINY_JOB; size++)
        while (wakeups[size]-- > 0)
            pthread_cond_signal(&self->lanes[size].has_work);
}

void pool_add(pool *self, pool_item *item) {
    pthread_mutex_lock(&self->lock);
    turns_add(&self->turns, &item->turn);
    pthread_mutex_unlock(&self->lock);
}

void pool_submit(pool *self, pool_item *item) {
    pool_add(self, item);
    pool_reconsider(self);
}

void pool_reconsider(pool *self) {
    pthread_mutex_lock(&self->lock);
    dispatch_and_unlock(self);
}

/* The item may have been what kept others waiting. */
bool pool_withdraw(pool *self, pool_item *item) {
    pthread_mutex_lock(&self->lock);
    bool waiting = item->turn.waiting;
    if (waiting)
        turns_remove(&self->turns, &item->turn);
    dispatch_and_unlock(self);
    return waiting;
}

pool_state pool_get_state(pool *self) {
    pool_state state;
    pthread_mutex_lock(&self->lock);
    const int *waiting = self->turns.waiting;
    for (job_size size = LARGE_JOB; size <= TINY_JOB; size++) {
        const lane *l = &self->lanes[size];
        state.wants_job[size] =
            size == LARGE_JOB ? l->running + waiting[LARGE_JOB] + waiting[SMALL_JOB] < l->places
                              : waiting[size] == 0;
        state.evictions[size] = l->evictions;
    }
    pthread_mutex_unlock(&self->lock);
    return state;
}

void pool_watch(pool *self, ticker *watcher) {
    pthread_mutex_lock(&self->lock);
    self->watcher = watcher;
    pthread_mutex_unlock(&self->lock);
}

static void wait_for_helpers(pool *self, loop *l) {
    for (double until = monotonic_seconds() + SPIN_SECONDS;
         l->helpers > 0 && monotonic_seconds() < until;)
        sched_yield();
    if (l->helpers == 0)
        return;
    pthread_mutex_lock(&self->lock);
    while (l->helpers > 0)
        pthread_cond_wait(&self->helper_left, &self->lock);
    pthread_mutex_unlock(&self->lock);
}

void pool_execute(void *self, size_t count, sme_task_fn task, void *argument) {
    pool *p = self;
    loop l = {.task = task, .argument = argument, .count = count};
    pthread_mutex_lock(&p->lock);
    TAILQ_INSERT_TAIL(&p->loops, &l, in_pool);
    pthread_mutex_unlock(&p->lock);
    p->news++;
    lane *workers = &p->lanes[LARGE_JOB];
    for (size_t woken = 1; woken < count && woken < (size_t)workers->places; woken++)
        pthread_cond_signal(&workers->has_work);
    while (run_task(&l))
        continue;
    pthread_mutex_lock(&p->lock);
    TAILQ_REMOVE(&p->loops, &l, in_pool);
    pthread_mutex_unlock(&p->lock);
    wait_for_helpers(p, &l);
}
