/* A row with o values at the squared distance d has, under a t with v degrees of freedom, the log
 * density lgamma((v + o)/2) - lgamma(v/2) - (o/2) log(v/2) - ((v + o)/2) log(1 + d/v), apart from
 * terms that a normal law shares. Maximising this for v, and not its expectation in the E step, is
 * Liu and Rubin's (1995) ECME, which takes far fewer iterations. */
#include "recipe/freedom.h"

#include "linalg/root.h"

#include <math.h>

/* The derivative of lgamma: by recurrence up to 8, and then by its asymptotic series. */
static double digamma(double x) {
    double sum = 0;
    while (x < 8)
        sum -= 1 / x++;
    double r = 1 / (x * x);
    return sum + log(x) - 0.5 / x -
           r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 - r / 132))));
}

typedef struct {
    const sme_expectation *pass;
    int varying;
} sample;

static sme_slope slope_in_log_freedom(const void *argument, double log_freedom) {
    const sample *s = argument;
    double v = exp(log_freedom);
    double shared = digamma(v / 2);
    sme_slope slope = {0};
    double own = 0;
    int last = -1;
    for (int64_t i = 0; i < s->pass->table->n; i++) {
        int o = s->varying - s->pass->holes->patterns[i].count;
        double d = s->pass->distances[i];
        own = o == last ? own : digamma((v + o) / 2) - shared;
        last = o;
        double score = v / 2 * (own - log1p(d / v) + (d - o) / (v + d));
        slope.score += score;
        slope.information += score * score;
    }
    return slope;
}

double sme_fit_freedom(const sme_expectation *pass, const sme_law *law) {
    return exp(sme_find_root(slope_in_log_freedom, &(sample){pass, law->varying},
                             log(SME_LEAST_FREEDOM), log(SME_MOST_FREEDOM), log(law->freedom)));
}

double sme_tail_evidence(const sme_expectation *pass, const sme_law *law) {
    double v = law->freedom;
    int sign;
    double shared = lgamma_r(v / 2, &sign);
    double heavy = 0;
    double values = 0;
    double distances = 0;
    for (int64_t i = 0; i < pass->table->n; i++) {
        double o = law->varying - pass->holes->patterns[i].count;
        double d = pass->distances[i];
        heavy +=
            lgamma_r((v + o) / 2, &sign) - shared - o / 2 * log(v / 2) - (v + o) / 2 * log1p(d / v);
        values += o;
        distances += d;
    }
    double normal = -values / 2 * (log(distances / values) + 1);
    return 2 * (heavy - normal);
}
