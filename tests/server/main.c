#include "server/tests.h"

int main(void) {
    const test_file files[] = {
        {"number", add_number_tests},   {"json", add_json_tests},
        {"records", add_records_tests}, {"cache", add_cache_tests},
        {"pool", add_pool_tests},       {"turns", add_turns_tests},
        {"store", add_store_tests},     {"resources", add_resources_tests},
        {"threads", add_threads_tests},
    };
    return run_test_files("smed", files, COUNT(files));
}
