#include "jobs/turns.h"
#include "server/tests.h"

enum {
    JOBS = 200
};

static turns line;
static turn jobs[JOBS];
static int added;

static void set_up(void) {
    turns_init(&line);
    added = 0;
}

static void tear_down(void) {
    turns_free(&line);
}

static turn *add(const char *owner, job_size size) {
    jobs[added] = (turn){.share = turns_share_of(&line, owner), .size = size};
    turns_add(&line, &jobs[added]);
    return &jobs[added++];
}

static turn *start_in(job_size lane) {
    turn *next = turns_next(&line, lane);
    turns_start(&line, next, lane);
    return next;
}

static turn *start_next(void) {
    return start_in(LARGE_JOB);
}

static void end(const turn *job) {
    turns_end(job->share, LARGE_JOB);
}

START_TEST(one_owner_goes_oldest_first) {
    for (int i = 0; i < 6; i++)
        add("a", i % 3 == 1 ? SMALL_JOB : LARGE_JOB);
    ck_assert_ptr_eq(turns_next(&line, SMALL_JOB), &jobs[1]);
    for (int i = 0; i < 6; i++)
        ck_assert_ptr_eq(start_next(), &jobs[i]);
    ck_assert_ptr_null(turns_next(&line, LARGE_JOB));
}
END_TEST

START_TEST(a_newcomer_waits_for_one_job_of_a_long_queue) {
    for (int i = 0; i < 100; i++)
        add("a", LARGE_JOB);
    const turn *running = start_next();
    const turn *newcomer = add("b", LARGE_JOB);
    end(running);
    ck_assert_ptr_eq(start_next(), newcomer);
}
END_TEST

START_TEST(owners_who_keep_coming_back_do_not_starve_one_who_waits) {
    for (int i = 0; i < 50; i++)
        add("a", LARGE_JOB);
    add("b", LARGE_JOB);
    add("c", LARGE_JOB);
    int of_a = 0;
    for (int round = 0; round < 90; round++) {
        const turn *job = start_next();
        end(job);
        if (*job->share->owner == 'a')
            of_a++;
        else
            add(job->share->owner, LARGE_JOB);
    }
    ck_assert_int_eq(of_a, 30);
}
END_TEST

/* One owner's jobs never end here, so taking plain turns would give that one every worker. */
START_TEST(long_jobs_win_no_more_workers_than_short_ones) {
    for (int i = 0; i < JOBS; i++)
        add(i % 2 ? "long" : "short", LARGE_JOB);
    const owner_share *slow = turns_share_of(&line, "long");
    const owner_share *quick = turns_share_of(&line, "short");
    for (int worker = 0; worker < 4; worker++)
        start_next();
    for (int round = 0; round < 50; round++) {
        end(&jobs[0]);
        start_next();
        ck_assert_int_eq(slow->lanes[LARGE_JOB].running, 2);
        ck_assert_int_eq(quick->lanes[LARGE_JOB].running, 2);
    }
}
END_TEST

START_TEST(a_job_that_comes_back_keeps_its_place) {
    turn *first = add("a", LARGE_JOB);
    add("a", SMALL_JOB);
    add("a", LARGE_JOB);
    end(start_next());
    turns_add(&line, first);
    ck_assert_ptr_eq(start_next(), first);
}
END_TEST

START_TEST(long_jobs_do_not_cost_an_owner_its_turn_in_another_lane) {
    add("a", LARGE_JOB);
    start_next();
    for (int i = 0; i < 10; i++)
        add("b", TINY_JOB);
    turns_end(start_in(TINY_JOB)->share, TINY_JOB);
    const turn *tiny = add("a", TINY_JOB);
    ck_assert_ptr_null(turns_next(&line, LARGE_JOB));
    ck_assert_ptr_eq(start_in(TINY_JOB), tiny);
}
END_TEST

static void overrun(const turn *job) {
    order_note_overrun(&job->share->lanes[TINY_JOB].order);
}

START_TEST(overruns_alternate_between_the_oldest_and_the_newest) {
    for (int i = 0; i < 10; i++)
        add("a", TINY_JOB);
    const int expected[] = {0, 9, 1, 8, 2};
    for (int i = 0; i < COUNT(expected); i++) {
        ck_assert_ptr_eq(start_in(TINY_JOB), &jobs[expected[i]]);
        overrun(&jobs[expected[i]]);
    }
}
END_TEST

START_TEST(a_stream_of_new_jobs_does_not_starve_an_old_one) {
    add("a", TINY_JOB);
    const turn *old = add("a", TINY_JOB);
    overrun(start_in(TINY_JOB));
    while (old->waiting && added < JOBS) {
        add("a", TINY_JOB);
        start_in(TINY_JOB);
    }
    ck_assert(!old->waiting);
}
END_TEST

void add_turns_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, one_owner_goes_oldest_first);
    tcase_add_test(tests, a_newcomer_waits_for_one_job_of_a_long_queue);
    tcase_add_test(tests, owners_who_keep_coming_back_do_not_starve_one_who_waits);
    tcase_add_test(tests, long_jobs_win_no_more_workers_than_short_ones);
    tcase_add_test(tests, a_job_that_comes_back_keeps_its_place);
    tcase_add_test(tests, long_jobs_do_not_cost_an_owner_its_turn_in_another_lane);
    tcase_add_test(tests, overruns_alternate_between_the_oldest_and_the_newest);
    tcase_add_test(tests, a_stream_of_new_jobs_does_not_starve_an_old_one);
}
