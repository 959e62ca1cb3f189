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

static turn *add(const char *owner, bool small) {
    jobs[added] = (turn){.share = turns_share_of(&line, owner), .small = small};
    turns_add(&line, &jobs[added]);
    return &jobs[added++];
}

static turn *start_next(void) {
    turn *next = turns_next(&line, false);
    turns_remove(&line, next);
    turns_count_running(&line, next->share, 1);
    return next;
}

static void end(const turn *job) {
    turns_count_running(&line, job->share, -1);
}

START_TEST(one_owner_goes_oldest_first) {
    for (int i = 0; i < 6; i++)
        add("a", i % 3 == 1);
    ck_assert_ptr_eq(turns_next(&line, true), &jobs[1]);
    for (int i = 0; i < 6; i++)
        ck_assert_ptr_eq(start_next(), &jobs[i]);
    ck_assert_ptr_null(turns_next(&line, false));
}
END_TEST

START_TEST(a_newcomer_waits_for_one_job_of_a_long_queue) {
    for (int i = 0; i < 100; i++)
        add("a", false);
    const turn *running = start_next();
    const turn *newcomer = add("b", false);
    end(running);
    ck_assert_ptr_eq(start_next(), newcomer);
}
END_TEST

START_TEST(owners_who_keep_coming_back_do_not_starve_one_who_waits) {
    for (int i = 0; i < 50; i++)
        add("a", false);
    add("b", false);
    add("c", false);
    int of_a = 0;
    for (int round = 0; round < 90; round++) {
        const turn *job = start_next();
        end(job);
        if (*job->share->owner == 'a')
            of_a++;
        else
            add(job->share->owner, false);
    }
    ck_assert_int_eq(of_a, 30);
}
END_TEST

/* One owner's jobs never end here, so taking plain turns would give that one every worker. */
START_TEST(long_jobs_win_no_more_workers_than_short_ones) {
    for (int i = 0; i < JOBS; i++)
        add(i % 2 ? "long" : "short", false);
    const owner_share *slow = turns_share_of(&line, "long");
    const owner_share *quick = turns_share_of(&line, "short");
    for (int worker = 0; worker < 4; worker++)
        start_next();
    for (int round = 0; round < 50; round++) {
        end(&jobs[0]);
        start_next();
        ck_assert_int_eq(slow->running, 2);
        ck_assert_int_eq(quick->running, 2);
    }
}
END_TEST

START_TEST(a_job_that_comes_back_keeps_its_place) {
    turn *first = add("a", false);
    add("a", true);
    add("a", false);
    end(start_next());
    turns_add(&line, first);
    ck_assert_ptr_eq(start_next(), first);
}
END_TEST

void add_turns_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, one_owner_goes_oldest_first);
    tcase_add_test(tests, a_newcomer_waits_for_one_job_of_a_long_queue);
    tcase_add_test(tests, owners_who_keep_coming_back_do_not_starve_one_who_waits);
    tcase_add_test(tests, long_jobs_win_no_more_workers_than_short_ones);
    tcase_add_test(tests, a_job_that_comes_back_keeps_its_place);
}
