/* Rows that are extreme as a whole, though none of their values is. The squared Mahalanobis
 * distance d of a normal row is chi-squared on p degrees of freedom, and has a lighter tail than
 * that when the row itself went into W. Both tests use the sample's complete rows. */
#include "findings/checks.h"
#include "linalg/blas.h"
#include "linalg/dense.h"
#include "sme/inference.h"

#include <math.h>

enum {
    MOST_VARIABLES = 512, /* past which the sample has too few rows for them */
    FEWEST_ROWS = 50,
};

/* A kurtosis that inflates the variance of a correlation by less than this is not reported. */
#define LEAST_INFLATION 0.1

/* Makes each complete row of the sample a column of `rows`, about the mean. */
static void gather_rows(const sme_inspector *inspector, const int *columns, double *mean,
                        sme_matrix *rows) {
    for (int j = 0; j < rows->rows; j++)
        mean[j] = sme_inspector_column(inspector, columns[j]).mean;
    rows->cols = 0;
    for (size_t i = 0; i < (size_t)inspector->sample_rows; i++) {
        double *row = sme_at(*rows, 0, rows->cols);
        double sum = 0;
        for (int j = 0; j < rows->rows; j++)
            sum += row[j] = inspector->sample[i * inspector->p + columns[j]] - mean[j];
        rows->cols += !isnan(sum);
    }
}

static sme_status report(sme_context *context, sme_matrix whitened, double n, sme_marks all,
                         sme_findings *findings) {
    double p = whitened.rows;
    double count = whitened.cols;
    double largest = 0;
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < whitened.cols; i++) {
        double d = sme_ddot(whitened.rows, sme_at(whitened, 0, i), sme_at(whitened, 0, i));
        largest = fmax(largest, d);
        sum += d;
        squares += d * d;
    }
    /* Mardia's (1970) kurtosis over its normal value. An elliptical law inflates the variance of
     * every correlation by this ratio. */
    double inflation = squares * count / (sum * sum) * p / (p + 2) - 1;
    double deviation = sqrt(8 / (p * (p + 2) * count));
    double excess = squares * inflation / (1 + inflation); /* of which one outlier has most */
    if (inflation > LEAST_INFLATION && inflation > 1.5 * sme_alarm_threshold(1) * deviation &&
        largest * largest < excess / 2)
        return sme_add_finding(context, findings, "heavy_tails", all,
                               "Extreme rows are more common than in normal data. Correlations "
                               "then vary %.0f%% more than searches and tests assume, which gives "
                               "false edges.",
                               100 * inflation);
    if (largest > p + sqrt(n) && sme_chi_squared_tail(largest, p) * count < SME_FALSE_ALARM)
        return sme_add_finding(context, findings, "outliers", all,
                               "A few rows break the pattern of the rest, with a squared "
                               "Mahalanobis distance of up to %.0f where %.0f is usual. Such rows "
                               "can make an edge, or hide one.",
                               largest, p);
    return SME_OK;
}

sme_status sme_check_distances(sme_context *context, const sme_inspector *inspector,
                               const double *w, const bool *excused, sme_findings *findings) {
    if (inspector->p > MOST_VARIABLES || inspector->rows < sme_max(2 * inspector->p, FEWEST_ROWS))
        return SME_OK;
    int columns[MOST_VARIABLES];
    bool judged[MOST_VARIABLES];
    int p = 0;
    for (int j = 0; j < inspector->p; j++) {
        columns[p] = j;
        p += judged[j] = !excused[j] && w[sme_area(j, inspector->p + 1)] > 0;
    }
    if (p < 2)
        return SME_OK;
    sme_arena arena = sme_arena_open(context);
    sme_matrix l = sme_matrix_of(SME_ARRAY(&arena, double, sme_area(p, p)), p, p);
    sme_matrix rows =
        sme_matrix_of(SME_ARRAY(&arena, double, sme_area(p, inspector->sample_rows)), p, p);
    double *mean = SME_ARRAY(&arena, double, p);
    if (!mean)
        return sme_arena_finish(&arena, arena.status);
    for (int j = 0; j < p; j++)
        for (int i = 0; i < p; i++)
            *sme_at(l, i, j) = w[sme_area(columns[j], inspector->p) + columns[i]];
    bool definite = false;
    sme_status status = sme_cholesky_if_definite(context, l, rows, &definite);
    gather_rows(inspector, columns, mean, &rows);
    if (status == SME_OK && definite && rows.cols >= FEWEST_ROWS) {
        sme_dtrsm(CblasLeft, CblasNoTrans, p, rows.cols, l.data, l.stride, rows.data, rows.stride);
        status = report(context, rows, (double)inspector->rows, (sme_marks){inspector->p, judged},
                        findings);
    }
    return sme_arena_finish(&arena, status);
}
