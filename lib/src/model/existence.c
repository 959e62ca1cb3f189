/* The search for the least n. More rows never hurt, so it bisects. */
#include "model/existence.h"

int sme_counting_bound(const sme_model *model) {
    int n = 1;
    while (!sme_counting_allows(model->p, model->dimension, n))
        n++;
    return n;
}

typedef struct {
    const sme_model *model;
    const sme_stars *stars;
    int largest_test;
    sme_range rows;
} bisection;

static sme_status try_rows(sme_context *context, bisection *b, int n, sme_verdict *verdict) {
    sme_status status = sme_judge_rows(context, b->model, b->stars, n, b->largest_test, verdict);
    if (status == SME_OK && *verdict == SME_TOO_FEW && n >= b->rows.least)
        b->rows.least = n + 1;
    if (status == SME_OK && *verdict == SME_ENOUGH && n < b->rows.most)
        b->rows.most = n;
    return status;
}

/* Moves one bound as far as it goes. An undecided n sends the search towards that bound. The first
 * n tried is the lower bound, which is most often the answer. */
static sme_status narrow(sme_context *context, bisection *b, sme_verdict sought) {
    sme_status status = SME_OK;
    sme_range open = b->rows;
    for (int n = open.least; open.least < open.most && status == SME_OK;
         n = (open.least + open.most) / 2) {
        sme_verdict verdict = SME_UNDECIDED;
        status = try_rows(context, b, n, &verdict);
        if ((verdict == sought) == (sought == SME_ENOUGH))
            open.most = n;
        else
            open.least = n + 1;
    }
    return status;
}

/* Peeling and counting alone usually settle it, so they go first. */
sme_status sme_find_least_rows(sme_context *context, const sme_model *model, const sme_stars *stars,
                               int largest_test, sme_range *rows) {
    bisection b = {model, stars, 0, {sme_counting_bound(model), stars->largest}};
    sme_status status = SME_OK;
    for (int pass = 0; pass < 4 && status == SME_OK; pass++) {
        b.largest_test = pass < 2 ? 0 : largest_test;
        status = narrow(context, &b, pass % 2 ? SME_TOO_FEW : SME_ENOUGH);
    }
    *rows = b.rows;
    return status;
}

sme_status sme_least_rows(sme_context *context, const sme_model *model, int *least, int *most) {
    sme_arena arena = sme_arena_open(context);
    sme_stars stars;
    sme_range rows = {0};
    sme_status status = sme_stars_build(&arena, model, &stars);
    if (status == SME_OK)
        status = sme_find_least_rows(context, model, &stars, SME_MAX_RANK_TEST, &rows);
    *least = rows.least;
    *most = rows.most;
    return sme_arena_finish(&arena, status);
}
