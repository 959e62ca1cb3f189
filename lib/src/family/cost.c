/* What a fit will cost. */
#include "family/sandwich.h"
#include "family/sums.h"

#include <math.h>

/* It allows for the wide numbers that an ill-conditioned system needs. */
double sme_family_memory(const sme_family *family, int threads, unsigned flags) {
    const double bytes_per_entry = 24 + 48; /* in the equations, and in a factor without fill */
    const double bytes_per_parameter = 200;
    double d = family->dimension;
    double entries = d + (double)family->sum_count / 2;
    sme_pass sums = sme_star_sums(family, true);
    sme_pass sandwich = sme_sandwich_sums(family, NULL);
    double bytes = family->arena.bytes + bytes_per_entry * entries + bytes_per_parameter * d +
                   sme_pass_memory(family, &sums, threads);
    if (d * d <= 8 * entries)
        bytes += 16 * d * d;
    return bytes +
           (flags & SME_SANDWICH ? 8 * d * d + sme_pass_memory(family, &sandwich, threads) : 0);
}

double sme_family_work(const sme_family *family, int64_t n, unsigned flags) {
    double program = sme_program_work(family);
    double row = program * (family->sines ? 2 : 1) + sme_star_sums(family, false).work;
    double dense = fmin(family->dimension, sqrt(4 * (double)family->sum_count));
    double solving = 100 * (double)family->sum_count + dense * dense * dense / 12;
    if (flags & SME_SANDWICH) {
        row += program + sme_sandwich_sums(family, NULL).work;
        solving += pow(family->dimension, 3) / 4;
    }
    return (double)n * row + solving;
}
