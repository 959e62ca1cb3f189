/* The order of numbers. */
#ifndef SME_CORE_COMPARE_H
#define SME_CORE_COMPARE_H

static inline int sme_min(int a, int b) {
    return a < b ? a : b;
}

static inline int sme_max(int a, int b) {
    return a > b ? a : b;
}

/* For qsort and bsearch. */
static inline int sme_compare_ints(const void *a, const void *b) {
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

static inline int sme_compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

#endif
