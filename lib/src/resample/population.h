/* What replicates are drawn from: the rows that a recipe uses, and that recipe, resolved once. */
#ifndef SME_RESAMPLE_POPULATION_H
#define SME_RESAMPLE_POPULATION_H

#include "model/model.h"
#include "recipe/recipe.h"
#include "resample/schemes.h"
#include "stats/covariance.h"
#include "stats/rows.h"

#include <stdatomic.h>

typedef struct {
    sme_arena arena;
    const sme_recipe *recipe;
    sme_recipe *resolved; /* the same, unless it came resolved */
    sme_prepared *whole;  /* its result on all the rows, from which iterations start; or NULL */
    int64_t n;
    int p, held;    /* the variables of the rows, and those that the recipe is applied to */
    int *variables; /* the latter */
    int *places;    /* of each variable among them, or -1; NULL if all are held in order */
    const sme_rows *source;
    const double *values; /* NULL if each row is read from the source when it is drawn */
    size_t stride;
    const int *columns; /* where a row of `values` has each held variable; NULL if in order */
    int64_t *numbers;   /* where `values` has each of the n rows; NULL if in order */
} sme_population;

/* For work on the variables of `model`. It borrows the rows. Close it even if this fails. */
sme_status sme_population_open(sme_context *context, const sme_recipe *recipe, const sme_rows *rows,
                               const sme_model *model, sme_population *population);
void sme_population_close(sme_population *population);

/* Sets the design's n, and arranges it for its scheme. */
sme_status sme_population_arrange(sme_population *population, sme_design *design);

/* One replicate's rows, on the held variables. */
typedef struct {
    const sme_population *population;
    const sme_design *design;
    int replicate;
    atomic_bool lacked_memory; /* in a read */
    int64_t *listed;           /* its rows, if the scheme lists them */
} sme_draw;

/* The draw keeps its list in `arena`. Returns that arena's status. */
sme_status sme_draw_open(sme_arena *arena, const sme_population *population,
                         const sme_design *design, int replicate, sme_draw *draw);

/* The rows borrow the draw. */
sme_rows sme_draw_rows(sme_draw *draw);

/* The status of a call that has read them. A read that failed gives SME_STOPPED, even where the
 * cause was memory, and this puts that right. */
sme_status sme_draw_check(sme_context *context, const sme_draw *draw, sme_status status);

/* Applies the recipe to them, with or without SME_MEANS_ONLY in `flags`. */
sme_status sme_draw_prepare(sme_context *context, sme_draw *draw, unsigned flags,
                            sme_prepared **out);

/* Pearson's covariance of complete rows, as the functions that take a bare array have it. */
static inline sme_recipe sme_plain_recipe(bool centered) {
    return (sme_recipe){.missing = SME_MISSING_ERROR, .flags = centered ? 0 : SME_UNCENTERED};
}

/* Whether W is a sum over the rows, each taken by itself. Such a recipe serves any draw of rows
 * that it serves, and its results on groups of rows can be pooled. */
static inline bool sme_recipe_is_additive(const sme_recipe *recipe) {
    return sme_recipe_is_columnwise(recipe) && recipe->transform <= SME_TRANSFORM_LOG;
}

#endif
