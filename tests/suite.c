#include "suite.h"

/* The limit is there to end a test that hangs. It allows for sanitizers on a loaded machine. */
enum {
    TIMEOUT_SECONDS = 300
};

static test_file *first;
static test_file **end = &first;

void register_test_file(test_file *file) {
    *end = file;
    end = &file->next;
}

int run_test_files(const char *suite_name) {
    Suite *suite = suite_create(suite_name);
    for (const test_file *file = first; file; file = file->next) {
        TCase *tests = tcase_create(file->name);
        tcase_set_timeout(tests, TIMEOUT_SECONDS);
        file->add(tests);
        suite_add_tcase(suite, tests);
    }
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    /* A misspelt CK_RUN_CASE runs nothing, which must not pass. */
    int passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
