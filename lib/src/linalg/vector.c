#include "linalg/vector.h"

#include "core/parallel.h"

#include <cblas.h>

enum {
    MAX_PIECES = 64,
    LEAST_PIECE = 1 << 16
};

static size_t piece_length(size_t count) {
    size_t length = count / MAX_PIECES + 1;
    return length > LEAST_PIECE ? length : LEAST_PIECE;
}

typedef struct {
    const double *x, *y;
    size_t length;
    double sums[MAX_PIECES];
} dot_product;

static void dot_piece(void *argument, size_t begin, size_t end) {
    dot_product *dot = argument;
    dot->sums[begin / dot->length] =
        cblas_ddot((int)(end - begin), dot->x + begin, 1, dot->y + begin, 1);
}

double sme_dot(const sme_context *context, size_t count, const double *x, const double *y) {
    if (count <= LEAST_PIECE)
        return cblas_ddot((int)count, x, 1, y, 1);
    dot_product dot = {.x = x, .y = y, .length = piece_length(count)};
    sme_parallel(context, count, dot.length, dot_piece, &dot);
    double sum = 0;
    for (int piece = 0; piece < MAX_PIECES; piece++)
        sum += dot.sums[piece];
    return sum;
}

typedef struct {
    double a, b;
    const double *x;
    double *y;
} combination;

static void combine_piece(void *argument, size_t begin, size_t end) {
    const combination c = *(const combination *)argument;
    for (size_t i = begin; i < end; i++)
        c.y[i] = c.a * c.x[i] + c.b * c.y[i];
}

void sme_combine(const sme_context *context, size_t count, double a, const double *x, double b,
                 double *y) {
    sme_parallel(context, count, piece_length(count), combine_piece, &(combination){a, b, x, y});
}
