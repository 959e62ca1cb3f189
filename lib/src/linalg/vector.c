#include "linalg/vector.h"

#include "core/parallel.h"
#include "linalg/blas.h"

enum {
    MAX_PIECES = 64,
    LEAST_PIECE = 1 << 15
};

static size_t piece_length(size_t count) {
    size_t length = count / MAX_PIECES + 1;
    return length > LEAST_PIECE ? length : LEAST_PIECE;
}

typedef struct {
    sme_piece_fn body;
    void *argument;
    size_t length;
    double sums[MAX_PIECES];
} reduction;

static void sum_piece(void *argument, size_t begin, size_t end) {
    reduction *r = argument;
    r->sums[begin / r->length] = r->body(r->argument, begin, end);
}

double sme_sum_pieces(const sme_context *context, size_t count, sme_piece_fn body, void *argument) {
    if (count <= LEAST_PIECE)
        return body(argument, 0, count);
    reduction r = {body, argument, piece_length(count), {0}};
    sme_parallel(context, count, r.length, sum_piece, &r);
    double sum = 0;
    for (int piece = 0; piece < MAX_PIECES; piece++)
        sum += r.sums[piece];
    return sum;
}

static double dot_piece(void *argument, size_t begin, size_t end) {
    const double *const *operands = argument;
    return sme_ddot((int)(end - begin), operands[0] + begin, operands[1] + begin);
}

double sme_dot(const sme_context *context, size_t count, const double *x, const double *y) {
    return sme_sum_pieces(context, count, dot_piece, (const double *[]){x, y});
}
