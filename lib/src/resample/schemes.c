#include "resample/schemes.h"

#include "core/random.h"

#include <string.h>

static int64_t count_all(const sme_design *design, int replicate) {
    (void)replicate;
    return design->n;
}

static int64_t pick_at_random(const sme_design *design, int replicate, int64_t i) {
    /* SplitMix64's state is a counter with this step, so its i-th number needs no earlier one. */
    const uint64_t step = 0x9E3779B97F4A7C15U;
    sme_random random = sme_random_stream(design->seed, replicate);
    random.state += (uint64_t)i * step;
    return (int64_t)(sme_random_uniform(&random) * (double)design->n);
}

static int64_t pick_in_order(const sme_design *design, int replicate, int64_t i) {
    (void)design;
    (void)replicate;
    return i;
}

static int64_t count_half(const sme_design *design, int replicate) {
    (void)replicate;
    return design->n / 2;
}

/* Selection sampling: a row is taken with the chance (rows still needed) / (rows left). */
static void list_half(const sme_design *design, int replicate, int64_t *rows) {
    sme_random random = sme_random_stream(design->seed, replicate);
    int64_t size = count_half(design, replicate);
    for (int64_t row = 0, taken = 0; taken < size; row++) {
        rows[taken] = row;
        taken += (int64_t)(sme_random_uniform(&random) * (double)(design->n - row)) < size - taken;
    }
}

/* A row is as likely to take each of the places that are left, so the groups come out at their
 * exact sizes, and each has its rows in their own order. */
static sme_status deal_groups(sme_arena *arena, sme_design *design) {
    int64_t n = design->n;
    int64_t *starts = design->starts = SME_ZEROS(arena, int64_t, design->count + 1);
    int64_t *next = SME_ARRAY(arena, int64_t, design->count);
    design->dealt = SME_ARRAY(arena, int64_t, n);
    if (!design->dealt)
        return arena->status;
    for (int k = 0; k < design->count; k++)
        starts[k + 1] = starts[k] + n / design->count + (k < n % design->count);
    memcpy(next, starts, design->count * sizeof *next);
    sme_random random = sme_random_stream(design->seed, 0);
    for (int64_t i = 0; i < n; i++) {
        int64_t place = (int64_t)(sme_random_uniform(&random) * (double)(n - i));
        int k = 0;
        for (; place >= starts[k + 1] - next[k]; k++)
            place -= starts[k + 1] - next[k];
        design->dealt[next[k]++] = i;
    }
    return SME_OK;
}

static int64_t count_group(const sme_design *design, int group) {
    return design->starts[group + 1] - design->starts[group];
}

static int64_t pick_in_group(const sme_design *design, int group, int64_t i) {
    return design->dealt[design->starts[group] + i];
}

static int64_t count_others(const sme_design *design, int group) {
    return design->n - count_group(design, group);
}

static int64_t pick_in_others(const sme_design *design, int group, int64_t i) {
    return design->dealt[i < design->starts[group] ? i : i + count_group(design, group)];
}

const sme_scheme sme_schemes[] = {
    [SME_SCHEME_ROWS] = {"resampling", NULL, count_all, pick_at_random, NULL},
    [SME_SCHEME_HALVES] = {"resampling", NULL, count_half, NULL, list_half},
    [SME_SCHEME_WHOLE] = {"resampling", NULL, count_all, pick_in_order, NULL},
    [SME_SCHEME_FOLDS] = {"validating", deal_groups, count_others, pick_in_others, NULL},
    [SME_SCHEME_HELD_OUT] = {"validating", deal_groups, count_group, pick_in_group, NULL},
    [SME_SCHEME_JACKKNIFE] = {"inference", deal_groups, count_others, pick_in_others, NULL},
};
