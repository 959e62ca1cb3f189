/* A family's columns on some consecutive rows. */
#ifndef SME_FAMILY_BLOCK_H
#define SME_FAMILY_BLOCK_H

#include "family/family.h"

/* A family on its rows, and the fit that is being made. */
typedef struct {
    const sme_family *family;
    const sme_rows *rows;
    sme_family_fit *fit;
    const double *origins; /* taken from each variable, or NULL */
} sme_fitting;

typedef struct {
    const sme_fitting *fitting;
    int capacity, stride;
    int64_t first;
    int count, padded; /* columns are zero from `count` to `padded`, a multiple of SME_LINE */
    bool is_sound;     /* no value is outside the domain, and all that must be finite is */
    bool has_large_angles;
    double *columns, *inbox; /* the latter takes whole rows from a reader */
} sme_block;

/* The rows in a block: a multiple of SME_LINE, and fewer for a large family. */
int sme_block_capacity(const sme_family *family);

/* Check the arena afterwards. */
sme_block sme_block_open(sme_arena *arena, const sme_fitting *fitting, int capacity);

/* Computes the rows from `first`. It fails only if they cannot be read. */
sme_status sme_block_load(sme_context *context, sme_block *block, int64_t first, int count);

static inline double *sme_column(const sme_block *block, int column) {
    return block->columns + (size_t)column * block->stride;
}

#endif
