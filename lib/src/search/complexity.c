#include "search/complexity.h"

#include "linalg/dense.h"

#include <math.h>

static double log_of_sum(double a, double b) {
    return a == -INFINITY ? b : fmax(a, b) + log1p(exp(-fabs(a - b)));
}

/* sum_{j <= k} S(n, j) = sum_{i = 1..k} (i^n / i!) sum_{l <= k - i} (-1)^l / l!, and no term of the
 * outer sum is negative. */
double sme_log_partitions(int n, int k) {
    if (k <= 1)
        return 0;
    double log_factorial = 0;
    for (int i = 2; i <= k; i++)
        log_factorial += log(i);
    double total = -INFINITY;
    double term = 1;
    double alternating = 1;
    for (int i = k; i >= 1; i--) {
        if (alternating > 0)
            total = log_of_sum(total, n * log(i) - log_factorial + log(alternating));
        log_factorial -= log(i);
        term /= -(k - i + 1.0);
        alternating += term;
    }
    return total;
}

static double log_subsets(double n, int most) {
    double total = 0;
    double log_choices = 0;
    for (int j = 1; j <= most; j++) {
        log_choices += log((n - j + 1) / j);
        total = log_of_sum(total, log_choices);
    }
    return total;
}

double sme_log_simpler_models(const sme_model *model) {
    int vertex_classes = 0;
    for (int v = 0; v < model->p; v++)
        vertex_classes = sme_max(vertex_classes, model->parameters[v] + 1);
    int edges = model->entry_count - model->p;
    return log_subsets(model->p * (model->p - 1.0) / 2, edges) +
           sme_log_partitions(model->p, vertex_classes) +
           sme_log_partitions(edges, model->dimension - vertex_classes);
}
