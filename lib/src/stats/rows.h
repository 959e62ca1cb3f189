#ifndef SME_STATS_ROWS_H
#define SME_STATS_ROWS_H

#include "core/arena.h"
#include "sme/rows.h"

struct sme_rows {
    sme_arena arena;
    int p;
    int64_t n;
    const double *values; /* or NULL, and then they are read */
    sme_read_fn read;
    void *user;
};

#endif
