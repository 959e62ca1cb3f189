#include "linalg/field.h"

#include "core/arena.h"
#include "core/parallel.h"

#include <math.h>

enum {
    STRIP = 16,
    UNREDUCED = 32 /* products of 122 bits that a sum of 128 can take */
};

uint64_t sme_field_of(double value) {
    int exponent;
    uint64_t digits = (uint64_t)(frexp(fabs(value), &exponent) * 0x1p53);
    uint64_t size = sme_reduce((unsigned __int128)digits << ((exponent - 53) % 61 + 61) % 61);
    return value < 0 ? sme_reduce(SME_PRIME - size) : size;
}

/* Fermat: x^(P - 2). */
static uint64_t invert(uint64_t x) {
    uint64_t result = 1;
    for (uint64_t power = SME_PRIME - 2; power; power >>= 1, x = sme_field_fma(x, x, 0))
        if (power & 1)
            result = sme_field_fma(result, x, 0);
    return result;
}

static uint64_t dot(int count, const uint64_t *x, const uint64_t *y) {
    uint64_t total = 0;
    for (int first = 0; first < count; first += UNREDUCED) {
        unsigned __int128 sum = total;
        for (int k = first; k < count && k < first + UNREDUCED; k++)
            sum += (unsigned __int128)x[k] * y[k];
        total = sme_reduce(sum);
    }
    return total;
}

/* A = U D^-1 U^T, with D on U's diagonal. A strip of columns is made together, so that each row is
 * read from memory once for all of them. */
typedef struct {
    int order, first, end; /* the strip */
    uint64_t *matrix;
    uint64_t *scaled; /* the strip's rows of U D^-1 */
} factorisation;

static void update_row(const factorisation *f, int i, int end) {
    uint64_t *row = f->matrix + sme_area(i, f->order);
    int zeros = 0;
    while (zeros < f->first && row[zeros] == 0)
        zeros++;
    for (int j = f->first; j < end; j++) {
        const uint64_t *scaled = f->scaled + sme_area(j - f->first, f->order);
        row[j] = sme_reduce(row[j] + SME_PRIME - dot(j - zeros, row + zeros, scaled + zeros));
    }
}

static void update_rows_below(void *argument, size_t begin, size_t end) {
    const factorisation *f = argument;
    for (size_t i = begin; i < end; i++)
        update_row(f, f->end + (int)i, f->end);
}

static bool factor_diagonal_block(const factorisation *f, uint64_t *inverses) {
    for (int j = f->first; j < f->end; j++) {
        uint64_t *row = f->matrix + sme_area(j, f->order);
        uint64_t *scaled = f->scaled + sme_area(j - f->first, f->order);
        update_row(f, j, j);
        for (int k = 0; k < j; k++)
            scaled[k] = sme_field_fma(row[k], inverses[k], 0);
        row[j] = sme_reduce(row[j] + SME_PRIME - dot(j, row, scaled));
        if (row[j] == 0)
            return false;
        inverses[j] = invert(row[j]);
    }
    return true;
}

sme_status sme_field_factor(sme_context *context, int order, uint64_t *matrix, bool *nonsingular) {
    sme_arena arena = sme_arena_open(context);
    uint64_t *inverses = SME_ARRAY(&arena, uint64_t, order);
    factorisation f = {order, 0, 0, matrix, SME_ARRAY(&arena, uint64_t, sme_area(STRIP, order))};
    sme_status status = arena.status;
    *nonsingular = true;
    for (; f.first < order && *nonsingular && f.scaled && status == SME_OK; f.first = f.end) {
        f.end = f.first + STRIP < order ? f.first + STRIP : order;
        *nonsingular = factor_diagonal_block(&f, inverses);
        int below = *nonsingular ? order - f.end : 0;
        sme_parallel(context, below, sme_grain(below, 2.0 * STRIP * f.end * below),
                     update_rows_below, &f);
        status = sme_poll(context);
    }
    return sme_arena_finish(&arena, status);
}
