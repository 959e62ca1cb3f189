/* Makes a job wait until a test lets it go on. The linker puts these functions in front of the real
 * ones in smed-gated, which is otherwise the daemon as it ships. tests/e2e/gates.py is the other
 * side.
 *
 * A gate is closed while the file of its name is in the folder that GATES_FOLDER names, so it holds
 * for every replica, and across a restart. */
#include "core/context.h"
#include "util/computation.h"

#include <cblas.h>
#include <fcntl.h>
#include <limits.h>
#include <sme/fit.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    POLL_MICROSECONDS = 5000
};

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): --wrap sets the names. */
__typeof__(sme_report) __real_sme_report, __wrap_sme_report;
__typeof__(sme_fit_mle) __real_sme_fit_mle, __wrap_sme_fit_mle;
__typeof__(computation_report) __real_computation_report, __wrap_computation_report;
__typeof__(cblas_dsyrk) __real_cblas_dsyrk, __wrap_cblas_dsyrk;
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static int open_file(const char *gate, const char *suffix, int flags) {
    const char *folder = getenv("GATES_FOLDER");
    char path[PATH_MAX];
    if (!folder)
        abort();
    snprintf(path, sizeof path, "%s/%s%s", folder, gate, suffix);
    return open(path, flags | O_CLOEXEC);
}

/* Returns false if there is no such file. */
static bool read_fraction(const char *gate, const char *suffix, double *fraction) {
    int file = open_file(gate, suffix, O_RDONLY);
    if (file < 0)
        return false;
    char text[32] = "";
    if (read(file, text, sizeof text - 1) <= 0)
        abort();
    close(file);
    *fraction = strtod(text, NULL);
    return true;
}

static void count_arrival(const char *gate) {
    int file = open_file(gate, ".arrivals", O_WRONLY | O_APPEND);
    if (file < 0 || write(file, ".", 1) != 1)
        abort();
    close(file);
}

typedef struct {
    const char *phase;
    double fraction;
} progress;

/* Whether a job that has got as far as `reached` must wait, and what it shows if so. */
static bool must_wait(const char *gate, double reached, progress *shown) {
    double limit;
    *shown = (progress){"held", 0};
    if (read_fraction(gate, "", &shown->fraction))
        return true;
    *shown = (progress){gate, reached};
    return reached > 0 && read_fraction(gate, ".limit", &limit) && reached > limit;
}

/* The job goes on reporting while it waits, so the daemon can stop it as it stops any other. The
 * reports go through a copy of the context, which other threads may be using. */
static void wait_at(const char *gate, const sme_context *context, double reached) {
    progress shown;
    if (!gate || !must_wait(gate, reached, &shown))
        return;
    sme_context copy;
    sme_context_fork(context, &copy);
    copy.quiet = false;
    sme_status status = __real_sme_report(&copy, shown.phase, shown.fraction);
    count_arrival(gate);
    while (status == SME_OK && must_wait(gate, reached, &shown)) {
        usleep(POLL_MICROSECONDS);
        status = __real_sme_report(&copy, shown.phase, shown.fraction);
    }
}

sme_status __wrap_sme_report(sme_context *context, const char *phase, double fraction) {
    wait_at(phase, context, fraction);
    return __real_sme_report(context, phase, fraction);
}

bool __wrap_computation_report(const computation *self, const char *phase, double fraction,
                               problem *error) {
    wait_at(phase, self->sme, fraction);
    return __real_computation_report(self, phase, fraction, error);
}

sme_status __wrap_sme_fit_mle(sme_context *context, const sme_covariance *covariance,
                              const sme_model *model, sme_method method, unsigned flags,
                              sme_fit **out) {
    char gate[32];
    double fraction;
    snprintf(gate, sizeof gate, "mle-%d", sme_model_vertex_count(model));
    if (read_fraction(gate, "", &fraction)) {
        wait_at(gate, context, 0);
        *out = NULL;
        if (sme_poll(context) != SME_OK)
            return SME_STOPPED;
    }
    return __real_sme_fit_mle(context, covariance, model, method, flags, out);
}

/* The gate "blas" holds a thread as if it were inside OpenBLAS, where nothing can stop it. */
void __wrap_cblas_dsyrk(CBLAS_ORDER order, CBLAS_UPLO triangle, CBLAS_TRANSPOSE form, int n, int k,
                        double alpha, const double *a, int a_stride, double beta, double *c,
                        int c_stride) {
    double fraction;
    if (read_fraction("blas", "", &fraction))
        count_arrival("blas");
    while (read_fraction("blas", "", &fraction))
        usleep(10 * POLL_MICROSECONDS);
    __real_cblas_dsyrk(order, triangle, form, n, k, alpha, a, a_stride, beta, c, c_stride);
}
