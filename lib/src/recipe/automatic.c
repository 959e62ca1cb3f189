/* Each step departs from the plain covariance only on evidence, since every departure costs clean
 * data some precision, or their units.
 *
 * Ranks mend the shape of single columns. A multivariate t mends rows that are extreme as a whole,
 * which ranks do not. Extreme values can have either cause, so a t is fitted to the survey's
 * sample: if its weights leave the columns normal, the rows were the cause, and no ranks are
 * needed. */
#include "recipe/automatic.h"

#include "findings/checks.h"
#include "recipe/prepared.h"

#include <math.h>

enum {
    /* With fewer rows, the thresholds of an item are too uncertain to correct by. */
    FEWEST_FOR_POLYCHORIC = 50,
    /* With fewer, the degrees of freedom of a t cannot be told. */
    FEWEST_FOR_ROBUST = 20,
    /* Rows that are extreme as a whole are so in any hundred columns, and a trial costs p^3. */
    TRIAL_COLUMNS = 100,
};

/* Normal rows pass this evidence in under 1 sample of 1,000. */
#define LEAST_EVIDENCE 10.0

/* A t with more degrees of freedom inflates the variance of a correlation by under 5%. */
#define MOST_FREEDOM 44.0

typedef struct {
    sme_context *context;
    const sme_survey *survey;
    sme_recipe *recipe;
    sme_findings *reasons;
    int items;            /* ordinal columns, if polychoric correlations are possible */
    sme_findings *shapes; /* of the raw values, in the other columns */
    bool *marked;
} choice;

/* What a t makes of the sample. */
typedef struct {
    bool fitted, is_heavy;
    bool explains_columns;
    double freedom;
} trial;

static bool has_shape(const choice *c, const char *code) {
    return sme_find_finding(c->shapes, code) >= 0;
}

static bool has_extremes(const choice *c) {
    return has_shape(c, "heavy_tails") || has_shape(c, "outliers");
}

static sme_marks misshapen_columns(const choice *c) {
    for (int k = 0; k < sme_findings_count(c->shapes); k++) {
        int count = 0;
        const int *variables = sme_finding_variables(c->shapes, k, &count);
        for (int v = 0; v < count; v++)
            c->marked[variables[v]] = true;
    }
    return (sme_marks){c->survey->p, c->marked};
}

static bool has_dependent_gaps(const sme_survey *survey) {
    return sme_count_marks((sme_marks){survey->p, survey->dependent_gaps}) > 0;
}

static sme_status choose_missing(const choice *c) {
    const sme_survey *s = c->survey;
    c->recipe->missing = s->incomplete > 0 ? SME_MISSING_EM : SME_MISSING_DROP;
    if (!sme_can_estimate(c->recipe, s->p))
        return sme_add_finding(c->context, c->reasons, "missing", SME_NO_VARIABLES,
                               "There are too many variables for EM, so only complete rows are "
                               "used.");
    if (s->incomplete == 0)
        return sme_add_finding(c->context, c->reasons, "missing", SME_NO_VARIABLES,
                               "No row has a gap, so nothing is filled in.");
    return sme_add_finding(c->context, c->reasons, "missing", (sme_marks){s->p, s->holed},
                           "%lld of %lld rows have a missing value. EM uses every row, where "
                           "dropping those would waste them and could bias the rest.",
                           (long long)s->incomplete, (long long)s->inspector->rows);
}

/* A t's row, times the root of its weight, is about normal. */
static sme_status check_weighted(const choice *c, const sme_table *table, const bool *ordinal,
                                 const sme_em *em, bool *is_normal) {
    for (int64_t i = 0; i < table->n; i++)
        for (int j = 0; j < table->p; j++) {
            double *x = &table->values[i * table->p + j];
            *x = (*x - em->mean[j]) * sqrt(em->weights[i]);
        }
    sme_inspector *inspector = NULL;
    sme_findings *findings = NULL;
    sme_status status = sme_inspector_new(c->context, table->p, &inspector);
    if (status == SME_OK)
        status = sme_inspector_add(c->context, inspector, table->values, table->n);
    if (status == SME_OK)
        status = sme_findings_new(c->context, &findings);
    if (status == SME_OK)
        status = sme_check_margins(c->context, inspector, ordinal, SME_REPORT_ALL, findings);
    *is_normal = status == SME_OK && sme_findings_count(findings) == 0;
    sme_findings_free(findings);
    sme_inspector_free(inspector);
    return status;
}

/* A t can take the rarer level of an item for outliers. It then leaves the item little variance. */
static bool flattens_item(const sme_table *table, const bool *ordinal, const sme_em *em) {
    const double least_share = 0.3; /* a t with 3 degrees of freedom leaves an item over a half */
    bool flattens = false;
    for (int j = 0; j < table->p; j++) {
        double squares = 0;
        for (int64_t i = 0; ordinal[j] && i < table->n; i++) {
            double deviation = table->values[i * table->p + j] - em->mean[j];
            squares += isnan(deviation) ? 0 : deviation * deviation;
        }
        size_t at = sme_area(j, table->p + 1);
        flattens |= em->w[at] * em->together[at] < least_share * squares;
    }
    return flattens;
}

/* Evenly spaced columns of the survey's sample, and which of them are ordinal. */
static sme_status take_trial_table(sme_arena *arena, const sme_survey *survey, sme_table *table,
                                   bool **ordinal) {
    const sme_inspector *inspector = survey->inspector;
    int p = sme_min(survey->p, TRIAL_COLUMNS);
    *table = (sme_table){p, inspector->sample_rows, NULL, survey->incomplete > 0};
    table->values = SME_ARRAY(arena, double, sme_area(table->n, p));
    *ordinal = SME_ARRAY(arena, bool, p);
    for (int k = 0; *ordinal && k < p; k++) {
        int j = k * survey->p / p;
        (*ordinal)[k] = survey->ordinal[j];
        for (int64_t i = 0; i < table->n; i++)
            table->values[i * p + k] = inspector->sample[i * survey->p + j];
    }
    return arena->status;
}

static sme_status try_robust(const choice *c, sme_transform transform, trial *out) {
    *out = (trial){0};
    if (c->survey->inspector->sample_rows < FEWEST_FOR_ROBUST)
        return SME_OK;
    sme_arena arena = sme_arena_open(c->context);
    sme_table table;
    bool *ordinal = NULL;
    if (take_trial_table(&arena, c->survey, &table, &ordinal) != SME_OK)
        return sme_arena_finish(&arena, arena.status);
    sme_ranks ranks = {0};
    sme_em em = {0};
    sme_em_options options = {.centered = !(c->recipe->flags & SME_UNCENTERED), .robust = true};
    sme_status status =
        sme_transform_table(c->context, &(sme_recipe){.transform = transform}, &table, &ranks);
    if (status == SME_OK)
        status = sme_run_em(c->context, &table, options, &em);
    if (status == SME_OK && !flattens_item(&table, ordinal, &em)) {
        bool is_heavy = em.evidence > LEAST_EVIDENCE && em.law.freedom < MOST_FREEDOM;
        *out = (trial){.fitted = true, .is_heavy = is_heavy, .freedom = em.law.freedom};
        status = check_weighted(c, &table, ordinal, &em, &out->explains_columns);
    }
    sme_arena_close(&ranks.arena);
    sme_arena_close(&em.arena);
    return sme_arena_finish(&arena, sme_excuse_sample(status));
}

static sme_status choose_transform(const choice *c, bool t_explains) {
    bool ranks = has_shape(c, "skewed") || (has_extremes(c) && !t_explains);
    c->recipe->transform = ranks ? SME_TRANSFORM_NONPARANORMAL : SME_TRANSFORM_NONE;
    if (!ranks)
        return sme_add_finding(c->context, c->reasons, "transform", SME_NO_VARIABLES,
                               "No continuous variable is clearly skewed, so none is transformed.");
    sme_marks about = misshapen_columns(c);
    return sme_add_finding(c->context, c->reasons, "transform", about,
                           "In %d of %d variables the values %s. Every variable is replaced by the "
                           "normal scores of its ranks, so results are not in the data's units.",
                           sme_count_marks(about), about.p,
                           has_shape(c, "skewed") ? "are skewed" : "have heavy tails or outliers");
}

static sme_status choose_correlation(const choice *c, trial t) {
    const sme_survey *s = c->survey;
    bool unmended = c->recipe->transform == SME_TRANSFORM_NONE && has_extremes(c);
    if (t.is_heavy || (t.fitted && unmended)) {
        c->recipe->correlation = SME_CORRELATION_ROBUST;
        return t.is_heavy
                   ? sme_add_finding(c->context, c->reasons, "correlation", SME_NO_VARIABLES,
                                     "Some rows are far more extreme than normal data allow: a t "
                                     "distribution with %.1f degrees of freedom fits better. "
                                     "Robust correlations give such rows less weight.",
                                     t.freedom)
                   : sme_add_finding(c->context, c->reasons, "correlation", misshapen_columns(c),
                                     "A few values are far more extreme than normal data allow. "
                                     "Robust correlations give their rows less weight.");
    }
    c->recipe->correlation = c->items > 0 ? SME_CORRELATION_POLYCHORIC : SME_CORRELATION_PEARSON;
    if (c->items > 0)
        return sme_add_finding(c->context, c->reasons, "correlation", (sme_marks){s->p, s->ordinal},
                               "In %d of %d variables there are only a few whole values, as in the "
                               "items of a questionnaire. Polychoric correlations undo the "
                               "weakening that such coarse scales cause.",
                               c->items, s->p);
    if (has_dependent_gaps(s))
        return sme_add_finding(
            c->context, c->reasons, "correlation", (sme_marks){s->p, s->dependent_gaps},
            "Some variables are ordinal, but the gaps depend on other values, which "
            "would bias polychoric correlations. EM allows for that, so Pearson's are used.");
    return sme_add_finding(
        c->context, c->reasons, "correlation", SME_NO_VARIABLES, "%s, so Pearson's are used.",
        !sme_can_estimate(c->recipe, s->p)
            ? "There are too many variables for robust or polychoric correlations"
        : t.fitted
            ? "The rows show no need for robust or polychoric correlations"
            : "The rows are too few, or too much alike, for robust or polychoric correlations");
}

static sme_status choose_both(const choice *c) {
    sme_recipe *recipe = c->recipe;
    bool is_open = recipe->correlation == SME_CORRELATION_AUTO;
    bool may_be_robust = sme_can_estimate(recipe, c->survey->p) &&
                         (recipe->correlation == SME_CORRELATION_ROBUST ||
                          (is_open && !c->survey->has_no_t && 2 * c->items <= c->survey->p));
    trial t = {0};
    sme_status status = SME_OK;
    bool is_tried = false;
    if (recipe->transform == SME_TRANSFORM_AUTO) {
        is_tried = may_be_robust && has_extremes(c) && !has_shape(c, "skewed");
        if (is_tried)
            status = try_robust(c, SME_TRANSFORM_NONE, &t);
        if (status == SME_OK)
            status = choose_transform(c, t.explains_columns);
        is_tried &= recipe->transform == SME_TRANSFORM_NONE;
    }
    if (status == SME_OK && is_open && may_be_robust && !is_tried)
        status = try_robust(c, recipe->transform, &t);
    return status == SME_OK && is_open ? choose_correlation(c, t) : status;
}

static int count_items(const sme_survey *survey, const sme_recipe *recipe) {
    bool is_possible =
        recipe->correlation == SME_CORRELATION_POLYCHORIC ||
        (recipe->correlation == SME_CORRELATION_AUTO && recipe->flags == 0 &&
         sme_can_estimate(recipe, survey->p) && survey->p > 1 && !has_dependent_gaps(survey) &&
         survey->inspector->rows >= FEWEST_FOR_POLYCHORIC);
    return is_possible ? sme_count_marks((sme_marks){survey->p, survey->ordinal}) : 0;
}

sme_status sme_choose_recipe(sme_context *context, const sme_survey *survey, sme_recipe *recipe,
                             sme_findings *reasons) {
    choice c = {context, survey, recipe, reasons, count_items(survey, recipe), NULL, NULL};
    sme_status status = recipe->missing == SME_MISSING_AUTO ? choose_missing(&c) : SME_OK;
    if (status != SME_OK ||
        (recipe->transform != SME_TRANSFORM_AUTO && recipe->correlation != SME_CORRELATION_AUTO))
        return status;
    sme_arena arena = sme_arena_open(context);
    c.marked = SME_ZEROS(&arena, bool, survey->p);
    status = c.marked ? sme_findings_new(context, &c.shapes) : arena.status;
    if (status == SME_OK)
        status = sme_check_margins(context, survey->inspector, c.items > 0 ? survey->ordinal : NULL,
                                   SME_REPORT_ALL, c.shapes);
    bool quiet = sme_quieten(context); /* a trial's progress is not the preparation's */
    if (status == SME_OK)
        status = choose_both(&c);
    context->quiet = quiet;
    sme_findings_free(c.shapes);
    return sme_arena_finish(&arena, status);
}
