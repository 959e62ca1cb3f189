/* The body of the small product, included once for each instruction set. The includer defines
 * NAME(x), TARGET, LANES, MAX_VECTORS, the types VECTOR and MASK, and the operations used below.
 *
 * A tile of C, `vectors` registers high and `cols` wide, stays in registers while k runs. Both
 * counts are constants at each call, so the loops over them unroll. The last register of a tile is
 * masked, so nothing is padded and nothing past a matrix is touched. */

static inline __attribute__((always_inline, target(TARGET))) void
NAME(tile)(const sme_product *p, int row, int col, int vectors, int cols, MASK tail) {
    VECTOR sum[MAX_VECTORS][TILE_COLS];
    for (int v = 0; v < vectors; v++)
        for (int j = 0; j < cols; j++)
            sum[v][j] = BROADCAST(0);

    const double *a = p->a + row;
    const double *b = p->b + col * p->b_col_step;
    for (int l = 0; l < p->k; l++, a += p->a_stride, b += p->b_row_step) {
        VECTOR column[MAX_VECTORS];
        for (int v = 0; v < vectors; v++)
            column[v] = v + 1 < vectors ? LOAD(a + v * LANES) : LOAD_TAIL(a + v * LANES, tail);
        for (int j = 0; j < cols; j++)
            for (int v = 0; v < vectors; v++)
                sum[v][j] = FMA(column[v], BROADCAST(b[j * p->b_col_step]), sum[v][j]);
    }

    const VECTOR alpha = BROADCAST(p->alpha);
    const VECTOR beta = BROADCAST(p->beta);
    const size_t stride = p->c_stride;
    double *c = p->c + col * stride + row;
    /* All loads come before any store: a load that overlaps a recent masked store stalls. */
    bool keeps = p->beta != 0;
    for (int j = 0; j < cols; j++)
        for (int v = 0; v < vectors; v++) {
            const double *at = c + j * stride + v * LANES;
            sum[v][j] *= alpha;
            if (keeps)
                sum[v][j] = FMA(beta, v + 1 < vectors ? LOAD(at) : LOAD_TAIL(at, tail), sum[v][j]);
        }
    for (int j = 0; j < cols; j++) {
        for (int v = 0; v + 1 < vectors; v++)
            STORE(c + j * stride + v * LANES, sum[v][j]);
        STORE_TAIL(c + j * stride + (vectors - 1) * LANES, tail, sum[vectors - 1][j]);
    }
}

static inline __attribute__((always_inline, target(TARGET))) void
NAME(strip)(const sme_product *p, int row, int vectors, MASK tail) {
    int col = 0;
    for (; col + TILE_COLS <= p->n; col += TILE_COLS)
        NAME(tile)(p, row, col, vectors, TILE_COLS, tail);
    if (p->n - col == 3)
        NAME(tile)(p, row, col, vectors, 3, tail);
    else if (p->n - col == 2)
        NAME(tile)(p, row, col, vectors, 2, tail);
    else if (p->n - col == 1)
        NAME(tile)(p, row, col, vectors, 1, tail);
}

static __attribute__((target(TARGET))) void NAME(product)(const sme_product *p) {
    for (int row = 0; row < p->m; row += MAX_VECTORS * LANES) {
        int rows = p->m - row < MAX_VECTORS * LANES ? p->m - row : MAX_VECTORS * LANES;
        MASK tail = FIRST_LANES((rows - 1) % LANES + 1);
        if (rows <= LANES)
            NAME(strip)(p, row, 1, tail);
        else if (rows <= 2 * LANES)
            NAME(strip)(p, row, 2, tail);
        else
            NAME(strip)(p, row, MAX_VECTORS, tail);
    }
}

#undef NAME
#undef TARGET
#undef LANES
#undef VECTOR
#undef MASK
#undef FIRST_LANES
#undef BROADCAST
#undef FMA
#undef LOAD
#undef LOAD_TAIL
#undef STORE
#undef STORE_TAIL
