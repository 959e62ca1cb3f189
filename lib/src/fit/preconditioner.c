#include "fit/preconditioner.h"

#include "fit/conditionals.h"

#include <math.h>
#include <string.h>

/* The products for a digit that are expected of a preconditioner before it is tried. The
 * conditional one takes about this many on gene expression data, where the others take hundreds. */
#define UNTRIED_COST 10
#define UNTRIED_CONDITIONAL_COST 40

/* The pairwise one can miss the nearly singular directions altogether. Its steps then look cheap,
 * but get nowhere. So the conditional one is also tried if K is still far after this many products.
 */
#define PRODUCTS_BEFORE_DOUBT 150

/* The conditional one's factor is too dear if it is past both a multiple of K's and a fixed size,
 * which is about a second or 160 MB. On found gene networks the multiples are 60 to 200, and 15. */
#define MOST_WORK(symbolic) fmax(300 * (symbolic).work, 1e10)
#define MOST_VALUES(symbolic) fmax(20 * (double)(symbolic).panel_size, 2e7)

sme_preconditioner sme_preconditioner_open(sme_arena *arena, sme_objective *objective) {
    const sme_model *model = objective->problem->model;
    bool sparse = model->entry_count <= 6.0 * model->p; /* a mean degree of 10 */
    return (sme_preconditioner){
        .objective = objective,
        .chosen = sparse ? SME_PAIRWISE : SME_SATURATED,
        .costs = {[SME_PAIRWISE] = UNTRIED_COST,
                  [SME_SATURATED] = UNTRIED_COST,
                  [SME_CONDITIONAL] =
                      sme_model_is_plain(model) ? UNTRIED_CONDITIONAL_COST : INFINITY},
        .gram = sme_gram_open(arena, model),
        .weights = SME_ARRAY(arena, double, model->entry_count),
        .lifted = SME_ARRAY(arena, double, model->entry_count),
        .image = SME_ARRAY(arena, double, model->entry_count),
        .product = sme_pattern_product_open(arena, &objective->problem->stars),
        .pairwise = sme_pairwise_open(arena, model)};
}

void sme_preconditioner_close(sme_preconditioner *preconditioner) {
    sme_gram_close(&preconditioner->gram);
    sme_system_close(&preconditioner->conditional);
}

static void weigh(const sme_preconditioner *p, double *entries) {
    for (int e = 0; e < p->gram.model->entry_count; e++)
        entries[e] *= p->weights[e];
}

/* x is lifted to the least Delta, in the weighted norm, whose traces are x. Since x^T H^-1 x is the
 * least tr(K Delta K Delta) over all such lifts, the saturated x^T P x bounds it from above. */
static sme_status apply(sme_context *context, sme_preconditioner *p, sme_preconditioner_kind kind,
                        const double *x, double *y) {
    const sme_model *model = p->gram.model;
    memcpy(y, x, model->dimension * sizeof *y);
    if (kind == SME_CONDITIONAL) {
        sme_system_solve(&p->conditional, y);
        return SME_OK;
    }
    sme_gram_solve(&p->gram, y);
    sme_model_expand(model, y, p->lifted);
    weigh(p, p->lifted);
    sme_status status = SME_OK;
    if (kind == SME_PAIRWISE)
        sme_pairwise_apply(&p->pairwise, p->lifted, p->image);
    else
        status = sme_pattern_product_apply(context, &p->product, p->lifted, p->image);
    if (status != SME_OK)
        return status;
    weigh(p, p->image);
    sme_model_traces(model, p->image, y);
    sme_gram_solve(&p->gram, y);
    return SME_OK;
}

sme_status sme_precondition(sme_context *context, sme_preconditioner *preconditioner,
                            const double *x, double *y) {
    return apply(context, preconditioner, preconditioner->chosen, x, y);
}

sme_status sme_precondition_from_above(sme_context *context, sme_preconditioner *preconditioner,
                                       const double *x, double *y) {
    sme_preconditioner *p = preconditioner;
    const sme_model *model = p->gram.model;
    const double *k = p->objective->k;
    for (int e = 0; e < model->entry_count; e++)
        p->weights[e] = 1 / (k[model->rows[e]] * k[model->cols[e]]);
    sme_pattern_product_set(&p->product, k);
    sme_status status = sme_gram_factor(context, &p->gram, p->weights);
    return status == SME_OK ? apply(context, p, SME_SATURATED, x, y) : status;
}

/* There is no factor if it would cost too much. One is kept until the products have cost a few
 * times what it did. */
static sme_status factor_conditional(sme_context *context, sme_preconditioner *p, bool *made) {
    sme_objective *o = p->objective;
    sme_factor_cost cost = {0};
    sme_system_close(&p->conditional);
    sme_status status = sme_assemble_conditionals(context, o, &p->conditional);
    if (status == SME_OK)
        status = sme_system_analyse(context, &p->conditional, &cost);
    if (status == SME_OK && cost.work <= MOST_WORK(o->symbolic) &&
        cost.values <= MOST_VALUES(o->symbolic) &&
        cost.values * sizeof(double) <= (double)context->memory_limit / 4) {
        status = sme_system_factor_nearly(context, &p->conditional, made);
        o->work += cost.work;
        p->renewal = o->work + 3 * cost.work;
    }
    return status == SME_OUT_OF_MEMORY && context->cause == SME_PAST_MEMORY_LIMIT ? SME_OK : status;
}

/* The saturated P H has no eigenvalue below 1 and has one above the excess. Conjugate gradients
 * take about the root of their ratio for a digit. */
static double expected_cost(const sme_preconditioner *p, sme_preconditioner_kind kind) {
    return fmax(p->costs[kind], kind == SME_SATURATED ? sqrt(p->excess) : 0);
}

static sme_preconditioner_kind cheapest_other(const sme_preconditioner *p) {
    sme_preconditioner_kind best = p->chosen == SME_PAIRWISE ? SME_SATURATED : SME_PAIRWISE;
    for (sme_preconditioner_kind kind = 0; kind < SME_PRECONDITIONER_COUNT; kind++)
        if (kind != p->chosen && expected_cost(p, kind) < expected_cost(p, best))
            best = kind;
    return best;
}

static void change(sme_preconditioner *p, double cost) {
    p->costs[p->chosen] = cost;
    p->chosen = cheapest_other(p);
    sme_system_close(&p->conditional);
    p->conditional = (sme_system){0};
}

sme_status sme_preconditioner_prepare(sme_context *context, sme_preconditioner *preconditioner,
                                      bool near) {
    sme_preconditioner *p = preconditioner;
    if (!near && p->chosen != SME_CONDITIONAL && p->renewal == 0 &&
        isfinite(p->costs[SME_CONDITIONAL]) &&
        p->objective->work > PRODUCTS_BEFORE_DOUBT * sme_product_work(p->objective)) {
        p->costs[p->chosen] = 2 * UNTRIED_CONDITIONAL_COST;
        p->chosen = SME_CONDITIONAL;
    }
    sme_status status = SME_OK;
    if (p->chosen == SME_CONDITIONAL &&
        (!p->conditional.factor || (!near && p->objective->work >= p->renewal))) {
        bool made = false;
        status = factor_conditional(context, p, &made);
        if (!made)
            change(p, INFINITY);
    }
    if (p->chosen == SME_PAIRWISE)
        sme_pairwise_set(&p->pairwise, p->objective->sigma);
    return status;
}

/* Steps get harder as they near the minimum, so another is tried only when this one costs twice
 * what that one last did. */
void sme_preconditioner_review(sme_preconditioner *preconditioner, double cost, double excess) {
    preconditioner->excess = excess;
    if (cost > 2 * expected_cost(preconditioner, cheapest_other(preconditioner)))
        change(preconditioner, cost);
}
