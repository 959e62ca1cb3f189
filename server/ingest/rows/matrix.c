#include "ingest/rows/matrix.h"

#include "codec/json_writer.h"
#include "ingest/rows/rounding.h"
#include "ingest/rows/suspects.h"

#include <math.h>
#include <stdlib.h>

/* Programs that compute the two triangles apart, such as numpy.corrcoef, round them differently. */
#define ARITHMETIC_ERROR 1e-12

bool matrix_fail_shape(int64_t rows, int columns, problem *error) {
    return fail(error, INVALID_DATA,
                "A covariance is square, and this has %lld rows and %d columns. If these are rows "
                "of data, leave out kind=covariance.",
                (long long)rows, columns);
}

static bool blame_pair(const draft *out, size_t i, size_t j, problem *error) {
    problem_blame(error, names_get(&out->names, (int)j));
    if (i != j)
        problem_blame(error, names_get(&out->names, (int)i));
    return false;
}

static bool fail_entry(const draft *out, size_t i, size_t j, double value, problem *error) {
    problem_set(error, INVALID_DATA, "The entry for \"%.200s\" and \"%.200s\" is %s",
                names_get(&out->names, (int)i), names_get(&out->names, (int)j),
                isnan(value) ? "missing. Give the diagonal, which for correlations is 1, and at "
                               "least one triangle."
                             : "infinite, or too large for a double.");
    return blame_pair(out, i, j, error);
}

static bool gather(draft *out, column_set chosen, const double *values, problem *error) {
    size_t p = chosen.count;
    size_t stride = chosen.names->count;
    if (!draft_begin_statistics(out, chosen.count, error) ||
        !draft_require_matrices(out, 2, error) ||
        !computation_reserve(out->work, (double)(p * p * sizeof(double)), "The matrix", error))
        return false;
    double *w = calloc(p * p, sizeof *w);
    out->statistics->w = out->statistics->matrix = w;
    if (!w)
        return fail_memory(error);
    for (size_t i = 0; i < p; i++)
        for (size_t j = 0; j < p; j++) {
            double value = values[chosen.columns[i] * stride + chosen.columns[j]];
            if (isnan(value))
                value = values[chosen.columns[j] * stride + chosen.columns[i]];
            if (!isfinite(value))
                return fail_entry(out, i, j, value, error);
            w[i * p + j] = value;
        }
    return true;
}

/* As numpy.tril and numpy.triu leave it. */
static bool has_zero_triangle(size_t p, const double *w, bool upper) {
    for (size_t i = 0; i < p; i++)
        for (size_t j = 0; j < i; j++)
            if (w[upper ? j * p + i : i * p + j] != 0)
                return false;
    return true;
}

static bool fail_asymmetry(const draft *out, size_t i, size_t j, problem *error) {
    size_t p = out->record.p;
    const double *w = out->statistics->w;
    problem_set(error, INVALID_DATA,
                "The covariance matrix is not symmetric: for \"%.100s\" and \"%.100s\" it has %.9g "
                "above the diagonal and %.9g below. ",
                names_get(&out->names, (int)j), names_get(&out->names, (int)i), w[j * p + i],
                w[i * p + j]);
    if (has_zero_triangle(p, w, true) || has_zero_triangle(p, w, false))
        problem_explain(error, "If only one triangle is meant, leave the other empty, not 0.");
    else
        problem_explain(error, "Look for a slip in typing, rows in another order than the columns, "
                               "or other figures, such as p-values, in one triangle.");
    return blame_pair(out, i, j, error);
}

/* `*was_printed` is set if the triangles differed by more than arithmetic explains. */
static bool average_triangles(draft *out, const rounding *r, bool *was_printed, problem *error) {
    size_t p = out->record.p;
    double *w = out->statistics->matrix;
    for (size_t i = 0; i < p; i++)
        for (size_t j = 0; j < i; j++) {
            double difference = w[j * p + i] - w[i * p + j];
            if (difference == 0)
                continue;
            double size = fabs(difference) / sqrt(w[i * p + i]) / sqrt(w[j * p + j]);
            if (size > ARITHMETIC_ERROR + rounding_unit(r, i, j))
                return fail_asymmetry(out, i, j, error);
            *was_printed |= size > ARITHMETIC_ERROR;
            w[j * p + i] = w[i * p + j] += difference / 2;
        }
    return true;
}

/* Checks W + slack diag(W), and leaves W as it was. */
static bool check_with_slack(draft *out, double slack, problem *error) {
    size_t p = out->record.p;
    double *w = out->statistics->matrix;
    double *diagonal = malloc(p * sizeof *diagonal);
    if (!diagonal)
        return fail_memory(error);
    for (size_t j = 0; j < p; j++) {
        diagonal[j] = w[j * p + j];
        w[j * p + j] *= 1 + slack;
    }
    sme_status status = sme_covariance_check(out->work->sme, (int)p, w);
    for (size_t j = 0; j < p; j++)
        w[j * p + j] = diagonal[j];
    free(diagonal);
    return computation_check(out->work, status, &out->names, error);
}

static bool check_matrix(draft *out, problem *error) {
    rounding r = rounding_of(out->record.p, out->statistics->w);
    bool was_printed = false;
    if (!average_triangles(out, &r, &was_printed, error))
        return false;
    if (was_printed)
        draft_warn(out, "rounded_matrix", NO_COLUMNS,
                   "The two triangles differ in their last digit, and were averaged.");
    if (check_with_slack(out, 0, error))
        return true;
    double slack = error->code == INVALID_DATA ? rounding_slack(&r) : 0;
    if (slack == 0 || !check_with_slack(out, slack, error))
        return false;
    problem_clear(error);
    draft_warn(out, "rounded_matrix", NO_COLUMNS,
               "The matrix has a negative eigenvalue, small enough to come from rounding. It was "
               "kept as it is, so dense models may have no estimate. More digits would cure that.");
    return true;
}

static bool report_constants(draft *out, problem *error) {
    buffer constant = {0};
    for (int j = 0; j < out->record.p; j++)
        if (out->statistics->w[(size_t)j * out->record.p + j] == 0)
            buffer_append(&constant, &j, sizeof j);
    warn_of_constants(out, &constant);
    bool ok = !constant.failed || fail_memory(error);
    buffer_free(&constant);
    return ok;
}

static bool settle_n(draft *out, problem *error) {
    int64_t given = out->options.n;
    if (given && out->record.n && given != out->record.n)
        return fail(error, INVALID_REQUEST, "The option \"n\" is %lld, and the JSON has %lld.",
                    (long long)given, (long long)out->record.n);
    out->record.n = given ? given : out->record.n;
    return out->record.n > 0 ||
           fail(error, INVALID_REQUEST,
                "kind=covariance needs the option \"n\", the number of rows behind the matrix.");
}

static bool check_effective_n(draft *out, problem *error) {
    dataset_record *record = &out->record;
    int least = record->centered ? 2 : 1;
    if (record->effective_n == (double)record->n)
        record->effective_n = 0;
    if (record->effective_n == 0 ||
        (record->effective_n >= least && record->effective_n < (double)record->n))
        return true;
    problem_set(error, INVALID_DATA, "\"effective_n\" must be from %d to n, which is %lld.", least,
                (long long)record->n);
    buffer_append_text(&error->pointer, "/effective_n");
    return false;
}

bool matrix_adopt(draft *out, const name_table *names, buffer *values, const double *mean,
                  problem *error) {
    buffer columns = {0};
    bool ok = settle_n(out, error) && check_effective_n(out, error) &&
              options_choose_columns(&out->options, names, &columns, error);
    column_set chosen = columns_in(names, &columns);
    ok = ok && draft_take_names(out, chosen, error) &&
         gather(out, chosen, (const void *)values->data, error);
    buffer_free(values);
    if (recipe_has_auto(out->options.recipe))
        json_string(&out->reasons, NULL, "A matrix has no rows, so there was nothing to choose.");
    out->record.has_mean = mean != NULL;
    for (int j = 0; ok && mean && j < chosen.count; j++)
        out->statistics->mean[j] = mean[chosen.columns[j]];
    buffer_free(&columns);
    return ok && check_matrix(out, error) && report_constants(out, error);
}
