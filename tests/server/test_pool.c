/* Where a property fails here, the test hangs until its time is up. */
#include "jobs/pool.h"
#include "server/tests.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/resource.h>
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

static pool_item job_of(const char *owner, void (*run)(pool_item *), job_size size) {
    return (pool_item){.turn = {.share = pool_share_of(workers, owner), .size = size}, .run = run};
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
    pool_item item = job_of("a", run_meeting, LARGE_JOB);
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
        items[i] = job_of("a", run_nested_loops, LARGE_JOB);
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
        large[i] = job_of("a", block, LARGE_JOB);
        pool_submit(workers, &large[i]);
    }
    pool_item small = job_of("a", run_nested_loops, SMALL_JOB);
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

static void end_at_once(pool_item *item) {
    (void)item;
    sem_post(&ended);
}

static void await_starts(int count) {
    for (int i = 0; i < count; i++)
        sem_wait(&started);
}

static void release_and_stop(int count) {
    for (int i = 0; i < count; i++)
        sem_post(&released);
    pool_stop(workers);
}

static void block_in_task(void *argument, size_t index) {
    (void)index;
    block(argument);
}

static void block_every_worker(pool_item *item) {
    pool_execute(workers, WORKERS, block_in_task, item);
}

/* In these tests `_i` is the size of the job that must pass. */
START_TEST(a_job_passes_workers_that_are_inside_the_tasks_of_another) {
    pool_item large = job_of("a", block_every_worker, LARGE_JOB);
    pool_submit(workers, &large);
    await_starts(WORKERS);
    pool_item quick = job_of("a", run_nested_loops, _i);
    pool_submit(workers, &quick);
    sem_wait(&ended);
    release_and_stop(WORKERS);
    ck_assert_int_eq(tasks_run, 12);
}
END_TEST

/* Small jobs fill the workers and the one place of their lane; tiny jobs fill their lane. */
START_TEST(a_job_passes_those_of_its_size_that_never_notice_their_eviction) {
    pool_item stuck[WORKERS + 1];
    int count = _i == SMALL_JOB ? WORKERS + 1 : WORKERS;
    for (int i = 0; i < count; i++) {
        stuck[i] = job_of("a", block, _i);
        pool_submit(workers, &stuck[i]);
    }
    await_starts(count);
    pool_item quick = job_of("a", end_at_once, _i);
    pool_submit(workers, &quick);
    sem_wait(&ended);
    ck_assert_int_ge(pool_get_state(workers).evictions[_i], 1);
    release_and_stop(count);
}
END_TEST

static void run_until_evicted(pool_item *item) {
    tasks_run++;
    while (!*item->evicted && sem_trywait(&released) != 0)
        usleep(100);
}

static void count_earlier_starts(pool_item *item) {
    most_running = tasks_run;
    end_at_once(item);
}

START_TEST(a_tiny_job_passes_a_backlog_of_wrong_estimates) {
    static pool_item slow[1000];
    for (int i = 0; i < COUNT(slow); i++) {
        slow[i] = job_of("a", run_until_evicted, TINY_JOB);
        pool_submit(workers, &slow[i]);
    }
    pool_item quick = job_of("a", count_earlier_starts, TINY_JOB);
    pool_submit(workers, &quick);
    int before = tasks_run;
    sem_wait(&ended);
    release_and_stop(COUNT(slow));
    ck_assert_int_lt(most_running - before, COUNT(slow) / 10);
}
END_TEST

static bool refuse(pool_item *item, bool may_take_all_memory) {
    (void)item;
    (void)may_take_all_memory;
    return false;
}

START_TEST(a_job_passes_one_of_its_size_that_waits_for_memory) {
    pool_item hungry = job_of("a", block, _i);
    hungry.admit = refuse;
    pool_submit(workers, &hungry);
    pool_item quick = job_of("a", end_at_once, _i);
    pool_submit(workers, &quick);
    sem_wait(&ended);
    ck_assert(pool_withdraw(workers, &hungry));
}
END_TEST

static int niceness[JOB_SIZES];

static void note_niceness(pool_item *item) {
    niceness[item->turn.size] = getpriority(PRIO_PROCESS, (id_t)gettid());
    end_at_once(item);
}

START_TEST(long_work_yields_the_cores_to_tiny_jobs) {
    pool_item large = job_of("a", note_niceness, LARGE_JOB);
    pool_item tiny = job_of("a", note_niceness, TINY_JOB);
    pool_submit(workers, &large);
    pool_submit(workers, &tiny);
    sem_wait(&ended);
    sem_wait(&ended);
    const int nicest = 19;
    int usual = getpriority(PRIO_PROCESS, 0);
    ck_assert_int_eq(niceness[TINY_JOB], usual);
    ck_assert(niceness[LARGE_JOB] > usual || usual == nicest);
}
END_TEST

void add_pool_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, one_job_gets_every_worker);
    tcase_add_test(tests, many_jobs_with_nested_loops_never_outnumber_the_workers);
    tcase_add_test(tests, a_small_job_passes_large_ones);
    tcase_add_loop_test(tests, a_job_passes_workers_that_are_inside_the_tasks_of_another, SMALL_JOB,
                        JOB_SIZES);
    tcase_add_loop_test(tests, a_job_passes_those_of_its_size_that_never_notice_their_eviction,
                        SMALL_JOB, JOB_SIZES);
    tcase_add_test(tests, a_tiny_job_passes_a_backlog_of_wrong_estimates);
    tcase_add_loop_test(tests, a_job_passes_one_of_its_size_that_waits_for_memory, SMALL_JOB,
                        JOB_SIZES);
    tcase_add_test(tests, long_work_yields_the_cores_to_tiny_jobs);
}
