#ifndef TESTS_SERVER_TESTS_H
#define TESTS_SERVER_TESTS_H

#include "random.h"
#include "suite.h"

void add_number_tests(TCase *tests);
void add_json_tests(TCase *tests);
void add_records_tests(TCase *tests);
void add_cache_tests(TCase *tests);
void add_pool_tests(TCase *tests);
void add_turns_tests(TCase *tests);
void add_threads_tests(TCase *tests);
void add_store_tests(TCase *tests);
void add_resources_tests(TCase *tests);

#endif
