#include "http/threads.h"
#include "server/tests.h"

#include <semaphore.h>
#include <stdatomic.h>

enum {
    ERRANDS = 20
};

static sem_t started, released;
static atomic_int ended;

static void block(void *user) {
    (void)user;
    sem_post(&started);
    sem_wait(&released);
    ended++;
}

static void note_start(void *passed) {
    sem_post(passed);
}

START_TEST(a_party_that_blocks_its_threads_holds_up_no_other) {
    sem_t passed;
    sem_init(&passed, 0, 0);
    sem_init(&started, 0, 0);
    sem_init(&released, 0, 0);
    thread_group *threads = threads_new(4, 2);
    errand many[ERRANDS];
    for (int i = 0; i < ERRANDS; i++) {
        many[i] = (errand){.run = block, .party = many};
        ck_assert(threads_submit(threads, &many[i]));
    }
    errand other = {.run = note_start, .user = &passed, .party = &other};
    ck_assert(threads_submit(threads, &other));
    sem_wait(&passed);
    sem_wait(&started);
    sem_wait(&started);
    ck_assert_int_ne(sem_trywait(&started), 0);

    for (int i = 0; i < ERRANDS; i++)
        sem_post(&released);
    threads_free(threads);
    ck_assert_int_eq(ended, ERRANDS);
}
END_TEST

void add_threads_tests(TCase *tests) {
    tcase_add_test(tests, a_party_that_blocks_its_threads_holds_up_no_other);
}
