#include "server/tests.h"

#include "util/watched_file.h"

#include <sys/mman.h>
#include <unistd.h>

enum {
    BYTES = 3 * 65536 /* more than two pages of any size */
};

static int descriptor;
static struct stat status;
static watch_list *list;
static watched_file *mapped;
static const volatile char *bytes;
static problem error;

static void set_up(void) {
    descriptor = memfd_create("watched", 0);
    ck_assert(pwrite(descriptor, "x", 1, BYTES - 1) == 1 && fstat(descriptor, &status) == 0);
    list = watch_list_new();
    const void *start;
    size_t length;
    ck_assert(watch_descriptor(list, descriptor, &status, "the.file", &error));
    mapped = watched_file_map(descriptor, &start, &length, &error);
    bytes = start;
    ck_assert(mapped && length == BYTES && bytes[BYTES - 1] == 'x');
    ck_assert(watch_list_check(list, &error));
}

static void tear_down(void) {
    watched_file_unmap(mapped);
    watch_list_free(list);
    close(descriptor);
}

START_TEST(a_cut_is_noticed_after_the_file_is_closed) {
    ck_assert_int_eq(ftruncate(descriptor, _i ? BYTES - 1 : 0), 0);
    ck_assert_int_eq(bytes[BYTES - 1], 0);
    watched_file_unmap(mapped);
    mapped = NULL;
    close_watched(descriptor);
    descriptor = -1;
    for (int again = 0; again < 2; again++)
        ck_assert(!watch_list_check(list, &error) && strstr(error.detail, "the.file"));
}
END_TEST

/* As when cp -p writes over it, or the disk fails a read. */
START_TEST(a_fault_is_noticed_though_the_file_looks_the_same) {
    ck_assert_int_eq(ftruncate(descriptor, 0), 0);
    ck_assert_int_eq(bytes[BYTES - 1], 0);
    ck_assert(ftruncate(descriptor, BYTES) == 0 &&
              futimens(descriptor, (struct timespec[]){status.st_atim, status.st_mtim}) == 0);
    ck_assert(!watch_list_check(list, &error));
}
END_TEST

START_TEST(a_file_that_changed_before_it_was_mapped_is_not_mapped) {
    const void *start;
    size_t length;
    ck_assert_int_eq(ftruncate(descriptor, 1), 0);
    ck_assert(!watched_file_map(descriptor, &start, &length, &error));
}
END_TEST

void add_watched_file_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_cut_is_noticed_after_the_file_is_closed, 0, 2);
    tcase_add_test(tests, a_fault_is_noticed_though_the_file_looks_the_same);
    tcase_add_test(tests, a_file_that_changed_before_it_was_mapped_is_not_mapped);
}
