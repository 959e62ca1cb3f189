#include "ingest/rows/normal_scores.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    double value;
    size_t row;
} entry;

/* For q <= 1/2. Abramowitz and Stegun's 26.2.23 is within 4.5e-4, and each step of Halley's method
 * cubes the error. */
static double lower_quantile(double q) {
    double t = sqrt(-2 * log(q));
    double z = (2.515517 + t * (0.802853 + t * 0.010328)) /
                   (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
               t;
    for (int step = 0; step < 2; step++) {
        double newton = (erfc(-z * M_SQRT1_2) / 2 - q) * sqrt(2 * M_PI) * exp(z * z / 2);
        z -= newton / (1 + z * newton / 2);
    }
    return z;
}

/* From the nearer tail, so that the scores are exactly symmetric. */
static double score_of(double rank, size_t n) {
    double total = (double)n + 1;
    if (2 * rank == total)
        return 0;
    return 2 * rank < total ? lower_quantile(rank / total)
                            : -lower_quantile((total - rank) / total);
}

static int by_value(const void *a, const void *b) {
    double x = ((const entry *)a)->value;
    double y = ((const entry *)b)->value;
    return (x > y) - (x < y);
}

static void score_column(double *column, size_t n, size_t stride, entry *sorted) {
    for (size_t i = 0; i < n; i++)
        sorted[i] = (entry){column[i * stride], i};
    qsort(sorted, n, sizeof *sorted, by_value);
    for (size_t first = 0, end = 0; first < n; first = end) {
        while (end < n && sorted[end].value == sorted[first].value)
            end++;
        double score = score_of((double)(first + 1 + end) / 2, n);
        for (size_t i = first; i < end; i++)
            column[sorted[i].row * stride] = score;
    }
}

bool take_normal_scores(const computation *work, double *rows, size_t n, size_t p, problem *error) {
    /* qsort takes as much again. */
    if (!computation_reserve(work, 2.0 * (double)n * sizeof(entry), "Ranking a column", error))
        return false;
    entry *sorted = malloc(n * sizeof *sorted);
    bool ok = sorted || fail_memory(error);
    for (size_t j = 0; ok && j < p; j++) {
        score_column(rows + j, n, p, sorted);
        ok = computation_report(work, "ranking", (double)j / (double)p, error);
    }
    free(sorted);
    return ok;
}
