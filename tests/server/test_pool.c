/* Where a property fails here, the test hangs until its time is up. */
#include "jobs/pool.h"
#include "server/tests.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <unistd.h>

enum {
    WORKERS = 3
};

static pool *workers;
static sem_t started, released, ended;
static atomic_int running, most_running, tasks_run;

static void set_up(void) {
    workers = pool_new(WORKERS);
    sem_init(&started, 0, 0);
    sem_init(&released, 0, 0);
    sem_init(&ended, 0, 0);
    running = most_running = tasks_run = 0;
}

static pool_item job_of(const char *owner, void (*run)(pool_item *), bool small) {
    return (pool_item){.turn = {.share = pool_share_of(workers, owner), .small = small},
                       .run = run};
}

static void tear_down(void) {
    pool_free(workers);
}

static void meet(void *barrier, size_t index) {
    (void)index;
    pthread_barrier_wait(barrier);
    tasks_run++;
}

static void run_meeting(pool_item *item) {
    (void)item;
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, WORKERS);
    pool_execute(workers, WORKERS, meet, &barrier);
    sem_post(&ended);
}

START_TEST(one_job_gets_every_worker) {
    pool_item item = job_of("a", run_meeting, false);
    pool_submit(workers, &item);
    sem_wait(&ended);
    ck_assert_int_eq(tasks_run, WORKERS);
}
END_TEST

static void count_running(void *argument, size_t index) {
    (void)argument;
    (void)index;
    int now = ++running;
    for (int most = most_running;
         now > most && !atomic_compare_exchange_weak(&most_running, &most, now);)
        continue;
    usleep(50);
    tasks_run++;
    running--;
}

static void nest(void *argument, size_t index) {
    (void)index;
    pool_execute(workers, 3, count_running, argument);
}

static void run_nested_loops(pool_item *item) {
    pool_execute(workers, 4, nest, item);
    sem_post(&ended);
}

START_TEST(many_jobs_with_nested_loops_never_outnumber_the_workers) {
    pool_item items[100];
    for (int i = 0; i < COUNT(items); i++) {
        items[i] = job_of("a", run_nested_loops, true);
        pool_submit(workers, &items[i]);
    }
    for (int i = 0; i < COUNT(items); i++)
        sem_wait(&ended);
    ck_assert_int_eq(tasks_run, 1200);
    ck_assert_int_le(most_running, WORKERS);
}
END_TEST

static void block(pool_item *item) {
    (void)item;
    sem_post(&started);
    sem_wait(&released);
}

START_TEST(a_small_job_passes_large_ones) {
    pool_item large[WORKERS + 1];
    for (int i = 0; i < COUNT(large); i++) {
        large[i] = job_of("a", block, false);
        pool_submit(workers, &large[i]);
    }
    pool_item small = job_of("a", run_nested_loops, true);
    pool_submit(workers, &small);
    sem_wait(&ended);
    for (int i = 0; i < WORKERS; i++)
        sem_wait(&started);
    ck_assert(!pool_withdraw(workers, &large[0]));
    ck_assert(pool_withdraw(workers, &large[WORKERS]));
    for (int i = 0; i < WORKERS; i++)
        sem_post(&released);
    pool_stop(workers);
    ck_assert_int_ne(sem_trywait(&started), 0);
}
END_TEST

void add_pool_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, one_job_gets_every_worker);
    tcase_add_test(tests, many_jobs_with_nested_loops_never_outnumber_the_workers);
    tcase_add_test(tests, a_small_job_passes_large_ones);
}
