/* K Delta K at a model's entries, for K and Delta that are zero elsewhere. */
#ifndef SME_FIT_PATTERN_PRODUCT_H
#define SME_FIT_PATTERN_PRODUCT_H

#include "model/stars.h"

typedef struct {
    const sme_stars *stars;
    int hub_size;     /* a star larger than this is a hub's */
    int *owned_start; /* vertex v computes the entries in slots owned[owned_start[v]...] */
    int *owned;
    double *k, *delta; /* one a slot */
    double *column;    /* p zeros between uses */
    double *squares;   /* for a dense graph, three p x p matrices; otherwise NULL */
} sme_pattern_product;

/* Takes its arrays from `arena`, whose status tells how that went. */
sme_pattern_product sme_pattern_product_open(sme_arena *arena, const sme_stars *stars);

/* In multiplications of a dense kernel. */
double sme_pattern_product_work(const sme_stars *stars);

void sme_pattern_product_set(sme_pattern_product *product, const double *k);

/* O(sum of squared degrees), and never more than O(entries^1.5). */
sme_status sme_pattern_product_apply(sme_context *context, sme_pattern_product *product,
                                     const double *delta, double *out);

#endif
