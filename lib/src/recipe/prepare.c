/* A recipe from start to end: survey the rows, resolve the recipe, apply it, and report. */
#include "findings/checks.h"
#include "recipe/automatic.h"
#include "recipe/polychoric.h"
#include "recipe/prepared.h"
#include "recipe/uneven.h"
#include "stats/rows.h"

#include <math.h>

/* The resolved recipe borrows its ordinal columns from the survey. */
typedef struct {
    sme_survey survey;
    sme_recipe recipe;
    sme_findings *reasons;
} resolution;

static void close_resolution(resolution *r) {
    sme_survey_close(&r->survey);
    sme_findings_free(r->reasons);
}

static sme_status choose(sme_context *context, const sme_recipe *recipe, resolution *r) {
    r->recipe = *recipe;
    sme_findings_free(r->reasons);
    sme_status status = sme_findings_new(context, &r->reasons);
    if (status == SME_OK)
        status = sme_choose_recipe(context, &r->survey, &r->recipe, r->reasons);
    r->recipe.ordinal =
        r->recipe.correlation == SME_CORRELATION_POLYCHORIC ? r->survey.ordinal : NULL;
    return status;
}

static sme_status resolve(sme_context *context, const sme_recipe *recipe, const sme_rows *rows,
                          resolution *r) {
    *r = (resolution){0};
    if (recipe->correlation == SME_CORRELATION_POLYCHORIC && recipe->flags & SME_UNCENTERED)
        return sme_fail(context, SME_INVALID_DATA,
                        "Polychoric correlations are always about the means, so the data must be "
                        "centred.");
    sme_missing kept = recipe->missing;
    if (kept == SME_MISSING_AUTO)
        kept = sme_can_estimate(recipe, rows->p) ? SME_MISSING_EM : SME_MISSING_DROP;
    sme_status status = sme_survey_rows(context, rows, kept, &r->survey);
    bool may_be_polychoric =
        recipe->correlation >= SME_CORRELATION_POLYCHORIC && sme_can_estimate(recipe, rows->p);
    if (status == SME_OK && may_be_polychoric && r->survey.incomplete > 0 &&
        sme_count_marks((sme_marks){rows->p, r->survey.ordinal}) > 0)
        status = sme_find_dependent_gaps(context, r->survey.inspector, r->survey.dependent_gaps);
    return status == SME_OK ? choose(context, recipe, r) : status;
}

sme_status sme_resolve_recipe(sme_context *context, const sme_recipe *recipe, const sme_rows *rows,
                              sme_recipe **out) {
    *out = NULL;
    bool is_resolved = recipe->missing != SME_MISSING_AUTO &&
                       recipe->transform != SME_TRANSFORM_AUTO &&
                       recipe->correlation <= SME_CORRELATION_ROBUST;
    if (is_resolved)
        return sme_recipe_copy(context, recipe, rows->p, out);
    resolution r;
    sme_status status = resolve(context, recipe, rows, &r);
    if (status == SME_OK)
        status = sme_recipe_copy(context, &r.recipe, rows->p, out);
    close_resolution(&r);
    return status;
}

static sme_status report_damping(sme_context *context, const sme_prepared *prepared) {
    sme_arena arena = sme_arena_open(context);
    bool *damped = SME_ARRAY(&arena, bool, prepared->p);
    double least = 1;
    for (int j = 0; damped && j < prepared->p; j++) {
        damped[j] = prepared->em.damping[j] < 1;
        least = fmin(least, prepared->em.damping[j]);
    }
    if (least == 1)
        return sme_arena_finish(&arena, arena.status);
    sme_status status = sme_add_finding(
        context, prepared->findings, "regularised", (sme_marks){prepared->p, damped},
        "There are too few rows for so many variables to have a maximum likelihood estimate that "
        "can be trusted. Rows were filled in and weighed with correlations that were shrunk by up "
        "to %.2g%%, so some edges are weaker than they should be.",
        100 * (1 - least * least));
    return sme_arena_finish(&arena, status);
}

static sme_status report_latent(sme_context *context, const resolution *r,
                                const sme_prepared *prepared) {
    const sme_survey *survey = &r->survey;
    sme_marks ordinal = {survey->p, survey->ordinal};
    sme_marks continuous = {survey->p, sme_count_marks(ordinal) ? survey->many_levels : NULL};
    sme_status status = SME_OK;
    bool was_chosen = sme_find_finding(r->reasons, "correlation") >= 0;
    if (sme_count_marks(continuous) > 0 && !was_chosen)
        status = sme_add_finding(
            context, prepared->findings, "too_many_levels", continuous,
            "A variable is ordinal if it has up to %d whole values that repeat. Those that "
            "are not were treated as continuous.",
            SME_MOST_LEVELS);
    sme_marks biased = {survey->p, survey->dependent_gaps};
    if (status == SME_OK && sme_count_marks(biased) > 0)
        status = sme_add_finding(
            context, prepared->findings, "dependent_gaps", biased,
            "Whether a value is missing depends on other values in its row. "
            "Polychoric correlations use the rows that have both values, so they are biased.");
    if (status == SME_OK && prepared->latent.shrinkage > 0)
        status = sme_add_finding(
            context, prepared->findings, "regularised", ordinal,
            "The polychoric correlations of the pairs do not fit together into a matrix that is "
            "safely positive definite. They were moved %.3g%% of the way to the correlations of "
            "the "
            "normal scores, so some edges are weaker than they should be.",
            100 * prepared->latent.shrinkage);
    return status;
}

/* What the recipe has dealt with is no longer a fault. */
static unsigned unmended_faults(const sme_recipe *recipe) {
    static const unsigned mended_by_transform[SME_TRANSFORM_AUTO] = {
        [SME_TRANSFORM_NONPARANORMAL] = SME_REPORT_SKEW | SME_REPORT_COLUMN_TAILS};
    static const unsigned mended_by_correlation[SME_CORRELATION_AUTO] = {
        [SME_CORRELATION_ROBUST] = SME_REPORT_COLUMN_TAILS | SME_REPORT_ROW_TAILS,
        [SME_CORRELATION_POLYCHORIC] = SME_REPORT_ITEMS};
    return SME_REPORT_ALL &
           ~(mended_by_transform[recipe->transform] | mended_by_correlation[recipe->correlation]);
}

/* A total is a sum of its items' raw values. Ranks, logarithms and damping all blur that, though
 * the total spoils the network as much. So the survey's sample is looked at as it was given: its
 * complete rows if there are enough, and otherwise through EM. */
static sme_status check_raw_rank(sme_context *context, const sme_survey *survey,
                                 sme_findings *findings) {
    const sme_inspector *raw = survey->inspector;
    double complete = raw->sample_rows * (1 - (double)survey->incomplete / (double)raw->rows);
    if (raw->sample_rows <= raw->p)
        return SME_OK;
    sme_recipe plain = {.missing = complete > 2 * raw->p ? SME_MISSING_DROP : SME_MISSING_EM};
    sme_rows sample = {.p = raw->p, .n = raw->sample_rows, .values = raw->sample};
    sme_prepared *prepared = NULL;
    bool quiet = sme_quieten(context);
    sme_status status = sme_apply_recipe(context, &plain, &sample, NULL, &prepared);
    context->quiet = quiet;
    if (status == SME_OK)
        status = sme_check_rank(context, &prepared->covariance, raw, findings);
    sme_prepared_free(prepared);
    return sme_excuse_sample(status);
}

static sme_status report_rank(sme_context *context, const resolution *r,
                              const sme_inspector *transformed, const sme_prepared *prepared) {
    sme_covariance plain = prepared->covariance;
    plain.values = sme_plain_covariance(prepared);
    if (!plain.values)
        return SME_OK;
    bool is_raw = r->recipe.transform == SME_TRANSFORM_NONE && !r->recipe.ordinal;
    for (int j = 0; prepared->em.w && j < prepared->p; j++)
        is_raw &= prepared->em.damping[j] == 1;
    sme_status status = is_raw ? SME_OK : check_raw_rank(context, &r->survey, prepared->findings);
    if (status == SME_OK && sme_findings_count(prepared->findings) == 0)
        status = sme_check_rank(context, &plain, transformed, prepared->findings);
    return status;
}

static sme_status report(sme_context *context, const resolution *r,
                         const sme_inspector *transformed, sme_prepared *prepared) {
    sme_inspection what = {r->survey.inspector, transformed ? transformed : r->survey.inspector,
                           sme_plain_covariance(prepared), r->recipe.ordinal,
                           unmended_faults(&r->recipe)};
    sme_status status = sme_findings_new(context, &prepared->findings);
    if (status == SME_OK)
        status = report_rank(context, r, what.transformed, prepared);
    if (status == SME_OK)
        status = sme_check_rows(context, what, prepared->findings);
    if (status == SME_OK && prepared->em.w)
        status = report_damping(context, prepared);
    if (status == SME_OK && prepared->em.w && sme_is_uneven(&prepared->em, prepared->p))
        status = sme_report_uneven(context, &prepared->em, prepared->p, prepared->findings);
    if (status == SME_OK && prepared->latent.w)
        status = report_latent(context, r, prepared);
    return status;
}

static sme_status apply_and_report(sme_context *context, const resolution *r, const sme_rows *rows,
                                   sme_prepared **out) {
    sme_inspector *transformed = NULL;
    sme_status status = r->recipe.transform == SME_TRANSFORM_NONE
                            ? SME_OK
                            : sme_inspector_new(context, rows->p, &transformed);
    if (status == SME_OK)
        status = sme_apply_inspected(context, &r->recipe, rows, NULL, transformed, out);
    if (status == SME_OK)
        status = report(context, r, transformed, *out);
    sme_inspector_free(transformed);
    return status;
}

sme_status sme_prepare(sme_context *context, const sme_recipe *recipe, const sme_rows *rows,
                       sme_prepared **out) {
    *out = NULL;
    resolution r;
    sme_prepared *prepared = NULL;
    sme_status status = resolve(context, recipe, rows, &r);
    if (status == SME_OK)
        status = apply_and_report(context, &r, rows, &prepared);
    /* The choice was made on a sample, which may have hidden a column that a t cannot serve. */
    if (status == SME_INVALID_DATA && recipe->correlation == SME_CORRELATION_AUTO &&
        r.recipe.correlation == SME_CORRELATION_ROBUST) {
        r.survey.has_no_t = true;
        status = choose(context, recipe, &r);
        if (status == SME_OK)
            status = apply_and_report(context, &r, rows, &prepared);
    }
    if (status == SME_OK) {
        prepared->reasons = r.reasons;
        r.reasons = NULL;
        *out = prepared;
    } else {
        sme_prepared_free(prepared);
    }
    close_resolution(&r);
    return status;
}
