/* Skew, heavy tails and outliers in single columns.
 *
 * A column is suspect if its skewness, its kurtosis or its most extreme value fails a test over all
 * the rows. One wild value fails all three, so moments cannot name the fault. The sample does: a
 * suspect is skewed if it still is once its extremes are clipped. The other suspects have heavy
 * tails if their excess values thin out gradually, and outliers if most of them lie far out. */
#include "findings/checks.h"
#include "stats/normal.h"

enum {
    FEWEST_FOR_SKEWNESS = 8, /* the counts from which the tests' approximations hold */
    FEWEST_FOR_KURTOSIS = 20,
};

/* Smaller departures than these are not reported, however many rows prove them. */
#define LEAST_SKEWNESS 0.25
#define LEAST_KURTOSIS 0.5

/* In robust standard deviations: where a normal column's values end, and where a t's are rare. */
#define SHOULDER 3.0
#define FAR_OUT 5.0

/* D'Agostino's (1970) transformation of the skewness to a standard normal variable. */
static double skewness_z(sme_column c) {
    double n = c.count;
    if (n < FEWEST_FOR_SKEWNESS || !(fabs(c.skewness) > LEAST_SKEWNESS))
        return 0;
    double y = c.skewness * sqrt((n + 1) * (n + 3) / (6 * (n - 2)));
    double kurtosis =
        3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9));
    double w = sqrt(2 * (kurtosis - 1)) - 1;
    return fabs(asinh(y * sqrt((w - 1) / 2))) / sqrt(log(w) / 2);
}

/* Anscombe and Glynn's (1983) transformation of the kurtosis. Light tails do no harm, and give 0.
 */
static double kurtosis_z(sme_column c) {
    double n = c.count;
    if (n < FEWEST_FOR_KURTOSIS || !(c.excess_kurtosis > LEAST_KURTOSIS))
        return 0;
    double variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) * (n + 1) * (n + 3) * (n + 5));
    double x = (c.excess_kurtosis + 6 / (n + 1)) / sqrt(variance);
    double skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9)) *
                  sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)));
    double a = 6 + 8 / skew * (2 / skew + sqrt(1 + 4 / (skew * skew)));
    return (1 - 2 / (9 * a) - cbrt((1 - 2 / a) / (1 + x * sqrt(2 / (a - 4))))) * sqrt(4.5 * a);
}

/* In standard deviations. */
static double farthest(sme_column c) {
    return fmax(c.most - c.mean, c.mean - c.least) / sqrt(c.variance);
}

/* Grubbs's test of the value farthest from the mean, with its t made normal by Wallace's (1959)
 * lower bound. One row moves a correlation by about z^2 / n, which matters from 1 / sqrt(n) on. */
static double extreme_z(sme_column c) {
    double square = farthest(c) * farthest(c);
    if (c.count < FEWEST_FOR_SKEWNESS || !(square > sqrt(c.count)))
        return 0;
    return sqrt(-(c.count - 2.5) * log(fmax(1 - square / (c.count - 1), 1e-300)));
}

typedef struct {
    const sme_inspector *inspector;
    double threshold;
    double *sorted;
    bool *skewed, *tailed;
    double most_skewness, most_kurtosis, most_deviations; /* among the marked columns */
    double values, shoulder, far_out; /* counts in the sample, over the columns in `tailed` */
    bool has_extreme;
} survey;

/* The sample's column, in units of the spread of its middle 80%, clipped at the shoulder. */
typedef struct {
    sme_column clipped;
    double shoulder, far_out;
} profile;

static bool make_profile(const double *sorted, int count, profile *out) {
    if (count < FEWEST_FOR_KURTOSIS)
        return false;
    double median = (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
    double deviation = sme_middle_spread(sorted, count);
    if (!(deviation > 0))
        return false;
    double sums[4] = {0};
    *out = (profile){0};
    for (int i = 0; i < count; i++) {
        double z = (sorted[i] - median) / deviation;
        out->far_out += fabs(z) > FAR_OUT;
        out->shoulder += fabs(z) > SHOULDER && fabs(z) <= FAR_OUT;
        z = fmin(fmax(z, -SHOULDER), SHOULDER);
        sums[0] += z;
        sums[1] += z * z;
        sums[2] += z * z * z;
        sums[3] += z * z * z * z;
    }
    out->clipped = sme_column_of_sums(count, sums);
    return true;
}

static void classify(survey *s, int j) {
    /* The clipped skewness of a t with 3 degrees of freedom varies this much more than a normal's.
     */
    const double tail_allowance = 1.2;
    const sme_inspector *inspector = s->inspector;
    sme_column c = sme_inspector_column(inspector, j);
    if (!(c.least < c.most))
        return;
    bool is_skewed = skewness_z(c) > s->threshold;
    double extreme = extreme_z(c);
    bool has_extreme =
        extreme > s->threshold && extreme > sme_alarm_threshold(c.count * inspector->p);
    bool has_tails = has_extreme || kurtosis_z(c) > s->threshold;
    if (!is_skewed && !has_tails)
        return;
    profile shape = {0};
    if (has_tails && make_profile(s->sorted, sme_inspector_sorted(inspector, j, s->sorted), &shape))
        is_skewed &= skewness_z(shape.clipped) > tail_allowance * s->threshold;
    if (is_skewed) {
        s->skewed[j] = true;
        s->most_skewness =
            fabs(c.skewness) > fabs(s->most_skewness) ? c.skewness : s->most_skewness;
        return;
    }
    s->tailed[j] = true;
    s->has_extreme |= has_extreme;
    s->most_kurtosis = fmax(s->most_kurtosis, c.excess_kurtosis);
    s->most_deviations = fmax(s->most_deviations, farthest(c));
    s->values += shape.clipped.count;
    s->shoulder += shape.shoulder;
    s->far_out += shape.far_out;
}

static sme_status report_tails(sme_context *context, const survey *s, sme_findings *findings) {
    sme_marks about = {s->inspector->p, s->tailed};
    if (sme_count_marks(about) == 0)
        return SME_OK;
    double expected = 2 * sme_normal_cdf(-SHOULDER) * s->values;
    double excess = s->shoulder - expected;
    if (s->has_extreme && excess <= fmax(s->far_out, 3 * sqrt(expected)))
        return sme_add_finding(context, findings, "outliers", about,
                               "A few values lie far from the rest, up to %.1f standard deviations "
                               "from their mean. Such rows can make an edge, or hide one.",
                               s->most_deviations);
    return sme_add_finding(
        context, findings, "heavy_tails", about,
        "Extreme values are more common than in normal data: the excess "
        "kurtosis is up to %.1f, where a normal variable has 0. Correlations "
        "then vary more than searches and tests assume, which gives false edges.",
        s->most_kurtosis);
}

/* If k of n rows differ from a column's usual value, two such columns differ in k^2 / n rows
 * together by chance. Below a handful, that count is far from normal. The kurtosis is about n / k.
 */
sme_status sme_check_rare_values(sme_context *context, const sme_inspector *inspector,
                                 bool *excused, sme_findings *findings) {
    const double least_kurtosis = 5; /* of a column in which nine rows of ten agree */
    const double handful = 5;
    sme_arena arena = sme_arena_open(context);
    double *sorted = SME_ARRAY(&arena, double, inspector->sample_rows + 1);
    bool *rare = SME_ZEROS(&arena, bool, inspector->p);
    for (int j = 0; rare && j < inspector->p; j++) {
        sme_column c = sme_inspector_column(inspector, j);
        if (!(c.excess_kurtosis > least_kurtosis) ||
            c.count > handful * pow(c.excess_kurtosis + 3, 2))
            continue;
        int count = sme_inspector_sorted(inspector, j, sorted);
        rare[j] = !excused[j] && count >= 10 && sme_middle_spread(sorted, count) == 0;
        excused[j] |= rare[j];
    }
    sme_marks about = {inspector->p, rare};
    if (!rare || sme_count_marks(about) == 0)
        return sme_arena_finish(&arena, arena.status);
    sme_status status =
        sme_add_finding(context, findings, "rare_values", about,
                        "A variable has the same value in nearly every row. Its correlations rest "
                        "on the few other rows, so its edges may be chance, however strong.");
    return sme_arena_finish(&arena, status);
}

sme_status sme_check_margins(sme_context *context, const sme_inspector *inspector,
                             const bool *excused, unsigned wanted, sme_findings *findings) {
    if (!(wanted & (SME_REPORT_SKEW | SME_REPORT_COLUMN_TAILS)))
        return SME_OK;
    int p = inspector->p;
    sme_arena arena = sme_arena_open(context);
    survey s = {.inspector = inspector, .threshold = sme_alarm_threshold(p)};
    s.sorted = SME_ARRAY(&arena, double, inspector->sample_rows + 1);
    s.skewed = SME_ZEROS(&arena, bool, p);
    s.tailed = SME_ZEROS(&arena, bool, p);
    if (!s.tailed)
        return sme_arena_finish(&arena, arena.status);
    for (int j = 0; j < p; j++)
        if (!(excused && excused[j]))
            classify(&s, j);
    sme_status status = SME_OK;
    if (wanted & SME_REPORT_SKEW && s.most_skewness != 0)
        status = sme_add_finding(context, findings, "skewed", (sme_marks){p, s.skewed},
                                 "Values are skewed: the greatest skewness is %.1f, where a normal "
                                 "variable has 0. Linear correlations then miss part of a "
                                 "dependence, which gives false edges and hides true ones.",
                                 s.most_skewness);
    if (status == SME_OK && wanted & SME_REPORT_COLUMN_TAILS)
        status = report_tails(context, &s, findings);
    return sme_arena_finish(&arena, status);
}
