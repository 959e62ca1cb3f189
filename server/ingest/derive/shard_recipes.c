#include "ingest/derive/shard_recipes.h"

#include "codec/json_writer.h"
#include "ingest/derive/source.h"

#include <stdio.h>

enum {
    MISSING,
    TRANSFORM,
    CORRELATION,
    FIELDS
};

static const struct {
    const char *name;
    const char *const *values;
    unsigned bit;
    int automatic;
} fields[FIELDS] = {
    {"missing", missing_names, GIVES_MISSING, SME_MISSING_AUTO},
    {"transform", transform_names, GIVES_TRANSFORM, SME_TRANSFORM_AUTO},
    {"correlation", correlation_names, GIVES_CORRELATION, SME_CORRELATION_AUTO},
};

/* A shard that passed missing=error is one from which missing=drop dropped nothing. */
static int value_of(recipe_fields r, int field) {
    const int values[FIELDS] = {r.missing == SME_MISSING_ERROR ? SME_MISSING_DROP : r.missing,
                                r.transform, r.correlation};
    return values[field];
}

typedef struct {
    shard_recipe *shards;
    int count;
    int without_rows; /* the first such shard, or -1 */
} shard_list;

static bool point_at(int shard, problem *error) {
    char pointer[32];
    buffer_append(&error->pointer, pointer, snprintf(pointer, sizeof pointer, "/merge/%d", shard));
    return false;
}

/* Such a shard shows transform=none, but its values may have been through any. */
static bool has_unknown_transform(const provenance *made) {
    return made->is_unverified && made->recipe.transform == SME_TRANSFORM_NONE;
}

static bool is_compared(const provenance *made, int field) {
    return field != TRANSFORM || !has_unknown_transform(made);
}

/* The shard that the others are compared with. */
static const shard_recipe *first_compared(shard_list list, int field) {
    for (int i = 0; i < list.count; i++)
        if (is_compared(&list.shards[i].made, field))
            return &list.shards[i];
    return list.shards;
}

/* The first shard whose recipe, as it was asked for or as it was resolved, has another value in the
 * field; or -1. */
static int find_other(shard_list list, bool as_asked, int field, int value) {
    for (int i = 0; i < list.count; i++) {
        const provenance *made = &list.shards[i].made;
        if ((as_asked || is_compared(made, field)) &&
            value_of(as_asked ? made->asked : made->recipe, field) != value)
            return i;
    }
    return -1;
}

static bool fail_different(shard_list list, int field, int other, problem *error) {
    const char *name = fields[field].name;
    const shard_recipe *first = first_compared(list, field);
    problem_set(error, INVALID_DATA,
                "%s has %s=%s and %s has %s=%s, so they cannot be pooled as they are. ", first->id,
                name, fields[field].values[value_of(first->made.recipe, field)],
                list.shards[other].id, name,
                fields[field].values[value_of(list.shards[other].made.recipe, field)]);
    bool has_raw_rows = list.without_rows < 0;
    for (int i = 0; i < list.count; i++)
        has_raw_rows &= list.shards[i].made.stored == SME_TRANSFORM_NONE;
    if (has_raw_rows)
        problem_explain(
            error, "Give the merge the option \"%s\", and it is made from their raw rows.", name);
    else
        problem_explain(error, "Upload them again with the same \"%s\".", name);
    return point_at(other, error);
}

/* Shards that all left a choice to `auto` leave it to the merge, if that can see their rows. */
static bool choose_field(shard_list list, const draft *out, int field, int *value, problem *error) {
    bool has_rows = list.without_rows < 0;
    *value = value_of(out->options.recipe, field);
    if (out->options.given & fields[field].bit && (has_rows || *value != fields[field].automatic))
        return true;
    *value = value_of(list.shards[0].made.asked, field);
    if (has_rows && find_other(list, true, field, *value) < 0)
        return true;
    *value = value_of(first_compared(list, field)->made.recipe, field);
    int other = find_other(list, false, field, *value);
    return other < 0 || fail_different(list, field, other, error);
}

static bool fail_ranked_apart(shard_list list, int shard, problem *error) {
    problem_set(error, INVALID_DATA,
                "%s was ranked by itself and has kept no raw values, and shards that are ranked "
                "apart are not on one scale. Upload the shards again with their rows kept: a merge "
                "then ranks them together.",
                list.shards[shard].id);
    return point_at(shard, error);
}

/* Statistics pool into those of all the rows only if each W is a plain sum over its rows. */
static bool check_poolable(shard_list list, recipe_fields recipe, problem *error) {
    for (int i = 0; i < list.count; i++) {
        const shard_recipe *shard = &list.shards[i];
        if (shard->made.recipe.transform == SME_TRANSFORM_NONPARANORMAL && list.count > 1)
            return fail_ranked_apart(list, list.without_rows < 0 ? i : list.without_rows, error);
        if (recipe_is_moments(recipe) && recipe_is_moments(shard->made.recipe) &&
            shard->made.recipe.transform == recipe.transform && !shard->has_effective_n)
            continue;
        int blamed = shard->has_rows && list.without_rows >= 0 ? list.without_rows : i;
        problem_set(error, INVALID_DATA, "%s has statistics only, and ", list.shards[blamed].id);
        if (shard->has_effective_n && !shard->has_rows && recipe_is_moments(shard->made.recipe))
            problem_explain(error, "a covariance with an effective n of its own cannot be pooled.");
        else
            problem_explain(error,
                            "a merge with missing=%s, transform=%s and correlation=%s needs the "
                            "rows of these shards.",
                            missing_names[recipe.missing], transform_names[recipe.transform],
                            correlation_names[recipe.correlation]);
        problem_explain(error, " Upload its rows, without keep_rows=false.");
        return point_at(blamed, error);
    }
    return true;
}

/* Shards from release 0.1 may have only transformed values. */
static bool choose_rows(shard_list list, draft *out, merge_method *method, problem *error) {
    int transformed = -1;
    bool has_raw = false;
    for (int i = list.count - 1; i >= 0; i--) {
        sme_transform stored = list.shards[i].made.stored;
        if (stored == SME_TRANSFORM_NONPARANORMAL && list.count > 1)
            return fail_ranked_apart(list, i, error);
        transformed = stored == SME_TRANSFORM_NONE ? transformed : i;
        has_raw |= stored == SME_TRANSFORM_NONE;
    }
    *method = transformed >= 0 && has_raw ? MERGE_LOGARITHMS : MERGE_TABLES;
    if (transformed < 0)
        return true;
    const shard_recipe *shard = &list.shards[transformed];
    for (int i = 0; i < list.count; i++) {
        const provenance *made = &list.shards[i].made;
        if (made->stored != SME_TRANSFORM_NONE || made->recipe.transform == SME_TRANSFORM_LOG ||
            has_unknown_transform(made))
            continue;
        problem_set(error, INVALID_DATA,
                    "%s has kept only logarithms, and %s has transform=%s. Prepare the second with "
                    "transform=log and merge that, or upload the first again.",
                    shard->id, list.shards[i].id, transform_names[made->recipe.transform]);
        return point_at(i, error);
    }
    return inherit_transform(out, shard->made.stored, shard->id, error) ||
           point_at(transformed, error);
}

/* A shard whose transform is unknown is taken to be on the scale of the others, as release 0.1 took
 * it. Among logged shards its values are therefore logarithms, and must not be logged again. */
static void assume_logarithms(shard_list list, sme_transform transform, draft *out) {
    bool pools_logarithms = transform == SME_TRANSFORM_LOG;
    int unknown = 0;
    for (int i = 0; i < list.count; i++) {
        const provenance *made = &list.shards[i].made;
        if (has_unknown_transform(made))
            unknown++;
        else if (made->recipe.transform != SME_TRANSFORM_LOG)
            return;
        pools_logarithms |= made->stored == SME_TRANSFORM_LOG;
    }
    if (!pools_logarithms || unknown == 0 || unknown == list.count)
        return;
    for (int i = 0; i < list.count; i++) {
        provenance *made = &list.shards[i].made;
        if (has_unknown_transform(made))
            made->stored = made->recipe.transform = SME_TRANSFORM_LOG;
    }
    json_string(&out->reasons, NULL,
                "A shard whose transform is not recorded was taken to hold logarithms, since the "
                "others are logged.");
}

bool choose_merge(shard_recipe *shards, int count, draft *out, merge_method *method,
                  problem *error) {
    shard_list list = {shards, count, -1};
    for (int i = count - 1; i >= 0; i--)
        list.without_rows = shards[i].has_rows ? list.without_rows : i;
    int values[FIELDS];
    for (int field = 0; field < FIELDS; field++)
        if (!choose_field(list, out, field, &values[field], error))
            return false;
    bool has_rows = list.without_rows < 0;
    if (!has_rows && recipe_has_auto(out->options.recipe))
        json_string(&out->reasons, NULL,
                    "A shard has statistics only, so there was nothing to choose.");
    recipe_fields recipe = {values[MISSING], values[TRANSFORM], values[CORRELATION]};
    out->provenance.asked = out->options.recipe = recipe;
    assume_logarithms(list, recipe.transform, out);
    if (has_rows && out->options.keep_rows != OPTION_FALSE)
        return choose_rows(list, out, method, error);
    *method = MERGE_STATISTICS;
    if (check_poolable(list, recipe, error)) {
        out->provenance.recipe = recipe;
        return true;
    }
    if (has_rows)
        problem_clear(error);
    return has_rows && choose_rows(list, out, method, error);
}
