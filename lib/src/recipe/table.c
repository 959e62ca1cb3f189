#include "recipe/table.h"

#include "linalg/lanes.h"
#include "stats/rows.h"

#include <math.h>
#include <string.h>

enum {
    BLOCK_VALUES = 1 << 15 /* which stay in the processor's cache from one step to the next */
};

typedef struct {
    int holes, infinite;
} row_faults;

SME_VECTORISED static row_faults count_faults(const double *row, int p) {
    int64_t holes = 0;
    int64_t infinite = 0;
    for (int j = 0; j < p; j++) {
        holes += isnan(row[j]) ? 1 : 0;
        infinite += fabs(row[j]) == INFINITY ? 1 : 0;
    }
    return (row_faults){(int)holes, (int)infinite};
}

static sme_status refuse_row(sme_context *context, const double *row, int p, int64_t index,
                             bool infinite) {
    sme_fail(context, SME_INVALID_DATA, "Row %lld has %s.", (long long)index + 1,
             infinite ? "an infinite value" : "a missing value, which this recipe does not allow");
    for (int j = 0; j < p; j++)
        if (infinite ? isinf(row[j]) : isnan(row[j]))
            sme_blame(context, j);
    return SME_INVALID_DATA;
}

/* Adds those of `count` rows from `first` on that are kept to the end of the table. */
static sme_status append_rows(sme_context *context, const sme_rows *rows, sme_missing missing,
                              int64_t first, int count, sme_table *table) {
    int p = rows->p;
    double *end = table->values + table->n * p;
    if (rows->read && !rows->read(rows->user, first, count, end))
        return sme_fail(context, SME_STOPPED, "The rows could not be read.");
    const double *row = rows->read ? end : rows->values + first * p;
    for (int i = 0; i < count; i++, row += p) {
        row_faults faults = count_faults(row, p);
        if (faults.infinite > 0 || (faults.holes > 0 && missing == SME_MISSING_ERROR))
            return refuse_row(context, row, p, first + i, faults.infinite > 0);
        if (faults.holes > (missing == SME_MISSING_EM ? p - 1 : 0))
            continue;
        if (row != end)
            memcpy(end, row, p * sizeof *row);
        end += p;
        table->n++;
        table->has_holes |= faults.holes > 0;
    }
    return sme_report(context, "reading", (double)(first + count) / (double)rows->n);
}

static int block_rows(const sme_rows *rows, int64_t first) {
    int most = BLOCK_VALUES / rows->p + 1;
    return rows->n - first < most ? (int)(rows->n - first) : most;
}

sme_status sme_visit_rows(sme_context *context, const sme_rows *rows, sme_missing missing,
                          sme_block_fn visit, void *argument) {
    sme_arena arena = sme_arena_open(context);
    double *values = SME_ARRAY(&arena, double, sme_area(block_rows(rows, 0), rows->p));
    sme_status status = arena.status;
    for (int64_t first = 0; first < rows->n && status == SME_OK; first += block_rows(rows, first)) {
        sme_table block = {.p = rows->p, .values = values};
        status = append_rows(context, rows, missing, first, block_rows(rows, first), &block);
        if (status == SME_OK)
            status = visit(context, argument, &block);
    }
    return sme_arena_finish(&arena, status);
}

sme_status sme_read_table(sme_arena *arena, const sme_rows *rows, sme_missing missing,
                          sme_table *out) {
    *out =
        (sme_table){.p = rows->p, .values = SME_ARRAY(arena, double, sme_area(rows->n, rows->p))};
    sme_status status = arena->status;
    for (int64_t first = 0; first < rows->n && status == SME_OK; first += block_rows(rows, first))
        status = append_rows(arena->context, rows, missing, first, block_rows(rows, first), out);
    return status;
}

sme_status sme_take_logarithms(sme_context *context, const sme_table *table) {
    for (size_t i = 0; i < sme_area(table->n, table->p); i++) {
        if (table->values[i] <= 0) {
            sme_fail(context, SME_INVALID_DATA,
                     "%g has no logarithm. The log transform needs values above 0.",
                     table->values[i]);
            sme_blame(context, (int)(i % table->p));
            return SME_INVALID_DATA;
        }
        table->values[i] = log(table->values[i]);
    }
    return sme_poll(context);
}
