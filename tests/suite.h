/* What the check programs share. */
#ifndef TESTS_SUITE_H
#define TESTS_SUITE_H

#include <check.h>
#include <stdlib.h>

#undef fail /* deprecated in check, and the server has its own */

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

typedef void (*add_tests_fn)(TCase *tests);

typedef struct {
    const char *name;
    add_tests_fn add;
} test_file;

/* Each file is a test case, so CK_RUN_CASE=name runs one. */
static inline int run_test_files(const char *name, const test_file *files, int count) {
    Suite *suite = suite_create(name);
    for (int i = 0; i < count; i++) {
        TCase *tests = tcase_create(files[i].name);
        tcase_set_timeout(tests, 120);
        files[i].add(tests);
        suite_add_tcase(suite, tests);
    }
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

#endif
