#include "lib/support.h"

#include <cblas.h>

int main(void) {
    const test_file files[] = {
        {"moments", add_moments_tests},
        {"model", add_model_tests},
        {"linalg", add_linalg_tests},
        {"sme", add_sme_tests},
        {"mle", add_mle_tests},
        {"screen", add_screen_tests},
        {"candidates", add_candidates_tests},
        {"search", add_search_tests},
        {"existence", add_existence_tests},
        {"inference", add_inference_tests},
        {"expression", add_expression_tests},
        {"family", add_family_tests},
        {"context", add_context_tests},
    };
    openblas_set_num_threads(1);
    return run_test_files("libsme", files, COUNT(files));
}
