#include "family/pass.h"

#include "core/parallel.h"
#include "family/faults.h"
#include "family/wide.h"
#include "linalg/lanes.h"

#include <math.h>
#include <stdatomic.h>

enum {
    MOST_PARTS = 32,
    MOST_SUMS = 1 << 23,     /* in all the parts, unless one has more */
    WORK_PER_PART = 1 << 20, /* and between two reports */
};

typedef struct {
    const sme_fitting *fitting;
    const sme_pass *pass;
    int capacity;
    size_t length; /* the doubles of a part's sums */
    int64_t part_rows;
    double row_work;
    double *sums;
    _Atomic int64_t done, first_faulty; /* the latter is the first row of a block, or n */
    atomic_bool has_large_angles;
} running;

static size_t length_of(const sme_pass *pass) {
    return pass->sum_count * (pass->wide ? 2 : 1);
}

static int most_parts(const sme_pass *pass) {
    return (int)fmax(1, fmin(MOST_PARTS, MOST_SUMS / (length_of(pass) + 1.0)));
}

double sme_pass_memory(const sme_family *family, const sme_pass *pass, int threads) {
    double block = (sme_block_capacity(family) + SME_LINE) *
                   ((double)family->column_count + (double)pass->scratch_width);
    return sizeof(double) * (most_parts(pass) * (double)length_of(pass) +
                             sme_min(threads, most_parts(pass)) * block);
}

static void note_fault(running *run, int64_t row) {
    int64_t known = run->first_faulty;
    while (row < known && !atomic_compare_exchange_weak(&run->first_faulty, &known, row))
        continue;
}

static sme_status add_rows(sme_context *context, running *run, sme_block *block, double *scratch,
                           int64_t begin, int64_t end) {
    const sme_rows *rows = run->fitting->rows;
    double *sums = run->sums + begin / run->part_rows * run->length;
    int64_t reported = begin;
    sme_status status = SME_OK;
    for (int64_t row = begin; row < end && row < run->first_faulty && status == SME_OK;) {
        int count = end - row < run->capacity ? (int)(end - row) : run->capacity;
        status = sme_block_load(context, block, row, count);
        if (status == SME_OK && !block->is_sound)
            note_fault(run, row);
        else if (status == SME_OK)
            status = run->pass->add(context, run->pass, block, scratch, sums);
        row += count;
        if (status == SME_OK && (row == end || (row - reported) * run->row_work >= WORK_PER_PART)) {
            int64_t done = atomic_fetch_add(&run->done, row - reported) + row - reported;
            status = sme_report(context, run->pass->phase, (double)done / (double)rows->n);
            reported = row;
        }
    }
    return status;
}

static sme_status add_part(sme_context *context, void *argument, size_t begin, size_t end) {
    running *run = argument;
    sme_arena arena = sme_arena_open(context);
    sme_block block = sme_block_open(&arena, run->fitting, run->capacity);
    double *scratch = SME_ARRAY(&arena, double, sme_area(run->pass->scratch_width, run->capacity));
    sme_status status = arena.status;
    if (status == SME_OK)
        status = add_rows(context, run, &block, scratch, (int64_t)begin, (int64_t)end);
    if (block.has_large_angles)
        run->has_large_angles = true;
    return sme_arena_finish(&arena, status);
}

static void merge(const sme_pass *pass, double *total, const double *part) {
    for (size_t i = 0; i < pass->sum_count; i++)
        if (pass->wide)
            sme_wide_gain((sme_wide *)total + i, ((const sme_wide *)part)[i]);
        else
            total[i] += part[i];
}

sme_status sme_run_pass(sme_arena *arena, const sme_fitting *fitting, const sme_pass *pass,
                        double **totals) {
    int64_t n = fitting->rows->n;
    running run = {.fitting = fitting,
                   .pass = pass,
                   .capacity = sme_block_capacity(fitting->family),
                   .length = length_of(pass),
                   .row_work = fitting->rows->p + sme_program_work(fitting->family) + pass->work,
                   .first_faulty = n};
    int64_t blocks = (n + run.capacity - 1) / run.capacity;
    int64_t parts = (int64_t)fmin(most_parts(pass), 1 + (double)n * run.row_work / WORK_PER_PART);
    run.part_rows = (blocks + parts - 1) / parts * run.capacity;
    parts = (n + run.part_rows - 1) / run.part_rows;
    *totals = run.sums = SME_ZEROS(arena, double, sme_area(parts, run.length));
    if (!run.sums)
        return arena->status;
    sme_status status = sme_report(arena->context, pass->phase, 0);
    if (status == SME_OK)
        status = sme_parallel_steps(arena->context, n, run.part_rows, add_part, &run);
    if (status != SME_OK)
        return status;
    if (run.first_faulty < n)
        return sme_explain_row(arena->context, fitting, run.first_faulty);
    for (int64_t part = 1; part < parts; part++)
        merge(pass, run.sums, run.sums + part * run.length);
    if (run.has_large_angles)
        fitting->fit->doubts |= SME_LARGE_ANGLES;
    return SME_OK;
}
