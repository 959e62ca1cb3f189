/* POST /v1/screens, for a list that holds an exponential family. */
#include "codec/family_writer.h"
#include "jobs/family_rows.h"
#include "jobs/kinds/family_list.h"
#include "jobs/kinds/model_kinds.h"
#include "jobs/kinds/ranking.h"

typedef struct {
    ranking_options options;
    family_list list;
} family_screen;

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    family_screen *s = plan;
    const ranking_options *asked = &s->options;
    const char *reason = "asks for what only Gaussian models have, and the list holds a family";
    return ranking_read(&s->options, request, inputs->data, error) &&
           (asked->refit == 0 || json_refuse(json_field(request, "refit"), reason, error)) &&
           (asked->flags == 0 || json_refuse(json_field(request, "standardize"), reason, error)) &&
           (asked->penalty.rule != PENALTY_CV ||
            json_refuse(json_field(request, "penalty"),
                        "cannot be \"cv\" for a list that holds a family", error)) &&
           family_list_read(&s->list, request, inputs, error);
}

static job_cost estimate(const void *plan) {
    return ((const family_screen *)plan)->list.cost;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    family_screen *s = plan;
    return family_list_rank(&s->list, &s->options.penalty, inputs, error);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const family_screen *s = plan;
    const family_list *list = &s->list;
    double n = (double)kept_rows_count(inputs->data, COMPLETE_ROWS);
    json_begin_object(out, NULL);
    ranking_write_totals(&s->options,
                         (ranking_totals){list->count, list->count - list->ranked, n, list->scores},
                         out);
    json_begin_array(out, "warnings");
    family_rows_warn(inputs->data, list->models[0].family, out);
    json_end_array(out);
    json_begin_array(out, "ranking");
    for (int place = 0; place < list->ranked && place < s->options.top; place++) {
        int index = list->ranking[place].index;
        const family_model *model = &list->models[index];
        ranking_begin_place(&s->options, index, sme_family_dimension(model->family),
                            list->scores[index], out);
        json_family(out, "model", model, &inputs->data->names);
        json_end_object(out);
    }
    json_end_array(out);
    json_end_object(out);
}

static void release(void *plan) {
    family_screen *s = plan;
    penalty_release(&s->options.penalty);
    family_list_release(&s->list);
}

const job_kind family_screen_kind = {.plan_size = sizeof(family_screen),
                                     .check = check,
                                     .estimate = estimate,
                                     .run = run,
                                     .encode = encode,
                                     .release = release};
