#include "family/block.h"

#include "linalg/lanes.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    MOST_ROWS = 256,
    INBOX_VALUES = 1 << 14, /* so that it stays in the cache */
    BLOCK_VALUES = 1 << 21,
    LARGEST_MULTIPLIED_POWER = 16,
};

#define LARGEST_ANGLE 6.3 /* 2 pi, as a file may have rounded it */

int sme_block_capacity(const sme_family *family) {
    int rows = sme_min(BLOCK_VALUES / (family->column_count + 1), MOST_ROWS);
    return sme_max(rows / SME_LINE, 1) * SME_LINE;
}

static int inbox_rows(const sme_block *block) {
    int rows = sme_min(INBOX_VALUES / block->fitting->rows->p, block->capacity);
    return rows >= SME_LINE ? rows / SME_LINE * SME_LINE : sme_max(rows, 1);
}

/* Columns start at cache lines, an odd number of them apart, so that they share no set. */
sme_block sme_block_open(sme_arena *arena, const sme_fitting *fitting, int capacity) {
    sme_block block = {.fitting = fitting, .capacity = capacity, .stride = capacity | SME_LINE};
    if (fitting->rows->read)
        block.inbox = SME_ARRAY(arena, double, sme_area(inbox_rows(&block), fitting->rows->p));
    double *room =
        SME_ARRAY(arena, double, sme_area(fitting->family->column_count, block.stride) + SME_LINE);
    if (room)
        block.columns = room + -(uintptr_t)room / sizeof(double) % SME_LINE;
    return block;
}

/* Puts `count` rows in the variables' columns, from the block's row `at` on. A few rows are taken
 * at a time, so that each cache line is read once and written once. */
SME_VECTORISED static void gather(const sme_block *block, const double *rows, int at, int count) {
    int variable_count = block->fitting->family->p;
    const int *variables = block->fitting->family->variables;
    size_t p = block->fitting->rows->p;
    size_t stride = block->stride;
    double *columns = block->columns + at;
    int whole = count / SME_LINE * SME_LINE;
    for (int row = 0; row < whole; row += SME_LINE)
        for (int v = 0; v < variable_count; v++) {
            const double *x = rows + row * p + variables[v];
            sme_lanes *line = (sme_lanes *)(columns + v * stride + row);
            line[0] = (sme_lanes){x[0], x[p], x[2 * p], x[3 * p]};
            line[1] = (sme_lanes){x[4 * p], x[5 * p], x[6 * p], x[7 * p]};
        }
    for (int row = whole; row < count; row++)
        for (int v = 0; v < variable_count; v++)
            columns[v * stride + row] = rows[row * p + variables[v]];
}

static bool fetch(const sme_block *block) {
    const sme_rows *rows = block->fitting->rows;
    if (rows->values)
        gather(block, rows->values + block->first * rows->p, 0, block->count);
    for (int at = 0; rows->read && at < block->count; at += inbox_rows(block)) {
        int count = sme_min(inbox_rows(block), block->count - at);
        if (!rows->read(rows->user, block->first + at, count, block->inbox))
            return false;
        gather(block, block->inbox, at, count);
    }
    return true;
}

SME_INLINE bool is_within(const double *x, int count, double least, double most) {
    int64_t inside = 0;
    for (int i = 0; i < count; i++)
        inside += (x[i] >= least) & (x[i] <= most);
    return inside == count;
}

SME_INLINE bool prepare_variables(sme_block *block) {
    const sme_family *family = block->fitting->family;
    const double *origins = block->fitting->origins;
    int count = block->count;
    bool sound = true;
    for (int v = 0; v < family->p; v++) {
        double *x = sme_column(block, v);
        sound &= is_within(x, count, family->domain == SME_POSITIVE ? 0 : -DBL_MAX, DBL_MAX);
        if (family->domain == SME_CIRCLE)
            block->has_large_angles |= !is_within(x, count, -LARGEST_ANGLE, LARGEST_ANGLE);
        for (int i = 0; origins && i < count; i++)
            x[i] -= origins[v];
    }
    return sound;
}

/* The exponent of a power that is found by multiplying, or 0. */
SME_INLINE int small_exponent(const sme_family *family, const sme_instruction *step) {
    const sme_instruction *b = &family->program[step->b];
    bool small = step->operation == SME_POWER && b->operation == SME_NUMBER && b->value >= 2 &&
                 b->value <= LARGEST_MULTIPLIED_POWER;
    return small && b->value == (int)b->value ? (int)b->value : 0;
}

#define FOR_ROWS(value)                                                                            \
    for (int i = 0; i < count; i++)                                                                \
    out[i] = (value)

SME_INLINE void execute(const sme_block *block, const sme_instruction *step, double *restrict out) {
    const double *a = sme_column(block, step->a);
    const double *b = sme_column(block, step->b);
    int count = block->count;
    int exponent = small_exponent(block->fitting->family, step);
    if (exponent > 0) {
        FOR_ROWS(a[i] * a[i]);
        for (int k = 2; k < exponent; k++)
            FOR_ROWS(out[i] * a[i]);
    } else if (step->operation == SME_NUMBER) {
        FOR_ROWS(step->value);
    } else if (step->operation == SME_PLUS) {
        FOR_ROWS(a[i] + b[i]);
    } else if (step->operation == SME_MINUS) {
        FOR_ROWS(a[i] - b[i]);
    } else if (step->operation == SME_TIMES) {
        FOR_ROWS(a[i] * b[i]);
    } else if (step->operation == SME_OVER) {
        FOR_ROWS(a[i] / b[i]);
    } else if (step->operation == SME_SQRT) {
        FOR_ROWS(sqrt(a[i]));
    } else {
        FOR_ROWS(sme_operate(step->operation, a[i], b[i]));
    }
}

SME_VECTORISED static bool compute(sme_block *block) {
    const sme_family *family = block->fitting->family;
    bool sound = prepare_variables(block);
    for (int column = family->p; column < family->column_count; column++) {
        execute(block, &family->program[column], sme_column(block, column));
        if (family->program[column].checked)
            sound &= is_within(sme_column(block, column), block->count, -DBL_MAX, DBL_MAX);
    }
    return sound;
}

sme_status sme_block_load(sme_context *context, sme_block *block, int64_t first, int count) {
    block->first = first;
    block->count = count;
    block->padded = (count + SME_LINE - 1) / SME_LINE * SME_LINE;
    if (!fetch(block))
        return sme_fail(context, SME_STOPPED, "The rows could not be read.");
    block->is_sound = compute(block);
    for (int i = 0; block->padded > count && i < block->fitting->family->column_count; i++)
        memset(sme_column(block, i) + count, 0, (block->padded - count) * sizeof(double));
    return SME_OK;
}
