#include "recipe/survey.h"

#include "recipe/polychoric.h"
#include "stats/rows.h"

#include <math.h>

enum {
    SMALL_VALUES = 16 /* The answers to most items are whole numbers below this. */
};

/* A column that has held only whole values so far. */
typedef struct {
    int column;
    int levels; /* counted up to one more than SME_MOST_LEVELS */
    double values[SME_MOST_LEVELS + 1], counts[SME_MOST_LEVELS + 1];
    uint8_t known[SMALL_VALUES]; /* one more than the level of a small value, or 0 */
} candidate;

typedef struct {
    sme_survey *out;
    int count;
    candidate *candidates;
} pass;

/* Returns false at a value that is not whole. */
static bool count_levels(candidate *c, const sme_table *block) {
    for (int64_t i = 0; i < block->n; i++) {
        double x = block->values[i * block->p + c->column];
        bool is_small = x >= 0 && x < SMALL_VALUES && x == (int)x;
        if (is_small && c->known[(int)x]) {
            c->counts[c->known[(int)x] - 1]++;
            continue;
        }
        int level = -1;
        for (int l = 0; l < c->levels; l++)
            level = c->values[l] == x ? l : level;
        if (level < 0 && !isnan(x) && !(fabs(x) < 0x1p53 && x == (double)(int64_t)x))
            return false;
        if (level < 0 && !isnan(x) && c->levels <= SME_MOST_LEVELS)
            c->values[level = c->levels++] = x;
        if (level >= 0)
            c->counts[level]++;
        if (is_small)
            c->known[(int)x] = (uint8_t)(level + 1);
    }
    return true;
}

static sme_status survey_block(sme_context *context, void *argument, sme_table *block) {
    pass *s = argument;
    int kept = 0;
    for (int k = 0; k < s->count; k++)
        if (count_levels(&s->candidates[k], block))
            s->candidates[kept++] = s->candidates[k];
    s->count = kept;
    for (int64_t i = 0; block->has_holes && i < block->n; i++) {
        int holes = 0;
        for (int j = 0; j < block->p; j++)
            holes += isnan(block->values[i * block->p + j]) ? 1 : 0;
        s->out->incomplete += holes > 0;
    }
    return sme_inspector_add(context, s->out->inspector, block->values, block->n);
}

/* In a short column whole values are few for want of rows, so levels must repeat. A level far from
 * the next is a code or a slip. And if k of n rows lie off the commonest level, two such items have
 * k^2 / n such rows in common by chance; far below one, their table says nothing of a correlation.
 */
static bool is_ordinal(const candidate *c) {
    if (c->levels < 2 || c->levels > SME_MOST_LEVELS)
        return false;
    double n = 0;
    double commonest = 0;
    double narrowest = INFINITY;
    double widest = 0;
    for (int l = 0; l < c->levels; l++) {
        n += c->counts[l];
        commonest = fmax(commonest, c->counts[l]);
        double step = INFINITY; /* up to the next level */
        for (int other = 0; other < c->levels; other++)
            step = c->values[other] > c->values[l] ? fmin(step, c->values[other] - c->values[l])
                                                   : step;
        narrowest = fmin(narrowest, step);
        widest = isfinite(step) ? fmax(widest, step) : widest;
    }
    double others = n - commonest;
    return n >= 2 * c->levels && widest <= 5 * narrowest && others >= 3 && 5 * others * others >= n;
}

static void mark_columns(const pass *s) {
    sme_survey *out = s->out;
    for (int k = 0; k < s->count; k++) {
        const candidate *c = &s->candidates[k];
        out->many_levels[c->column] = c->levels > SME_MOST_LEVELS;
        out->ordinal[c->column] = is_ordinal(c);
    }
    for (int j = 0; j < out->p; j++)
        out->holed[j] =
            sme_inspector_sum(out->inspector, j, SME_COUNT) < (double)out->inspector->rows;
}

sme_status sme_survey_rows(sme_context *context, const sme_rows *rows, sme_missing missing,
                           sme_survey *out) {
    int p = rows->p;
    *out = (sme_survey){.arena = sme_arena_open(context), .p = p};
    out->holed = SME_ZEROS(&out->arena, bool, p);
    out->dependent_gaps = SME_ZEROS(&out->arena, bool, p);
    out->ordinal = SME_ZEROS(&out->arena, bool, p);
    out->many_levels = SME_ZEROS(&out->arena, bool, p);
    pass s = {out, p, SME_ZEROS(&out->arena, candidate, p)};
    if (!s.candidates)
        return out->arena.status;
    for (int j = 0; j < p; j++)
        s.candidates[j].column = j;
    sme_status status = sme_inspector_new(context, p, &out->inspector);
    if (status == SME_OK)
        status = sme_visit_rows(context, rows, missing, survey_block, &s);
    if (status == SME_OK)
        mark_columns(&s);
    return status;
}

void sme_survey_close(sme_survey *survey) {
    sme_inspector_free(survey->inspector);
    sme_arena_close(&survey->arena);
}
