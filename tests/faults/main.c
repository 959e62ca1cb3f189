#include "faults/trial.h"

#include <cblas.h>

int main(void) {
    openblas_set_num_threads(1);
    return run_test_files("libsme without memory");
}
