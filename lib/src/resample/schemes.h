/* The ways of resampling. A scheme says which of n rows each replicate takes, from the seed and the
 * replicate's number alone, so results do not depend on the threads. */
#ifndef SME_RESAMPLE_SCHEMES_H
#define SME_RESAMPLE_SCHEMES_H

#include "core/arena.h"

#include <stdint.h>

typedef struct sme_scheme sme_scheme;

/* `count` replicates of n rows by one scheme. */
typedef struct {
    const sme_scheme *scheme;
    int count;
    uint64_t seed;
    int64_t n;
    int64_t *dealt, *starts; /* if there are groups, group k is dealt[starts[k] .. starts[k + 1]) */
} sme_design;

struct sme_scheme {
    const char *phase;                                           /* for progress reports */
    sme_status (*arrange)(sme_arena *arena, sme_design *design); /* once; may be NULL */
    int64_t (*size)(const sme_design *design, int replicate);
    /* A scheme has one of these: the replicate's i-th row, or a list of all its rows. */
    int64_t (*pick)(const sme_design *design, int replicate, int64_t i);
    void (*list)(const sme_design *design, int replicate, int64_t *rows);
};

typedef enum {
    SME_SCHEME_ROWS,      /* n rows, drawn with replacement */
    SME_SCHEME_HALVES,    /* n / 2 rows, drawn without replacement */
    SME_SCHEME_WHOLE,     /* the rows as they are */
    SME_SCHEME_FOLDS,     /* all but one fold */
    SME_SCHEME_HELD_OUT,  /* that fold */
    SME_SCHEME_JACKKNIFE, /* all but one group */
} sme_scheme_name;

extern const sme_scheme sme_schemes[];

#endif
