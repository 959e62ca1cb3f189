/* Picks the small product's kernel at run time, so one binary serves every x86-64. The kernels add
 * in the same order, and so agree to the last bit. */
#include "linalg/small_product.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TILE_COLS 4
#define MAX_VECTORS 3

#define NAME(x) avx512_##x
#define TARGET "avx512f"
#define LANES 8
#define VECTOR __m512d
#define MASK __mmask8
#define FIRST_LANES(n) ((__mmask8)((1U << (n)) - 1))
#define BROADCAST _mm512_set1_pd
#define FMA _mm512_fmadd_pd
#define LOAD _mm512_loadu_pd
#define LOAD_TAIL(at, mask) _mm512_maskz_loadu_pd(mask, at)
#define STORE _mm512_storeu_pd
#define STORE_TAIL _mm512_mask_storeu_pd
#include "linalg/small_product_kernel.h"

#define NAME(x) avx2_##x
#define TARGET "avx2,fma"
#define LANES 4
#define VECTOR __m256d
#define MASK __m256i
#define FIRST_LANES(n) _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_setr_epi64x(0, 1, 2, 3))
#define BROADCAST _mm256_set1_pd
#define FMA _mm256_fmadd_pd
#define LOAD _mm256_loadu_pd
#define LOAD_TAIL _mm256_maskload_pd
#define STORE _mm256_storeu_pd
#define STORE_TAIL _mm256_maskstore_pd
#include "linalg/small_product_kernel.h"

bool sme_small_product(const sme_product *product) {
    bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    /* Up to four rows fill the narrower register, whose loads cross fewer cache lines. */
    if (product->m > 4 && __builtin_cpu_supports("avx512f"))
        avx512_product(product);
    else if (has_avx2)
        avx2_product(product);
    return has_avx2;
}

#else

bool sme_small_product(const sme_product *product) {
    (void)product;
    return false;
}

#endif
