#include "ingest/derive/source.h"

#include "codec/json_writer.h"
#include "codec/number.h"

#include <stdlib.h>

enum {
    BLOCK_BYTES = 256 * 1024
};

bool source_open(row_source *self, const draft *out, const dataset *data, row_choice choice,
                 problem *error) {
    *self = (row_source){.data = data};
    if (!computation_open(&self->work, out->work->host, error) ||
        !kept_rows_open(&self->rows, out->shelf, data, choice, &self->work, error))
        return false;
    if (choice != WHOLE_TABLE || data->labels.count == 0)
        return true;
    self->levels = calloc(data->labels.count, sizeof *self->levels);
    return self->levels ? kept_rows_read_levels(&self->rows, self->levels, error)
                        : fail_memory(error);
}

void source_close(row_source *self) {
    for (int k = 0; self->levels && k < self->data->labels.count; k++)
        names_free(&self->levels[k]);
    free(self->levels);
    kept_rows_close(&self->rows);
    computation_close(&self->work);
}

/* How a label of the source becomes one of the draft. A level is added when a row first has it, so
 * the draft has only the levels of its own rows. */
typedef struct {
    int label; /* the source's */
    bool is_known[MAX_LEVELS + 1];
    uint8_t codes[MAX_LEVELS + 1];
} recoding;

typedef struct {
    row_source *source;
    row_selection selection;
    row_filter *into;
    recoding *recodings; /* for each of the draft's labels */
    double *values, *row;
    uint8_t *codes;
} copying;

static bool is_missing_code(const missing_codes *codes, const char *level) {
    const char *end = level + strlen(level);
    double value;
    return codes_have_text(codes, level, end) ||
           (parse_number(level, end, &value) == end && codes_have_number(codes, value));
}

static bool copy_labels(const copying *c, const uint8_t *from, problem *error) {
    const name_table *levels = c->source->levels;
    if (!levels)
        return true;
    draft *out = c->into->out;
    uint8_t codes[MAX_LABELS];
    for (int k = 0; k < out->labels.names.count; k++) {
        recoding *r = &c->recodings[k];
        uint8_t code = from[r->label];
        if (code > levels[r->label].count)
            return fail_mismatched_blob(c->source->data->id, error);
        if (code > 0 && !r->is_known[code]) {
            const char *level = names_get(&levels[r->label], code - 1);
            if (!is_missing_code(&out->codes, level) &&
                !labels_encode(&out->labels, k, level, strlen(level), &r->codes[code], error))
                return false;
            r->is_known[code] = true;
        }
        codes[k] = r->codes[code];
    }
    return draft_add_labels(out, codes, error);
}

static bool copy_block(const copying *c, int64_t first, int count, problem *error) {
    row_source *source = c->source;
    const row_selection *chosen = &c->selection;
    if (!split_read(&source->rows.split, first, count, c->values))
        return fail_system(error, "read a stored file");
    if (source->levels && !kept_rows_read_codes(&source->rows, first, count, c->codes, error))
        return false;
    for (int i = 0; i < count; i++) {
        const double *values = c->values + (size_t)i * source->data->record.p;
        const uint8_t *codes = c->codes + (size_t)i * source->data->labels.count;
        if (chosen->test && !chosen->test(chosen->user, values, codes))
            continue;
        for (int j = 0; j < c->into->p; j++)
            c->row[j] = values[chosen->columns[j]];
        if (!copy_labels(c, codes, error) ||
            !rows_add(c->into, c->row, chosen->rows_before + first + i + 1, error))
            return false;
    }
    return true;
}

bool source_copy(row_source *self, row_selection selection, row_filter *into, problem *error) {
    const name_table *labels = &into->out->labels.names;
    size_t p = self->data->record.p;
    size_t code_bytes = self->data->labels.count;
    int block = (int)(BLOCK_BYTES / (p * sizeof(double) + code_bytes) + 1);
    if (!computation_reserve(&self->work, (block + 1.0) * (double)(p * sizeof(double) + code_bytes),
                             "A row", error))
        return false;
    copying c = {self,
                 selection,
                 into,
                 calloc(labels->count + 1, sizeof(recoding)),
                 .values = malloc((block + 1) * p * sizeof(double)),
                 .codes = malloc(block * code_bytes + 1)};
    bool ok = (c.recodings && c.values && c.codes) || fail_memory(error);
    c.row = ok ? c.values + block * p : NULL;
    for (int k = 0; ok && k < labels->count; k++)
        c.recodings[k].label = names_find(&self->data->labels, names_get(labels, k));
    int64_t total = self->rows.count;
    for (int64_t first = 0; ok && first < total; first += block)
        ok = computation_report(&self->work, "reading", (double)first / (double)total, error) &&
             copy_block(&c, first, total - first < block ? (int)(total - first) : block, error);
    free(c.recodings);
    free(c.values);
    free(c.codes);
    return ok;
}

static const char *const transformed_values[] = {
    [SME_TRANSFORM_LOG] = "logarithms", [SME_TRANSFORM_NONPARANORMAL] = "normal scores"};

bool fail_not_raw(const char *need, sme_transform stored, const char *id, problem *error) {
    return fail(error, INVALID_DATA,
                "%s needs the raw values, and %s has only their %s, which is all that release 0.1 "
                "kept. Upload its rows again.",
                need, id, transformed_values[stored]);
}

/* Logarithms and normal scores keep the order of the values, so either can still be ranked. */
bool inherit_transform(draft *out, sme_transform stored, const char *id, problem *error) {
    recipe_fields *recipe = &out->options.recipe;
    out->provenance.stored = stored;
    if (stored == SME_TRANSFORM_NONE)
        return true;
    if (recipe->transform == SME_TRANSFORM_AUTO) {
        recipe->transform = stored;
        json_string(&out->reasons, NULL,
                    "The transform is that of the source, which has kept no raw values.");
    }
    if (recipe->transform != stored && recipe->transform != SME_TRANSFORM_NONPARANORMAL)
        return fail_not_raw(recipe->transform == SME_TRANSFORM_LOG ? "transform=log"
                                                                   : "transform=none",
                            stored, id, error);
    if (recipe->correlation == SME_CORRELATION_POLYCHORIC)
        return fail_not_raw("correlation=polychoric", stored, id, error);
    return out->codes.count == 0 || fail_not_raw("\"na\"", stored, id, error);
}

void warn_of_lost_rows(draft *out, int64_t rows) {
    out->provenance.lost_rows += rows;
    if (rows > 0)
        draft_warn(out, "rows_dropped", NO_COLUMNS,
                   "%lld row%s with a missing value had been dropped from the data that these come "
                   "from, and cannot be used here. To use such rows, upload the whole table again "
                   "with missing=em.",
                   (long long)rows, rows == 1 ? "" : "s");
}
