/* What the check programs share.
 *
 * A file test_NAME.c defines add_NAME_tests(TCase *tests), and becomes the test case NAME of the
 * program that its folder builds. The Makefile tells the file its name, in TEST_CASE and ADD_TESTS,
 * so that no list of the files is kept. */
#ifndef TESTS_SUITE_H
#define TESTS_SUITE_H

#include <check.h>
#include <stdlib.h>

#undef fail /* deprecated in check, and the server has its own */

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

typedef struct test_file {
    const char *name;
    void (*add)(TCase *tests);
    struct test_file *next;
} test_file;

void register_test_file(test_file *file);

/* Runs every file, or the one that CK_RUN_CASE names, and returns the program's exit status. */
int run_test_files(const char *suite_name);

#ifdef TEST_CASE
void ADD_TESTS(TCase *tests);

__attribute__((constructor)) static void register_this_file(void) {
    static test_file file = {.name = TEST_CASE, .add = ADD_TESTS};
    register_test_file(&file);
}
#endif

#endif
