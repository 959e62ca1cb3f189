#include "jobs/penalty.h"

#include "bounds.h"
#include "codec/json_writer.h"
#include "jobs/resampling.h"

#include <math.h>

static bool read_rule(penalty *self, json_place place, problem *error) {
    static const char *const rules[] = {
        [PENALTY_AUTO] = "auto", [PENALTY_PAPER] = "paper", [PENALTY_CV] = "cv", NULL};
    if (!place.value)
        return true;
    const char *name = json_as_text(&place);
    int rule = name ? find_choice(rules, name) : -1;
    self->rule = rule < 0 ? PENALTY_GIVEN : rule;
    if (!isnan(json_as_number(&place)))
        return json_read_size(place, &self->value, error);
    return rule >= 0 || json_expected(&place, "\"auto\", \"paper\", \"cv\" or a number", error);
}

static bool require_full_folds(const penalty *self, const json_place *place, const dataset *data,
                               problem *error) {
    if (data->record.n >= 2 * (int64_t)self->fold_count)
        return true;
    problem_set(error, INVALID_DATA,
                "%d folds need at least %d rows, and the data have %lld. Use fewer folds, or "
                "another penalty.",
                self->fold_count, 2 * self->fold_count, (long long)data->record.n);
    return json_point(place, error);
}

bool penalty_read(penalty *self, const json_place *request, const dataset *data, problem *error) {
    json_place place = json_field(request, "penalty");
    json_place folds = json_field(request, "folds");
    json_place seed = json_field(request, "seed");
    if (!read_rule(self, place, error))
        return false;
    const char *reason = "goes only with \"penalty\": \"cv\"";
    if (self->rule != PENALTY_CV)
        return json_refuse(folds, reason, error) && json_refuse(seed, reason, error);
    self->fold_count = 5;
    return json_read_integer(folds, 2, MAX_FOLDS, &self->fold_count, error) &&
           json_read_count(seed, 0, &self->seed, error) &&
           require_rows(data, "Cross-validation", &place, error) &&
           require_full_folds(self, &place, data, error);
}

void penalty_release(penalty *self) {
    sme_folds_free(self->folds);
    sme_curve_free(self->curve);
}

job_cost penalty_cost(const penalty *self, const job_inputs *inputs, job_cost once, int p) {
    if (self->rule != PENALTY_CV)
        return once;
    /* Beside its W, a fold holds a block of rows while it is summed, or else its own products. */
    double second = recipe_is_plain(inputs->data->provenance.recipe) ? 512 : fmax(512, p);
    once.memory += 8.0 * p * (p + second) * (self->fold_count + 3) + resampling_memory(inputs, p);
    once.work = INFINITY; /* it reads all the rows */
    return once;
}

static bool deal_folds(penalty *self, const job_inputs *inputs, const sme_model *model,
                       problem *error) {
    recipe_rows rows;
    bool ok =
        recipe_rows_open(&rows, inputs, error) &&
        kept_rows_check(&rows.kept,
                        sme_folds_from_rows(inputs->work->sme, rows.recipe, rows.kept.rows, model,
                                            self->fold_count, self->seed, &self->folds),
                        error);
    recipe_rows_close(&rows);
    return ok;
}

bool penalty_prepare(penalty *self, const job_inputs *inputs, const sme_covariance *covariance,
                     const sme_model *model, unsigned flags, problem *error) {
    int p = sme_model_vertex_count(model);
    if (self->rule == PENALTY_CV)
        return deal_folds(self, inputs, model, error);
    if (self->rule == PENALTY_PAPER)
        self->value = sme_penalty_paper_for(covariance, p);
    if (self->rule != PENALTY_AUTO)
        return true;
    sme_status status = sme_penalty_auto(inputs->work->sme, covariance, p,
                                         sme_model_variables(model), flags, &self->value);
    return computation_check(inputs->work, status, &inputs->data->names, error);
}

void penalty_write_curve(const penalty *self, buffer *out) {
    if (!self->curve)
        return;
    json_begin_object(out, "cv");
    json_number(out, "folds", self->fold_count);
    json_number(out, "seed", (double)self->seed);
    json_begin_array(out, "curve");
    for (int k = 0; k < sme_curve_count(self->curve); k++) {
        json_begin_object(out, NULL);
        json_number(out, "penalty", sme_curve_penalties(self->curve)[k]);
        json_number(out, "score", sme_curve_scores(self->curve)[k]);
        json_end_object(out);
    }
    json_end_array(out);
    json_end_object(out);
}
