#include "stats/rows.h"

static sme_status keep_rows(sme_context *context, sme_rows rows, sme_rows **out) {
    *out = NULL;
    if (rows.p < 1 || rows.n < 1 || (!rows.values && !rows.read))
        return sme_fail(context, SME_INVALID_ARGUMENT, "There must be a row and a column.");
    rows.arena = sme_arena_open(context);
    *out = SME_ARRAY(&rows.arena, sme_rows, 1);
    if (!*out)
        return sme_arena_finish(&rows.arena, rows.arena.status);
    **out = rows;
    return SME_OK;
}

sme_status sme_rows_from_reader(sme_context *context, int p, int64_t n, sme_read_fn read,
                                void *user, sme_rows **out) {
    return keep_rows(context, (sme_rows){.p = p, .n = n, .read = read, .user = user}, out);
}

sme_status sme_rows_from_array(sme_context *context, int p, int64_t n, const double *values,
                               sme_rows **out) {
    return keep_rows(context, (sme_rows){.p = p, .n = n, .values = values}, out);
}

void sme_rows_free(sme_rows *rows) {
    if (rows)
        sme_arena_close(&rows->arena);
}
