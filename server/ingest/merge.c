/* Shards are matched by name, and the first gives the order of the columns. If all have rows and
 * these are to be kept, they are read as one upload would be. Otherwise their statistics are
 * pooled. */
#include "codec/json_writer.h"
#include "ingest/readers.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const name_table *ids;
    draft *out;
    bool all_have_rows;
    int *columns;     /* the current shard's column for each of the draft's */
    double *mean, *w; /* and its statistics in that order */
} merge;

typedef bool (*shard_fn)(merge *m, const dataset *shard, problem *error);

static bool adopt_first(merge *m, const dataset *shard, problem *error) {
    draft *out = m->out;
    if (out->options.center == OPTION_UNSET)
        out->record.centered = shard->record.centered;
    if (!draft_take_names(out, (column_set){&shard->names, shard->record.p, NULL}, error))
        return false;
    m->columns = calloc(shard->record.p + 1, sizeof *m->columns);
    return m->columns || fail_memory(error);
}

static bool match_columns(merge *m, const dataset *shard, problem *error) {
    const name_table *names = &m->out->names;
    if (!m->columns && !adopt_first(m, shard, error))
        return false;
    for (int j = 0; j < names->count; j++) {
        m->columns[j] = names_find(&shard->names, names_get(names, j));
        if (m->columns[j] >= 0)
            continue;
        problem_set(error, INVALID_DATA,
                    "%s has no variable \"%.200s\". Shards need the same ones.", shard->id,
                    names_get(names, j));
        problem_blame(error, names_get(names, j));
        return false;
    }
    return shard->record.p == names->count ||
           fail(error, INVALID_DATA, "%s has %d variables, and the first shard has %d.", shard->id,
                shard->record.p, names->count);
}

static bool for_each_shard(merge *m, shard_fn visit, problem *error) {
    bool ok = true;
    for (int i = 0; ok && i < m->ids->count; i++) {
        record_key key = {m->out->options.owner, names_get(m->ids, i)};
        const dataset *shard = dataset_open(m->out->shelf, key, error);
        ok = shard && match_columns(m, shard, error) && visit(m, shard, error);
        dataset_close(m->out->shelf, shard);
        char pointer[32];
        if (!ok)
            buffer_append(&error->pointer, pointer,
                          snprintf(pointer, sizeof pointer, "/merge/%d", i));
    }
    return ok;
}

static bool check_shard(merge *m, const dataset *shard, problem *error) {
    m->all_have_rows &= shard->record.has_rows;
    if (shard->record.centered != m->out->record.centered)
        return fail(error, INVALID_DATA,
                    "%s was uploaded with center=%s, unlike the merge. Shards must agree in this.",
                    shard->id, shard->record.centered ? "true" : "false");
    return shard->record.has_mean || !shard->record.centered ||
           fail(error, INVALID_DATA,
                "%s has no mean, and centred shards cannot be pooled without theirs. Upload its "
                "statistics again with \"mean\".",
                shard->id);
}

static bool copy_rows(merge *m, const dataset *shard, problem *error) {
    blob_mapping rows;
    bool ok = dataset_map_rows(m->out->shelf, shard, m->out->work, &rows, error);
    for (int64_t i = 0; ok && i < shard->record.n; i++) {
        const double *from = (const double *)rows.data + i * shard->record.p;
        double *to = sink_next_row(m->out->sink, error);
        ok = to != NULL;
        for (int j = 0; ok && j < shard->record.p; j++)
            to[j] = from[m->columns[j]];
    }
    blob_unmap(&rows);
    return ok;
}

static bool pool_statistics(merge *m, const dataset *shard, problem *error) {
    draft *out = m->out;
    const statistics *from = statistics_open(out->shelf, shard, out->work, error);
    if (!from)
        return false;
    int p = shard->record.p;
    for (int j = 0; j < p; j++) {
        m->mean[j] = from->mean[m->columns[j]];
        m->mean[p + j] = from->mean[p + m->columns[j]];
    }
    out->record.has_mean &= shard->record.has_mean;
    sme_status status = sme_covariance_block(out->work->sme, from->covariance, p, m->columns, m->w);
    statistics_close(out->shelf, from);
    if (status == SME_OK)
        status = sme_moments_pool(out->work->sme, out->statistics->moments, shard->record.n,
                                  m->mean, m->mean + p, m->w);
    return computation_check(out->work, status, NULL, error);
}

static bool pool_shards(merge *m, problem *error) {
    draft *out = m->out;
    size_t p = out->names.count;
    bool wants_rows = out->options.keep_rows != OPTION_FALSE;
    if (wants_rows && m->all_have_rows)
        return draft_begin_rows(out, (int)p, error) && for_each_shard(m, copy_rows, error);
    if (wants_rows)
        json_warning(&out->warnings, "rows_not_kept",
                     "A shard has statistics only, so the merge has no rows.");
    if (!draft_begin_statistics(out, (int)p, error) || !draft_require_matrices(out, 3, error) ||
        !computation_reserve(out->work, (double)(p * p * sizeof(double)), "A merge", error) ||
        !draft_begin_moments(out, 0, error))
        return false;
    m->mean = malloc((2 * p + p * p) * sizeof(double));
    if (!m->mean)
        return fail_memory(error);
    m->w = m->mean + 2 * p;
    return for_each_shard(m, pool_statistics, error);
}

bool merge_datasets(const name_table *shards, draft *out, problem *error) {
    merge m = {.ids = shards, .out = out, .all_have_rows = true};
    bool ok = for_each_shard(&m, check_shard, error) && pool_shards(&m, error);
    free(m.columns);
    free(m.mean);
    return ok;
}
