/* Makes a job wait until a test lets it go on. The linker puts these functions in front of libsme's
 * in smed-gated, which is otherwise the daemon as it ships. tests/e2e/gates.py is the other side.
 *
 * A gate is closed while the file of its name is in the folder that GATES_FOLDER names, so it holds
 * for every replica, and across a restart. */
#include "core/context.h"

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
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static int open_file(const char *gate, const char *suffix, int flags) {
    const char *folder = getenv("GATES_FOLDER");
    char path[PATH_MAX];
    if (!folder)
        abort();
    snprintf(path, sizeof path, "%s/%s%s", folder, gate, suffix);
    return open(path, flags | O_CLOEXEC);
}

/* A closed gate's file holds the fraction that a job reports while it waits there. */
static bool is_closed(const char *gate, double *fraction) {
    int file = open_file(gate, "", O_RDONLY);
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

/* The job goes on reporting while it waits, so the daemon can stop it as it stops any other. */
static sme_status pass(sme_context *context, const char *gate) {
    double fraction;
    if (!is_closed(gate, &fraction))
        return SME_OK;
    sme_status status = __real_sme_report(context, "held", fraction);
    count_arrival(gate);
    while (status == SME_OK && is_closed(gate, &fraction)) {
        usleep(POLL_MICROSECONDS);
        status = __real_sme_report(context, "held", fraction);
    }
    return status;
}

sme_status __wrap_sme_report(sme_context *context, const char *phase, double fraction) {
    sme_status status = phase ? pass(context, phase) : SME_OK;
    return status == SME_OK ? __real_sme_report(context, phase, fraction) : status;
}

sme_status __wrap_sme_fit_mle(sme_context *context, const sme_covariance *covariance,
                              const sme_model *model, sme_method method, unsigned flags,
                              sme_fit **out) {
    char gate[32];
    snprintf(gate, sizeof gate, "mle-%d", sme_model_vertex_count(model));
    *out = NULL;
    sme_status status = pass(context, gate);
    return status == SME_OK ? __real_sme_fit_mle(context, covariance, model, method, flags, out)
                            : status;
}
