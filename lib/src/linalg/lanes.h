/* Loops over rows are written for four lanes, whatever the processor has. They add in the same
 * order everywhere and use no fused multiply, so every version gives the same bits. With eight, GCC
 * keeps the vectors on the stack unless there is AVX-512, and the sums take several times as long.
 */
#ifndef SME_LINALG_LANES_H
#define SME_LINALG_LANES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    SME_LANES = 4,
    SME_LINE = 8, /* the doubles in a cache line */
};

typedef double sme_lanes
    __attribute__((vector_size(SME_LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

#define SME_LANES_AT(column, row) (*(const sme_lanes *)((column) + (row)))

/* For a static function. The loader picks a version before ThreadSanitizer is ready to watch it. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define SME_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define SME_VECTORISED
#endif

/* Before a loop whose arrays do not overlap, where they are too many for the compiler to check. */
#ifdef __clang__
#define SME_NO_OVERLAP
#else
#define SME_NO_OVERLAP _Pragma("GCC ivdep")
#endif

/* For what such a function calls, which then has the same instructions. */
#define SME_INLINE static inline __attribute__((always_inline))

SME_INLINE double sme_lanes_sum(const sme_lanes *lanes) {
    return ((*lanes)[0] + (*lanes)[2]) + ((*lanes)[1] + (*lanes)[3]);
}

/* `value` if `keep`, and otherwise 0. Masking the bits needs no branch, so loops vectorise. */
SME_INLINE double sme_kept(bool keep, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits &= -(uint64_t)keep;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

#endif
