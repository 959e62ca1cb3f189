#include "server/tests.h"
#include "store/cache.h"

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static cache *shared;
static atomic_int loads, destroyed, failures_left;

static void destroy(cache_value *value) {
    destroyed++;
    free(value);
}

static cache_value *load(void *user, problem *error) {
    (void)user;
    (void)error;
    loads++;
    usleep(2000); /* time for other threads to want the same key */
    cache_value *value = failures_left-- > 0 ? NULL : malloc(sizeof *value);
    if (value)
        *value = (cache_value){.bytes = 100, .destroy = destroy};
    return value;
}

static cache_value *acquire(const char *key) {
    return cache_acquire(shared, (cache_request){key, 100, load, NULL, NULL}, &(problem){0});
}

static void set_up(void) {
    shared = cache_new(250);
    loads = destroyed = failures_left = 0;
}

static void tear_down(void) {
    cache_free(shared);
}

START_TEST(the_least_recently_used_goes_first) {
    for (const char *key = "abac"; *key; key++)
        cache_release(shared, acquire((char[]){*key, '\0'}));
    ck_assert(cache_holds(shared, "a") && !cache_holds(shared, "b") && cache_holds(shared, "c"));
    ck_assert_int_eq(loads, 3);
    ck_assert_uint_eq(cache_get_usage(shared).bytes, 200);
}
END_TEST

START_TEST(values_in_use_outlast_the_cap_and_deletion) {
    cache_value *held[] = {acquire("a"), acquire("b"), acquire("c")};
    cache_forget(shared, "a");
    ck_assert_int_eq(destroyed, 0);
    ck_assert(!cache_holds(shared, "a"));
    cache_release(shared, held[1]);
    ck_assert_int_eq(destroyed, 1);
    cache_release(shared, held[0]);
    cache_release(shared, held[2]);
    ck_assert_int_eq(destroyed, 2);
    ck_assert_uint_eq(cache_get_usage(shared).bytes, 100);
}
END_TEST

static void *acquire_and_release(void *successes) {
    cache_value *value = acquire("a");
    *(atomic_int *)successes += value != NULL;
    cache_release(shared, value);
    return NULL;
}

START_TEST(one_thread_loads_and_another_takes_over_if_it_fails) {
    failures_left = _i;
    atomic_int successes = 0;
    pthread_t threads[8];
    for (int t = 0; t < COUNT(threads); t++)
        ck_assert_int_eq(pthread_create(&threads[t], NULL, acquire_and_release, &successes), 0);
    for (int t = 0; t < COUNT(threads); t++)
        pthread_join(threads[t], NULL);
    ck_assert_int_eq(loads, 1 + _i);
    ck_assert_int_eq(successes, COUNT(threads) - _i);
}
END_TEST

void add_cache_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, the_least_recently_used_goes_first);
    tcase_add_test(tests, values_in_use_outlast_the_cap_and_deletion);
    tcase_add_loop_test(tests, one_thread_loads_and_another_takes_over_if_it_fails, 0, 3);
}
