#include "family/faults.h"

#include "linalg/lanes.h"

#include <math.h>
#include <stdlib.h>

static int public_index(const sme_family *family, int parameter) {
    return parameter == family->dimension ? SME_THE_BASE : parameter;
}

void sme_accuse(const sme_fitting *fitting, int parameter) {
    fitting->fit->faults[fitting->fit->fault_count++] = public_index(fitting->family, parameter);
}

static int count_accused(const sme_fitting *fitting, const sme_star *star) {
    const sme_family_fit *fit = fitting->fit;
    int count = 0;
    for (const sme_member *m = star->members; m < star->members + star->count; m++)
        count += bsearch(&(int){public_index(fitting->family, m->parameter)}, fit->faults,
                         fit->fault_count, sizeof(int), sme_compare_ints) != NULL;
    return count;
}

int sme_most_accused_in_a_star(const sme_fitting *fitting) {
    int most = 0;
    for (int s = 0; s < fitting->family->star_count; s++)
        most = sme_max(most, count_accused(fitting, &fitting->family->stars[s]));
    return most;
}

sme_status sme_blame_accused(sme_context *context, const sme_fitting *fitting, sme_status status) {
    const sme_family *family = fitting->family;
    for (const sme_star *star = family->stars; star < family->stars + family->star_count; star++)
        if (count_accused(fitting, star) > 0)
            sme_blame(context, family->variables[star->vertex]);
    return status;
}

static double cell(const sme_block *row, int column) {
    return *sme_column(row, column);
}

static sme_status explain_domain(sme_context *context, const sme_block *row) {
    const sme_family *family = row->fitting->family;
    for (int v = 0; v < family->p; v++) {
        double x = cell(row, v);
        if (isfinite(x) && (x >= 0 || family->domain != SME_POSITIVE))
            continue;
        for (int s = 0; s < family->star_count; s++)
            if (family->stars[s].vertex == v)
                sme_accuse(row->fitting, family->stars[s].members[0].parameter);
        sme_fail(context, SME_INVALID_DATA, "Row %lld has the value %g, outside the domain: %s.",
                 (long long)row->first + 1, x,
                 isfinite(x) ? "a positive family takes no value below 0" : "it is not finite");
        sme_blame(context, family->variables[v]);
        return SME_INVALID_DATA;
    }
    return SME_OK;
}

static sme_status explain_star(sme_context *context, const sme_block *row, const sme_star *star) {
    const char *what = NULL;
    if (!isfinite(cell(row, star->root)) || !isfinite(cell(row, star->weight.column)))
        what = "the weight is negative or not finite";
    else if (!isfinite(cell(row, star->weight_slope.column)))
        what = "the derivative of the weight is not finite";
    if (what)
        sme_accuse(row->fitting, SME_THE_WEIGHT);
    for (const sme_member *m = star->members; !what && m < star->members + star->count; m++)
        if (!isfinite(cell(row, m->slope.column)) || !isfinite(cell(row, m->curvature.column))) {
            what = "a derivative is not finite";
            sme_accuse(row->fitting, m->parameter);
        }
    if (!what)
        return SME_OK;
    sme_fail(context, SME_INVALID_DATA, "In row %lld, where the variable is %g, %s.",
             (long long)row->first + 1, cell(row, star->vertex), what);
    sme_blame(context, row->fitting->family->variables[star->vertex]);
    return SME_INVALID_DATA;
}

static sme_status explain(sme_context *context, const sme_block *row) {
    const sme_family *family = row->fitting->family;
    sme_status status = explain_domain(context, row);
    for (int s = 0; s < family->star_count && status == SME_OK; s++)
        status = explain_star(context, row, &family->stars[s]);
    if (status != SME_OK)
        return status;
    for (int u = 0; u <= family->dimension && row->fitting->fit->fault_count == 0; u++)
        if (family->values[u] != SME_NO_COLUMN && !isfinite(cell(row, family->values[u])))
            sme_accuse(row->fitting, u);
    return sme_blame_accused(context, row->fitting,
                             sme_fail(context, SME_INVALID_DATA,
                                      "Row %lld is outside the domain of an expression, which has "
                                      "no finite value there.",
                                      (long long)row->first + 1));
}

sme_status sme_explain_row(sme_context *context, const sme_fitting *fitting, int64_t first) {
    sme_arena arena = sme_arena_open(context);
    sme_block row = sme_block_open(&arena, fitting, SME_LINE);
    sme_status status = arena.status;
    for (; status == SME_OK && first < fitting->rows->n; first++) {
        status = sme_block_load(context, &row, first, 1);
        if (status == SME_OK && !row.is_sound) {
            fitting->fit->faulty_row = first;
            status = explain(context, &row);
        }
    }
    if (status == SME_OK)
        status = sme_fail(context, SME_INVALID_ARGUMENT, "The rows changed while they were read.");
    return sme_arena_finish(&arena, status);
}
