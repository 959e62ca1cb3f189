/* Anderson acceleration of a fixed-point iteration x -> g(x): the next x is the combination of the
 * last few values of g whose steps g(x) - x combine to the shortest vector. */
#ifndef SME_LINALG_ANDERSON_H
#define SME_LINALG_ANDERSON_H

#include "core/arena.h"

enum {
    SME_ANDERSON_DEPTH = 7
};

typedef struct {
    size_t length;
    int seen;       /* since the last restart; setting it to 0 restarts */
    double *images; /* g(x), in a ring */
    double *steps;  /* g(x) - x */
    double products[SME_ANDERSON_DEPTH * SME_ANDERSON_DEPTH]; /* of the steps */
} sme_anderson;

sme_anderson sme_anderson_open(sme_arena *arena, size_t length);

/* Where the caller writes g(x). */
double *sme_anderson_image(const sme_anderson *anderson);

/* Replaces x by the next iterate. Returns the largest entry of |g(x) - x|. */
double sme_anderson_advance(const sme_context *context, sme_anderson *anderson, double *x);

/* Replaces x by the last g(x), and restarts. */
void sme_anderson_retreat(sme_anderson *anderson, double *x);

#endif
