/* Recipes and findings. */
#include "faults/trial.h"
#include "lib/tables.h"

static sme_status prepare_automatically(trial *t, const void *inputs) {
    const table *x = inputs;
    sme_rows *rows = NULL;
    sme_recipe *recipe = NULL;
    sme_prepared *prepared = NULL;
    sme_status status = sme_rows_from_array(t->context, x->p, x->n, x->x, &rows);
    if (status == SME_OK)
        status = sme_recipe_new(t->context, SME_MISSING_AUTO, SME_TRANSFORM_AUTO,
                                SME_CORRELATION_AUTO, 0, &recipe);
    if (status == SME_OK)
        status = sme_prepare(t->context, recipe, rows, &prepared);
    if (status == SME_OK) {
        note_all(t, (size_t)x->p * x->p, sme_covariance_matrix(sme_prepared_covariance(prepared)));
        note(t, sme_findings_count(sme_prepared_findings(prepared)));
    }
    sme_prepared_free(prepared);
    sme_recipe_free(recipe);
    sme_rows_free(rows);
    return status;
}

START_TEST(a_preparation) {
    table t = chain_table(60, 4, 0.5);
    if (_i == 0)
        with_heavy_tails(t);
    if (_i == 1)
        with_holes(with_skew(t), 0.1);
    for (int i = 0; _i == 2 && i < t.n; i++) {
        *cell(t, i, 3) = *cell(t, i, 1);
        *cell(t, i, 0) = i % 3 ? NAN : *cell(t, i, 0);
        *cell(t, i, 2) = *cell(t, i, 2) > 0;
    }
    fail_each_allocation(prepare_automatically, &t, SME_OK);
}
END_TEST

void add_recipes_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_preparation, 0, 3);
}
