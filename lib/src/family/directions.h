/* The mean directions of angles. The sine model is symmetric about them. So their error is
 * orthogonal to the estimating equations, and the standard errors need not allow for it. */
#ifndef SME_FAMILY_DIRECTIONS_H
#define SME_FAMILY_DIRECTIONS_H

#include "family/block.h"

/* Sets the fit's directions, and makes them the origins of later passes. */
sme_status sme_find_directions(sme_arena *arena, sme_fitting *fitting);

#endif
