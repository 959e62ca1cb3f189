#include "recipe/recipe.h"

#include <string.h>

sme_status sme_recipe_copy(sme_context *context, const sme_recipe *recipe, int p,
                           sme_recipe **out) {
    sme_arena arena = sme_arena_open(context);
    bool *ordinal = recipe->ordinal ? SME_ARRAY(&arena, bool, p) : NULL;
    *out = SME_ARRAY(&arena, sme_recipe, 1);
    if (!*out)
        return sme_arena_finish(&arena, arena.status);
    **out = *recipe;
    (*out)->arena = arena;
    (*out)->ordinal = ordinal ? memcpy(ordinal, recipe->ordinal, p) : NULL;
    return SME_OK;
}

sme_status sme_recipe_new(sme_context *context, sme_missing missing, sme_transform transform,
                          sme_correlation correlation, unsigned flags, sme_recipe **out) {
    *out = NULL;
    if ((unsigned)missing > SME_MISSING_AUTO || (unsigned)transform > SME_TRANSFORM_AUTO ||
        (unsigned)correlation > SME_CORRELATION_AUTO ||
        flags & ~(unsigned)(SME_UNCENTERED | SME_MEANS_ONLY))
        return sme_fail(context, SME_INVALID_ARGUMENT, "A recipe needs known choices and flags.");
    sme_recipe recipe = {
        .missing = missing, .transform = transform, .correlation = correlation, .flags = flags};
    return sme_recipe_copy(context, &recipe, 0, out);
}

void sme_recipe_free(sme_recipe *recipe) {
    if (recipe)
        sme_arena_close(&recipe->arena);
}

sme_missing sme_recipe_missing(const sme_recipe *recipe) {
    return recipe->missing;
}

sme_transform sme_recipe_transform(const sme_recipe *recipe) {
    return recipe->transform;
}

sme_correlation sme_recipe_correlation(const sme_recipe *recipe) {
    return recipe->correlation;
}
