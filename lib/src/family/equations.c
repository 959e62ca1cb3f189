#include "family/equations.h"

#include "family/faults.h"
#include "family/sums.h"

#include <math.h>

/* The range of a diagonal entry within which wide numbers neither overflow nor lose digits. */
#define LARGEST_SUM 1e250
#define LEAST_SUM 1e-250

static sme_wide scaled_sum(const double *sums, bool wide, size_t at, double first, double second) {
    sme_wide sum = wide ? ((const sme_wide *)sums)[at] : sme_widen(sums[at]);
    return sme_wide_multiply(sme_wide_multiply(sum, sme_widen(first)), sme_widen(second));
}

/* With u >= v. The base's parameter is 1, so its products belong to r and c. */
static void add_product(sme_equations *e, int u, int v, sme_wide value) {
    if (v == e->order) {
        sme_wide_gain(&e->constant, sme_wide_multiply(value, sme_widen(0.5)));
    } else if (u == e->order) {
        sme_wide_gain(&e->linear[v], value);
    } else if (u == v) {
        sme_wide_gain(&e->values[u], value);
    } else {
        e->rows[e->count] = u;
        e->cols[e->count] = v;
        e->values[e->count++] = value;
    }
}

static void add_star(sme_equations *e, const sme_star *star, const double *sums, bool wide) {
    size_t k = star->count;
    for (size_t v = 0; v < k; v++) {
        const sme_member *member = &star->members[v];
        for (size_t u = v; u < k; u++)
            add_product(e, star->members[u].parameter, member->parameter,
                        scaled_sum(sums, wide, star->sums + v * k + u, star->members[u].slope.scale,
                                   member->slope.scale));
        size_t at = star->sums + k * k + v;
        sme_wide *linear =
            member->parameter == e->order ? &e->constant : &e->linear[member->parameter];
        sme_wide_gain(linear,
                      scaled_sum(sums, wide, at, star->weight.scale, member->curvature.scale));
        sme_wide_gain(
            linear, scaled_sum(sums, wide, at + k, star->weight_slope.scale, member->slope.scale));
    }
}

static sme_status refuse_range(sme_context *context, const sme_fitting *fitting) {
    return sme_blame_accused(context, fitting,
                             sme_fail(context, SME_INVALID_DATA,
                                      "Some derivatives are too large or too small to work with: "
                                      "their squares must add up to between 1e-250 and 1e250. "
                                      "Rescale the data or the expressions."));
}

static sme_status check_range(sme_context *context, const sme_fitting *fitting,
                              const sme_equations *e) {
    if (!(fabs(e->constant.high) <= LARGEST_SUM)) {
        sme_accuse(fitting, e->order);
        return refuse_range(context, fitting);
    }
    for (int u = 0; u < e->order; u++) {
        double size = e->values[u].high;
        if (!(size <= LARGEST_SUM && fabs(e->linear[u].high) <= LARGEST_SUM) ||
            (size > 0 && size < LEAST_SUM))
            sme_accuse(fitting, u);
    }
    return fitting->fit->fault_count > 0 ? refuse_range(context, fitting) : SME_OK;
}

sme_status sme_equations_open(sme_context *context, const sme_fitting *fitting, bool wide,
                              sme_equations *equations) {
    const sme_family *family = fitting->family;
    sme_equations *e = equations;
    int d = family->dimension;
    *e = (sme_equations){.arena = sme_arena_open(context), .order = d, .count = d};
    size_t capacity = d + family->sum_count / 2;
    e->rows = SME_ARRAY(&e->arena, int, capacity);
    e->cols = SME_ARRAY(&e->arena, int, capacity);
    e->values = SME_ZEROS(&e->arena, sme_wide, capacity);
    e->linear = SME_ZEROS(&e->arena, sme_wide, d);
    if (e->arena.status != SME_OK)
        return e->arena.status;
    for (int u = 0; u < d; u++)
        e->rows[u] = e->cols[u] = u;

    sme_arena arena = sme_arena_open(context);
    sme_pass pass = sme_star_sums(family, wide);
    double *sums;
    sme_status status = sme_run_pass(&arena, fitting, &pass, &sums);
    for (int s = 0; s < family->star_count && status == SME_OK; s++)
        add_star(e, &family->stars[s], sums, wide);
    return sme_arena_finish(&arena, status == SME_OK ? check_range(context, fitting, e) : status);
}

/* The largest error of an equation, over the size that its terms would have if none cancelled. */
static sme_status find_residual(sme_context *context, const sme_equations *e, sme_family_fit *fit) {
    sme_arena arena = sme_arena_open(context);
    double *errors = SME_ZEROS(&arena, double, e->order);
    double *sizes = SME_ZEROS(&arena, double, e->order);
    if (arena.status != SME_OK)
        return sme_arena_finish(&arena, arena.status);
    for (size_t i = 0; i < e->count; i++) {
        const int ends[] = {e->rows[i], e->cols[i]};
        for (int side = 0; side < (ends[0] == ends[1] ? 1 : 2); side++) {
            double term = e->values[i].high * fit->parameters[ends[!side]];
            errors[ends[side]] += term;
            sizes[ends[side]] += fabs(term);
        }
    }
    fit->residual = 0;
    for (int u = 0; u < e->order; u++) {
        double r = e->linear[u].high;
        if (errors[u] + r != 0)
            fit->residual = fmax(fit->residual, fabs(errors[u] + r) / (sizes[u] + fabs(r)));
    }
    return sme_arena_finish(&arena, SME_OK);
}

/* At the solution the score is theta'r / 2 + c. */
sme_status sme_equations_conclude(sme_context *context, const sme_fitting *fitting,
                                  const sme_equations *equations, const sme_wide *theta) {
    sme_family_fit *fit = fitting->fit;
    sme_wide twice = sme_wide_add(equations->constant, equations->constant);
    for (int u = 0; u < equations->order; u++) {
        sme_wide term = sme_wide_multiply(theta[u], equations->linear[u]);
        sme_wide_gain(&twice, term);
        fit->parameters[u] = theta[u].high;
        if (!(fabs(term.high) < 1e290))
            sme_accuse(fitting, u);
    }
    if (fit->fault_count > 0)
        return refuse_range(context, fitting);
    fit->parameters[equations->order] = 1;
    fit->score = twice.high / 2 / (double)fitting->rows->n;
    return find_residual(context, equations, fit);
}
