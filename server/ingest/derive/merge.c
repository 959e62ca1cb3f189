/* Shards are matched by name, and the first gives the order of the columns. If all have rows, and
 * these are to be kept or the recipe needs them, they are read as one upload would be. Otherwise
 * their statistics are pooled. */
#include "codec/json_writer.h"
#include "ingest/derive/shard_recipes.h"
#include "ingest/derive/source.h"
#include "ingest/readers.h"

#include <stdio.h>
#include <stdlib.h>

/* The warnings that only rows can show, which pooled statistics therefore take from their shards.
 */
static const char *const row_warnings[] = {"heavy_tails", "skewed", "outliers", "autocorrelated",
                                           "looks_like_code"};

enum {
    ROW_WARNINGS = sizeof row_warnings / sizeof *row_warnings
};

typedef struct {
    const name_table *ids;
    draft *out;
    shard_recipe *recipes; /* of each shard */
    int shard;             /* the current one */
    merge_method method;
    name_table names;
    int *columns; /* the current shard's column for each of the names */
    /* For rows. */
    name_table labels;            /* of any shard */
    int label_shards[MAX_LABELS]; /* how many have each of the first; no other is in all */
    row_filter rows;
    int64_t rows_before, lost_rows;
    /* For statistics. */
    double *mean, *w; /* the current shard's, in the order of the names */
    uint8_t *warned;  /* for each variable, a bit for each of the row_warnings */
    int warned_shards[ROW_WARNINGS];
} merge;

typedef bool (*shard_fn)(merge *m, const dataset *shard, problem *error);

static bool adopt_first(merge *m, const dataset *shard, problem *error) {
    draft *out = m->out;
    if (out->options.center == OPTION_UNSET)
        out->record.centered = shard->record.centered;
    for (int j = 0; j < shard->record.p; j++) {
        const char *name = names_get(&shard->names, j);
        if (!names_add(&m->names, name, strlen(name), error))
            return false;
    }
    m->columns = calloc(shard->record.p + 1, sizeof *m->columns);
    return m->columns || fail_memory(error);
}

static bool match_columns(merge *m, const dataset *shard, problem *error) {
    const name_table *names = &m->names;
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
        m->shard = i;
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

static bool count_labels(merge *m, const dataset *shard, problem *error) {
    for (int k = 0; k < shard->labels.count; k++) {
        const char *name = names_get(&shard->labels, k);
        if (names_find(&m->labels, name) < 0 && !names_add(&m->labels, name, strlen(name), error))
            return false;
        int label = names_find(&m->labels, name);
        if (label < MAX_LABELS)
            m->label_shards[label]++;
    }
    return true;
}

static bool survey_shard(merge *m, const dataset *shard, problem *error) {
    shard_recipe *noted = &m->recipes[m->shard];
    *noted = (shard_recipe){.has_rows = shard->record.has_rows,
                            .has_effective_n = shard->record.effective_n > 0,
                            .made = shard->provenance};
    memcpy(noted->id, shard->id, ID_SIZE);
    m->out->provenance.is_unverified |= shard->provenance.is_unverified;
    return check_shard(m, shard, error) && count_labels(m, shard, error);
}

static bool copy_rows(merge *m, const dataset *shard, problem *error) {
    row_source source;
    row_choice choice = m->method == MERGE_TABLES ? WHOLE_TABLE : TRANSFORMED_ROWS;
    row_selection all = {.columns = m->columns, .rows_before = m->rows_before};
    bool ok = source_open(&source, m->out, shard, choice, error) &&
              source_copy(&source, all, &m->rows, error);
    source_close(&source);
    m->rows_before += kept_rows_count(shard, choice);
    m->lost_rows += shard->provenance.lost_rows + kept_rows_count(shard, WHOLE_TABLE) -
                    kept_rows_count(shard, choice);
    return ok;
}

/* A shard without the label may have had the column all the same, so its values are not known to be
 * missing. */
static bool add_common_labels(merge *m, problem *error) {
    bool ok = true;
    for (int k = 0; ok && k < m->labels.count && k < MAX_LABELS; k++)
        if (m->label_shards[k] == m->ids->count && m->method == MERGE_TABLES)
            ok = labels_add(&m->out->labels, names_get(&m->labels, k), k, true, error);
    return ok;
}

static bool warn_of_lost_labels(const merge *m, problem *error) {
    buffer lost = {0};
    for (int k = 0; k < m->labels.count; k++)
        if (names_find(&m->out->label_names, names_get(&m->labels, k)) < 0)
            buffer_append(&lost, &k, sizeof k);
    column_set about = columns_in(&m->labels, &lost);
    if (about.count > 0)
        draft_warn(m->out, "columns_left_out", about,
                   "These labels were left out, since a shard lacks them or they have over %d "
                   "values in all: %s.",
                   MAX_LEVELS, list_of(about).text);
    bool ok = !lost.failed || fail_memory(error);
    buffer_free(&lost);
    return ok;
}

static bool merge_rows(merge *m, problem *error) {
    bool keeps_rows = m->out->options.keep_rows != OPTION_FALSE;
    return (!keeps_rows || add_common_labels(m, error)) &&
           rows_begin_array(&m->rows, m->names.count, error) &&
           for_each_shard(m, copy_rows, error) && rows_finish(&m->rows, error) &&
           (!keeps_rows || warn_of_lost_labels(m, error));
}

static void note_row_warnings(merge *m, const dataset *shard) {
    for (int code = 0; code < ROW_WARNINGS; code++) {
        int count = 0;
        const int *columns = warnings_find(&shard->warnings, row_warnings[code], &count);
        m->warned_shards[code] += count > 0;
        for (int k = 0; k < count; k++)
            m->warned[names_find(&m->names, names_get(&shard->names, columns[k]))] |= 1 << code;
    }
}

static void repeat_row_warnings(const merge *m) {
    for (int code = 0; code < ROW_WARNINGS; code++) {
        int count = 0;
        for (int j = 0; j < m->names.count; j++)
            if (m->warned[j] >> code & 1)
                m->columns[count++] = j;
        char finding[80];
        snprintf(finding, sizeof finding, "The rows of %d of the %d shards had this warning.",
                 m->warned_shards[code], m->ids->count);
        if (count > 0)
            write_data_warning(&m->out->warnings, row_warnings[code], finding, &m->names, count,
                               m->columns);
    }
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
    note_row_warnings(m, shard);
    m->lost_rows += shard->provenance.lost_rows + shard->provenance.incomplete_rows;
    out->record.has_mean &= shard->record.has_mean;
    sme_status status = sme_covariance_block(out->work->sme, from->covariance, p, m->columns, m->w);
    statistics_close(out->shelf, from);
    if (status == SME_OK)
        status = sme_moments_pool(out->work->sme, out->statistics->moments, shard->record.n,
                                  m->mean, m->mean + p, m->w);
    return computation_check(out->work, status, NULL, error);
}

static bool merge_statistics(merge *m, problem *error) {
    draft *out = m->out;
    size_t p = m->names.count;
    if (out->options.keep_rows != OPTION_FALSE)
        json_warning(&out->warnings, "rows_not_kept",
                     "A shard has statistics only, so the merge has no rows.");
    if (!draft_take_names(out, (column_set){&m->names, (int)p, NULL}, error) ||
        !draft_begin_statistics(out, (int)p, error) || !draft_require_matrices(out, 3, error) ||
        !computation_reserve(out->work, (double)(p * p * sizeof(double)), "A merge", error) ||
        !draft_begin_moments(out, 0, error))
        return false;
    m->mean = malloc((2 * p + p * p) * sizeof(double));
    m->warned = calloc(p, sizeof *m->warned);
    if (!m->mean || !m->warned)
        return fail_memory(error);
    m->w = m->mean + 2 * p;
    if (!for_each_shard(m, pool_statistics, error))
        return false;
    repeat_row_warnings(m);
    return draft_end_moments(out, error);
}

bool merge_datasets(const name_table *shards, draft *out, problem *error) {
    shard_recipe *recipes = calloc(shards->count, sizeof *recipes);
    merge m = {.ids = shards, .out = out, .recipes = recipes};
    m.rows = rows_open(out, &m.names, "Row");
    bool ok = (recipes || fail_memory(error)) && for_each_shard(&m, survey_shard, error) &&
              choose_merge(recipes, shards->count, out, &m.method, error) &&
              (m.method == MERGE_STATISTICS ? merge_statistics(&m, error) : merge_rows(&m, error));
    if (ok)
        warn_of_lost_rows(out, m.lost_rows);
    rows_free(&m.rows);
    names_free(&m.names);
    names_free(&m.labels);
    free(recipes);
    free(m.columns);
    free(m.mean);
    free(m.warned);
    return ok;
}
