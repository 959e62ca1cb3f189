#include "jobs/kinds/ranking.h"

#include <limits.h>

bool ranking_read(ranking_options *self, const json_place *request, const dataset *data,
                  problem *error) {
    bool standardize = false;
    self->top = 20;
    bool ok = penalty_read(&self->penalty, request, data, error) &&
              json_read_integer(json_field(request, "top"), 0, INT_MAX, &self->top, error) &&
              json_read_integer(json_field(request, "refit"), 0, INT_MAX, &self->refit, error) &&
              json_read_bool(json_field(request, "standardize"), &standardize, error);
    self->flags = standardize ? SME_STANDARDIZE : 0;
    return ok;
}

void ranking_write_totals(const ranking_options *self, ranking_totals totals, buffer *out) {
    json_number(out, "evaluated", (double)totals.evaluated);
    json_number(out, "not_estimable", (double)totals.not_estimable);
    json_number(out, "effective_n", totals.effective_n);
    json_number(out, "penalty", self->penalty.value);
    penalty_write_curve(&self->penalty, out);
    if (!totals.scores)
        return;
    json_begin_array(out, "scores");
    for (int64_t i = 0; i < totals.evaluated; i++)
        json_number(out, NULL, totals.scores[i]);
    json_end_array(out);
}

void ranking_begin_place(const ranking_options *self, int64_t index, int dimension, double score,
                         buffer *out) {
    json_begin_object(out, NULL);
    json_number(out, "index", (double)index);
    json_number(out, "dimension", dimension);
    json_number(out, "score", score);
    json_number(out, "objective", score + self->penalty.value * dimension);
}
