#include "server/tests.h"

int main(void) {
    return run_test_files("smed");
}
