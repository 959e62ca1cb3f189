/* How a data set's W was made, and what is kept of its rows. The catalogue holds this as the JSON
 * object `preparation`, which docs/storage.md describes. */
#ifndef SMED_RECIPE_PROVENANCE_H
#define SMED_RECIPE_PROVENANCE_H

#include "codec/json_cursor.h"
#include "recipe/fields.h"
#include "util/names.h"

typedef struct {
    recipe_fields asked;  /* by the client */
    recipe_fields recipe; /* the same, with no automatic choice left */
    /* The transform that the kept values have been through. It is none, except in data that stem
     * from a release which kept no raw values. */
    sme_transform stored;
    bool is_unverified; /* see UNKNOWN_TRANSFORM */
    int64_t complete_rows, incomplete_rows;
    int64_t lost_rows;  /* incomplete ones, of which only the count is left */
    double selection_n; /* the effective n of the covariance for selection, or 0 if there is none */
} provenance;

#define UNKNOWN_TRANSFORM                                                                          \
    "These data, or some that they come from, were merged by release 0.1 or recovered from a "     \
    "file. So it is not recorded whether their values had been logged or ranked."

/* What only clients are shown. */
typedef struct {
    const char *reasons; /* a JSON array */
    const char *source;  /* an id, or NULL */
    const name_table *labels;
} provenance_notes;

void provenance_write(buffer *out, const provenance *self, provenance_notes notes);

/* A record's JSON. Each may be NULL: a data set of release 0.1 has no `preparation`. */
typedef struct {
    const char *preparation, *detected, *warnings;
} provenance_text;

/* `n` is the record's. The names of the labels are added to `labels`. */
bool provenance_read(provenance_text text, int64_t n, provenance *out, name_table *labels,
                     problem *error);

/* Adds the names in the array at the cursor. */
bool read_stored_names(json_cursor *c, name_table *names, problem *error);

/* Writes the members "recipe", "source" and "labels" of a data set. */
void provenance_show(buffer *out, provenance_text text);

/* The recipe that makes W from the kept values. Ranks are taken again, which changes nothing on all
 * the rows, and is what a subset of them needs. */
static inline recipe_fields provenance_recipe_of_kept(const provenance *self) {
    recipe_fields recipe = self->recipe;
    if (self->stored == SME_TRANSFORM_LOG && recipe.transform == SME_TRANSFORM_LOG)
        recipe.transform = SME_TRANSFORM_NONE;
    return recipe;
}

#endif
