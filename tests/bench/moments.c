/* Times W from rows in memory beside one bare dsyrk, on one thread and on every core. Each line of
 * output is the threads, our seconds and BLAS's. */
#include "jobs/pool.h"
#include "random.h"
#include "util/clock.h"
#include "util/resources.h"

#include <cblas.h>
#include <sme/moments.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    N = 5000,
    P = 2000,
    REPEATS = 7
};

static double rows[(size_t)N * P];
static double product[(size_t)P * P];

static double time_moments(sme_context *context) {
    openblas_set_num_threads(1);
    double start = monotonic_seconds();
    sme_moments *moments;
    if (sme_moments_new(context, P, 0, &moments) != SME_OK ||
        sme_moments_add(context, moments, rows, N) != SME_OK ||
        sme_moments_finish(context, moments) != SME_OK)
        abort();
    double seconds = monotonic_seconds() - start;
    sme_moments_free(moments);
    return seconds;
}

static double time_blas(int threads) {
    openblas_set_num_threads(threads);
    double start = monotonic_seconds();
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, P, N, 1, rows, P, 0, product, P);
    double seconds = monotonic_seconds() - start;
    usleep(200000); /* BLAS's threads spin for a while before they sleep */
    return seconds;
}

static void compare(int threads) {
    sme_context *context = sme_context_new();
    pool *workers = pool_new(threads);
    if (!context || !workers)
        abort();
    sme_context_set_executor(context, pool_execute, workers);
    double ours = INFINITY;
    double theirs = INFINITY;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        ours = fmin(ours, time_moments(context));
        theirs = fmin(theirs, time_blas(threads));
    }
    printf("%d %g %g\n", threads, ours, theirs);
    pool_free(workers);
    sme_context_free(context);
}

int main(void) {
    uint64_t seed = 1;
    for (size_t i = 0; i < (size_t)N * P; i++)
        rows[i] = random_normal(&seed);
    compare(1);
    if (usable_cores() > 1)
        compare(usable_cores());
    return EXIT_SUCCESS;
}
