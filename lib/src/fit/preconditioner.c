#include "fit/preconditioner.h"

#include "fit/conditionals.h"

#include <math.h>
#include <string.h>

/* The products for a digit that are expected of a preconditioner before it is tried. The
 * conditional one takes about this many on gene expression data, where the others take hundreds. */
#define UNTRIED_COST 10
#define CONDITIONAL_COST 40

/* The pairwise one can miss the nearly singular directions altogether. Its steps then look cheap,
 * but get nowhere. So the conditional one is also tried if K is still far after this many products.
 */
#define PRODUCTS_BEFORE_DOUBT 150

/* The conditional one's factor is too large if it is past both 160 MB and a multiple of K's. */
#define MOST_VALUES(symbolic) fmax(20 * (double)(symbolic).panel_size, 2e7)

/* A solve waits on memory, and takes the time of this many multiplications for each value. */
#define SOLVE_WORK 15

sme_preconditioner sme_preconditioner_open(sme_arena *arena, sme_objective *objective) {
    const sme_model *model = objective->problem->model;
    bool sparse = model->entry_count <= 6.0 * model->p; /* a mean degree of 10 */
    return (sme_preconditioner){.objective = objective,
                                .chosen = sparse ? SME_PAIRWISE : SME_SATURATED,
                                .other_cost = UNTRIED_COST,
                                .due = sme_model_is_plain(model) ? 0 : INFINITY,
                                .gram = sme_gram_open(arena, model),
                                .weights = SME_ARRAY(arena, double, model->entry_count),
                                .lifted = SME_ARRAY(arena, double, model->entry_count),
                                .image = SME_ARRAY(arena, double, model->entry_count),
                                .product =
                                    sme_pattern_product_open(arena, &objective->problem->stars),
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
        p->objective->work += p->solve_work;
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

/* No factor is made until the solver has done as much work as it would take, so that it can never
 * be most of an easy fit's cost. One is then kept until the products have cost more than it did. */
static sme_status factor_conditional(sme_context *context, sme_preconditioner *p, bool *made) {
    sme_objective *o = p->objective;
    sme_factor_cost cost = {0};
    sme_system_close(&p->conditional);
    sme_status status = sme_assemble_conditionals(context, o, &p->conditional);
    if (status == SME_OK)
        status = sme_system_analyse(context, &p->conditional, &cost);
    p->due = INFINITY;
    if (status == SME_OK && cost.values <= MOST_VALUES(o->symbolic) &&
        cost.values * sizeof(double) <= (double)context->memory_limit / 4)
        p->due = cost.work;
    if (p->due <= o->work) {
        status = sme_system_factor_nearly(context, &p->conditional, made);
        o->work += cost.work;
        p->due = *made ? o->work + 1.5 * cost.work : INFINITY;
        p->solve_work = SOLVE_WORK * cost.values;
    }
    return status == SME_OUT_OF_MEMORY && context->cause == SME_PAST_MEMORY_LIMIT ? SME_OK : status;
}

sme_status sme_preconditioner_prepare(sme_context *context, sme_preconditioner *preconditioner,
                                      bool near) {
    sme_preconditioner *p = preconditioner;
    const sme_objective *o = p->objective;
    bool doubted = !near && o->work > PRODUCTS_BEFORE_DOUBT * sme_product_work(o);
    bool wanted = p->chosen == SME_CONDITIONAL ? !near : doubted || p->labours;
    sme_status status = SME_OK;
    if (wanted && o->work >= p->due) {
        bool made = false;
        status = factor_conditional(context, p, &made);
        if (made) {
            p->chosen = SME_CONDITIONAL;
        } else {
            sme_system_close(&p->conditional);
            p->conditional = (sme_system){0};
            p->chosen = p->chosen == SME_CONDITIONAL ? SME_PAIRWISE : p->chosen;
        }
    }
    if (p->chosen == SME_PAIRWISE)
        sme_pairwise_set(&p->pairwise, o->sigma);
    return status;
}

/* Steps get harder as they near the minimum, so the other of the first two is tried only when this
 * one costs twice what that one last did. The saturated P H has no eigenvalue below 1 and one above
 * the excess, so it is not expected to beat the root of that. The conditional one is never left: it
 * is the last resort, and a dear step mostly shows that its factor is old. */
void sme_preconditioner_review(sme_preconditioner *preconditioner, double cost, double excess) {
    sme_preconditioner *p = preconditioner;
    if (p->chosen == SME_CONDITIONAL)
        return;
    double expected = fmax(p->other_cost, p->chosen == SME_PAIRWISE ? sqrt(excess) : 0);
    p->labours = cost > 2 * CONDITIONAL_COST && expected > CONDITIONAL_COST;
    if (cost > 2 * expected) {
        p->chosen = p->chosen == SME_PAIRWISE ? SME_SATURATED : SME_PAIRWISE;
        p->other_cost = cost;
    }
}
