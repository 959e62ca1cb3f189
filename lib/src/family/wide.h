/* Numbers of about 32 digits, each the sum of two doubles (Dekker, 1971). They rely on every
 * operation being rounded once, as -ffp-contract=off has it, and on sizes below 1e300. */
#ifndef SME_FAMILY_WIDE_H
#define SME_FAMILY_WIDE_H

#include "linalg/lanes.h"

typedef struct {
    double high, low;
} sme_wide;

SME_INLINE sme_wide sme_widen(double x) {
    return (sme_wide){x, 0};
}

SME_INLINE sme_wide sme_exact_sum(double a, double b) {
    double sum = a + b;
    double from_b = sum - a;
    return (sme_wide){sum, (a - (sum - from_b)) + (b - from_b)};
}

/* Two halves of 26 bits, whose products are exact. */
SME_INLINE sme_wide sme_halves(double x) {
    double spread = x * (0x1p27 + 1);
    double high = spread - (spread - x);
    return (sme_wide){high, x - high};
}

SME_INLINE sme_wide sme_exact_product(double a, double b) {
    sme_wide x = sme_halves(a);
    sme_wide y = sme_halves(b);
    double product = a * b;
    return (sme_wide){product,
                      x.high * y.high - product + x.high * y.low + x.low * y.high + x.low * y.low};
}

SME_INLINE sme_wide sme_wide_add(sme_wide a, sme_wide b) {
    sme_wide sum = sme_exact_sum(a.high, b.high);
    return sme_exact_sum(sum.high, sum.low + (a.low + b.low));
}

SME_INLINE void sme_wide_gain(sme_wide *sum, sme_wide term) {
    *sum = sme_wide_add(*sum, term);
}

SME_INLINE sme_wide sme_wide_negate(sme_wide a) {
    return (sme_wide){-a.high, -a.low};
}

SME_INLINE sme_wide sme_wide_multiply(sme_wide a, sme_wide b) {
    sme_wide product = sme_exact_product(a.high, b.high);
    return sme_exact_sum(product.high, product.low + (a.high * b.low + a.low * b.high));
}

SME_INLINE sme_wide sme_wide_divide(sme_wide a, sme_wide b) {
    double quotient = a.high / b.high;
    sme_wide rest = sme_wide_add(a, sme_wide_multiply(b, sme_widen(-quotient)));
    return sme_exact_sum(quotient, rest.high / b.high);
}

#endif
