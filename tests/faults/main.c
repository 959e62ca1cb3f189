#include "faults/trial.h"

#include <cblas.h>

int main(void) {
    const test_file files[] = {
        {"data", add_data_faults},
        {"fits", add_fit_faults},
        {"selection", add_selection_faults},
        {"families", add_family_faults},
    };
    openblas_set_num_threads(1);
    return run_test_files("libsme without memory", files, COUNT(files));
}
