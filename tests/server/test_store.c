/* The store's interface. With SME_DATABASE_URL, which names an empty database, it is the shared
 * store that is tested. Each test has an owner of its own. */
#include "server/tests.h"

#include "store/store.h"

#include <ftw.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>

enum {
    THREADS = 8,
    ADDS_EACH = 25,
};

static char folder[64], owner[ID_SIZE];
static store *catalogue;
static problem error;

static void open_store(void) {
    const char *url = getenv("SME_DATABASE_URL");
    catalogue = url ? open_shared_store((shared_store_settings){url, folder, 0, 60}, &error)
                    : open_embedded_store(folder, &error);
    ck_assert_msg(catalogue, "%s", error.detail);
}

static void set_up(void) {
    strcpy(folder, "/tmp/smed-store-XXXXXX");
    ck_assert(mkdtemp(folder) && make_id("owner", owner, &error));
    open_store();
}

static int remove_file(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

static void tear_down(void) {
    catalogue->close(catalogue);
    problem_clear(&error);
    nftw(folder, remove_file, 4, FTW_DEPTH);
}

typedef struct {
    char id[ID_SIZE];
} made_job;

static buffer text_of(size_t length) {
    buffer text = {0};
    for (size_t i = 0; i < length; i++)
        buffer_append(&text, &"0123456789'\\\"%$"[i * i % 15], 1);
    return text;
}

static bool try_to_add(made_job *job, size_t request_length, const char *retry_key, problem *out) {
    buffer request = text_of(request_length);
    job_record record = {
        .key = {owner, job->id}, .kind = "fit", .created_at = 1, .retry = {retry_key, INT64_MIN}};
    bool ok = make_id("job", job->id, out) && catalogue->add_job(catalogue, &record, &request, out);
    buffer_free(&request);
    return ok;
}

static made_job add_job(size_t request_length) {
    made_job job;
    ck_assert_msg(try_to_add(&job, request_length, NULL, &error), "%s", error.detail);
    return job;
}

static bool change(const made_job *job, job_change wanted) {
    wanted.key = (record_key){owner, job->id};
    catalogue->change_jobs(catalogue, &wanted, &error, 1);
    ck_assert_msg(error.code == NO_PROBLEM, "%s", error.detail);
    return wanted.changed;
}

typedef struct {
    int count;
    job_record last; /* without its strings */
} tally;

static bool count_job(void *user, const job_record *record) {
    tally *seen = user;
    *seen = (tally){seen->count + 1, *record};
    return true;
}

static tally find(const char *whose, const char *id) {
    tally seen = {0};
    record_filter filter = {.key = {whose, id}, .before = INT64_MAX, .limit = 1000};
    ck_assert(catalogue->find_jobs(catalogue, &filter, count_job, &seen, &error));
    return seen;
}

static void assert_payload(const made_job *job, job_payload which, const buffer *expected) {
    buffer stored = {0};
    ck_assert(
        catalogue->append_payload(catalogue, (record_key){owner, job->id}, which, &stored, &error));
    ck_assert(stored.length == expected->length && strcmp(stored.data, expected->data) == 0);
    buffer_free(&stored);
}

static const size_t lengths[] = {1, LARGEST_INLINE_PAYLOAD, LARGEST_INLINE_PAYLOAD + 1,
                                 (2 << 20) - 32 /* with its header, exactly two parts */};

START_TEST(a_request_and_a_result_read_back_after_a_new_start) {
    buffer text = text_of(lengths[_i]);
    made_job job = add_job(lengths[_i]);
    ck_assert(change(
        &job,
        (job_change){.to = JOB_SUCCEEDED, .finished_at = 3, .seconds = 0.000123, .result = &text}));
    catalogue->close(catalogue);
    open_store();
    assert_payload(&job, JOB_REQUEST, &text);
    assert_payload(&job, JOB_RESULT, &text);
    ck_assert(find(owner, job.id).last.seconds == 0.000123);
    buffer_free(&text);
}
END_TEST

START_TEST(a_job_ends_once) {
    made_job job = add_job(1);
    ck_assert(!change(&job, (job_change){.attempt = 1, .to = JOB_FAILED, .finished_at = 3}));
    ck_assert(change(&job, (job_change){.to = JOB_RUNNING, .started_at = 2}));
    ck_assert(change(
        &job, (job_change){
                  .attempt = ANY_ATTEMPT, .to = JOB_CANCELLED, .finished_at = 3, .seconds = NAN}));
    for (job_status to = JOB_QUEUED; to <= JOB_CANCELLED; to++)
        ck_assert(!change(&job, (job_change){.to = to, .started_at = 4, .finished_at = 5}));
    job_record stored = find(owner, job.id).last;
    ck_assert(stored.status == JOB_CANCELLED && isnan(stored.seconds));
    ck_assert(stored.started_at == 2 && stored.finished_at == 3);
}
END_TEST

START_TEST(another_owner_sees_and_changes_nothing) {
    made_job job = add_job(1);
    record_key theirs = {"' OR ''='", job.id};
    job_change cancel = {
        .key = theirs, .attempt = ANY_ATTEMPT, .to = JOB_CANCELLED, .finished_at = 2};
    bool found = true;
    buffer request = {0};
    catalogue->change_jobs(catalogue, &cancel, &error, 1);
    ck_assert(catalogue->delete_job(catalogue, theirs, &found, &error) && !found &&
              !cancel.changed);
    ck_assert_int_eq(find(theirs.owner, NULL).count + find(theirs.owner, job.id).count, 0);
    ck_assert_int_eq(find(owner, "\xFF").count, 0);
    ck_assert(!catalogue->append_payload(catalogue, theirs, JOB_REQUEST, &request, &error));
    ck_assert_int_eq(error.code, NOT_FOUND);
}
END_TEST

/* Every other job repeats a key that each thread uses. */
static void *add_jobs(void *conflicts) {
    for (int i = 0; i < 2 * ADDS_EACH; i++) {
        char key[16];
        snprintf(key, sizeof key, "key %d", i);
        made_job job;
        problem failure = {0};
        try_to_add(&job, 1, i % 2 ? key : NULL, &failure);
        *(int *)conflicts += failure.code == CONFLICT;
    }
    return NULL;
}

START_TEST(a_write_that_fails_takes_no_other_with_it) {
    pthread_t threads[THREADS];
    int conflicts[THREADS] = {0};
    int sum = 0;
    for (int t = 0; t < THREADS; t++)
        pthread_create(&threads[t], NULL, add_jobs, &conflicts[t]);
    for (int t = 0; t < THREADS; t++) {
        pthread_join(threads[t], NULL);
        sum += conflicts[t];
    }
    ck_assert_int_eq(sum, (THREADS - 1) * ADDS_EACH);
    tally seen = find(owner, NULL);
    ck_assert_int_eq(seen.count, (THREADS + 1) * ADDS_EACH);
    ck_assert(seen.last.retry.fingerprint == INT64_MIN);
}
END_TEST

static const struct {
    expiry_rule rule;
    int kept; /* of jobs that ended at 10, 10, 20, 20, 30, 30 */
} expiries[] = {
    {{10, 99, 6}, 6}, {{21, 0, 6}, 2}, {{0, 99, 3}, 3}, {{0, 20, 1}, 4}, {{99, 99, 1}, 0}};

START_TEST(the_jobs_that_ended_first_expire) {
    made_job unended = add_job(1);
    made_job jobs[6];
    for (int i = 0; i < COUNT(jobs); i++) {
        jobs[i] = add_job(1);
        change(&jobs[i], (job_change){.to = JOB_FAILED, .finished_at = 10 + i / 2 * 10});
    }
    bool more = true;
    ck_assert(catalogue->expire_jobs(catalogue, expiries[_i].rule, &more, &error) && !more);
    for (int i = 0; i < COUNT(jobs); i++)
        ck_assert_int_eq(find(owner, jobs[i].id).count, i >= COUNT(jobs) - expiries[_i].kept);
    ck_assert_int_eq(find(owner, unended.id).count, 1);
}
END_TEST

static void add_dataset(dataset_record *record, char id[ID_SIZE]) {
    ck_assert(make_id("ds", id, &error));
    record->key = (record_key){owner, id};
    record->variables = record->warnings = "[]";
    const bool has[] = {
        [BLOB_STATISTICS] = true, [BLOB_ROWS] = record->has_rows, [BLOB_TABLE] = record->has_table};
    for (blob_kind kind = BLOB_ROWS; kind < COUNT(has); kind++)
        if (has[kind])
            ck_assert(blob_save((blob_name){catalogue->blobs, id, kind}, id, kind, &error));
    ck_assert_msg(catalogue->add_dataset(catalogue, record, &error), "%s", error.detail);
}

static bool has_blob(const char *id, blob_kind kind) {
    buffer blob = {0};
    problem failure = {0};
    int file = catalogue->open_blob(catalogue, id, kind, (blob_check){0}, &failure);
    bool found = blob_append(file, &blob, &failure);
    ck_assert(found ? blob.length == kind && memcmp(blob.data, id, kind) == 0
                    : failure.code == NOT_FOUND);
    buffer_free(&blob);
    return found;
}

static bool check_prepared(void *visits, const dataset_record *record) {
    ck_assert(record->has_table && record->effective_n == 0.1 + 0.2); /* which needs 17 digits */
    ck_assert_str_eq(record->preparation, "{}");
    ++*(int *)visits;
    return true;
}

START_TEST(a_table_lasts_as_long_as_its_data_set) {
    char id[ID_SIZE];
    dataset_record record = {
        .has_rows = _i, .has_table = true, .effective_n = 0.1 + 0.2, .preparation = "{}"};
    add_dataset(&record, id);
    catalogue->close(catalogue);
    open_store();
    int visits = 0;
    ck_assert(catalogue->find_datasets(catalogue, &(record_filter){.key = record.key},
                                       check_prepared, &visits, &error));
    ck_assert(visits == 1 && has_blob(id, BLOB_TABLE) && has_blob(id, BLOB_ROWS) == _i);
    bool found;
    ck_assert(catalogue->delete_dataset(catalogue, record.key, &found, &error) && found);
    ck_assert(!has_blob(id, BLOB_TABLE));
}
END_TEST

static bool append_n(void *digits, const dataset_record *record) {
    *(int64_t *)digits = *(int64_t *)digits * 10 + record->n;
    return true;
}

START_TEST(a_name_narrows_a_list_of_data_sets) {
    const char *names[] = {"a", NULL, "A", "a", "ab"};
    char id[ID_SIZE];
    for (int i = 0; i < COUNT(names); i++)
        add_dataset(&(dataset_record){.name = names[i], .n = i + 1}, id);
    const char *asked[] = {"a", "\xFF", NULL};
    const int64_t listed[] = {41, 0, 54321};
    int64_t digits = 0;
    record_filter filter = {.key.owner = owner, .before = INT64_MAX, .limit = 9, .name = asked[_i]};
    ck_assert(catalogue->find_datasets(catalogue, &filter, append_n, &digits, &error));
    ck_assert_int_eq(digits, listed[_i]);
}
END_TEST

void add_store_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_request_and_a_result_read_back_after_a_new_start, 0,
                        COUNT(lengths));
    tcase_add_loop_test(tests, a_table_lasts_as_long_as_its_data_set, 0, 2);
    tcase_add_loop_test(tests, a_name_narrows_a_list_of_data_sets, 0, 3);
    tcase_add_test(tests, a_job_ends_once);
    tcase_add_test(tests, another_owner_sees_and_changes_nothing);
    tcase_add_test(tests, a_write_that_fails_takes_no_other_with_it);
    tcase_add_loop_test(tests, the_jobs_that_ended_first_expire, 0, COUNT(expiries));
}
