#include "jobs/resampling.h"

#include <math.h>

bool recipe_rows_open(recipe_rows *self, const job_inputs *inputs, problem *error) {
    self->recipe = NULL;
    return kept_rows_open(&self->kept, inputs->shelf, inputs->data, ROWS_OF_RECIPE, inputs->work,
                          error) &&
           kept_rows_check(&self->kept, kept_rows_recipe(&self->kept, &self->recipe), error);
}

void recipe_rows_close(recipe_rows *self) {
    sme_recipe_free(self->recipe);
    kept_rows_close(&self->kept);
}

/* This is for one replicate at a time. Each further worker asks for its own as it starts. */
double resampling_memory(const job_inputs *inputs, int p) {
    const dataset *data = inputs->data;
    recipe_fields recipe = data->provenance.recipe;
    double n = (double)kept_rows_count(data, ROWS_OF_RECIPE);
    double held = recipe_is_moments(recipe) ? p : data->record.p;
    double rows = 8 * n * held;
    double copy = fmin(rows, (double)inputs->work->host.memory_limit / 4);
    if (!recipe_is_moments(recipe)) /* the result on all the rows is held beside a replicate's */
        return copy + 3 * rows + 8 * 8 * held * held;
    double moments = 8 * held * fmin(held + 512, n); /* a wide W is not formed */
    return copy + moments + (recipe.transform == SME_TRANSFORM_NONPARANORMAL ? 2 * rows : 0);
}
