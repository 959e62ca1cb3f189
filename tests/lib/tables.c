#include "lib/tables.h"

#include <stdio.h>
#include <string.h>

table chain_table(int n, int p, double r) {
    table t = {n, p, numbers((size_t)n * p)};
    for (int i = 0; i < n; i++)
        for (int j = 0; j < p; j++)
            *cell(t, i, j) = j ? r * *cell(t, i, j - 1) + sqrt(1 - r * r) * random_normal(&seed)
                               : random_normal(&seed);
    return t;
}

table with_holes(table t, double share) {
    for (int i = 0; i < t.n * t.p; i++)
        t.x[i] = random_uniform(&seed) < share ? NAN : t.x[i];
    return t;
}

table with_heavy_tails(table t) {
    for (int i = 0; i < t.n; i++) {
        double squares = 0;
        for (int k = 0; k < 3; k++)
            squares += pow(random_normal(&seed), 2);
        for (int j = 0; j < t.p; j++)
            *cell(t, i, j) /= sqrt(squares / 3);
    }
    return t;
}

table with_outliers(table t) {
    for (int i = 37; i < t.n; i += 100)
        for (int j = 0; j < t.p; j++)
            *cell(t, i, j) = 10 * random_normal(&seed);
    return t;
}

table with_skew(table t) {
    for (int i = 0; i < t.n * t.p; i++)
        t.x[i] = exp(1.2 * t.x[i]);
    return t;
}

table with_items(table t, int step) {
    for (int i = 0; i < t.n; i++)
        for (int j = 0; j < t.p; j += step) {
            double z = *cell(t, i, j);
            *cell(t, i, j) = 1 + (z > -1.2) + (z > -0.4) + (z > 0.4) + (z > 1.2);
        }
    return t;
}

const char *codes_of(const sme_findings *findings) {
    size_t size = 24 * (size_t)sme_findings_count(findings) + 1;
    char *text = zeros(size, 1);
    for (int k = 0; k < sme_findings_count(findings); k++)
        snprintf(text + strlen(text), size - strlen(text), "%s%s", k ? " " : "",
                 sme_finding_code(findings, k));
    return text;
}

void assert_about(const sme_findings *findings, int finding, int count, const int *variables) {
    int found = 0;
    const int *named = sme_finding_variables(findings, finding, &found);
    ck_assert_int_eq(found, count);
    ck_assert_mem_eq(named, variables, count * sizeof *variables);
}
