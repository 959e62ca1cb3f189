/* POST /v1/fits and /v1/screens, which hand a request to the kind of model that it names. */
#include "jobs/kinds/model_kinds.h"

#include "codec/model_reader.h"
#include "jobs/kinds/family_list.h"

typedef struct {
    bool (*is_model)(const json_place *model);      /* NULL in the last row, which takes the rest */
    bool (*is_screened)(const json_place *request); /* likewise */
    const job_kind *fit, *screen;
} model_kind;

static const model_kind model_kinds[] = {
    {model_is_family, lists_a_family, &family_fit_kind, &family_screen_kind},
    {NULL, NULL, &gaussian_fit_kind, &gaussian_screen_kind},
};

static bool check_fit(void *plan, const json_place *request, const job_inputs *inputs,
                      problem *error) {
    json_place model = json_field(request, "model");
    bool is_resampled = request->parent != NULL;
    const model_kind *kind = model_kinds;
    /* Where a kind cannot be resampled, the Gaussian reader refuses its model and says why. */
    while (kind->is_model && !(kind->is_model(&model) && (!is_resampled || kind->fit->pipeline)))
        kind++;
    return subplan_check(plan, kind->fit, request, inputs, error);
}

static bool check_screen(void *plan, const json_place *request, const job_inputs *inputs,
                         problem *error) {
    const model_kind *kind = model_kinds;
    while (kind->is_screened && !kind->is_screened(request))
        kind++;
    return subplan_check(plan, kind->screen, request, inputs, error);
}

static job_cost estimate(const void *plan) {
    const subplan *inner = plan;
    return inner->kind->estimate(inner->state);
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    subplan *inner = plan;
    return inner->kind->run(inner->state, inputs, error);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const subplan *inner = plan;
    inner->kind->encode(inner->state, inputs, out);
}

static void release(void *plan) {
    subplan_release(plan);
}

static bool make_pipeline(void *plan, const job_inputs *inputs, const sme_recipe *recipe,
                          sme_pipeline **out, problem *error) {
    subplan *inner = plan;
    return inner->kind->pipeline(inner->state, inputs, recipe, out, error);
}

static const sme_model *variables(const void *plan) {
    const subplan *inner = plan;
    return inner->kind->variables(inner->state);
}

static const char *const fit_request[] = {COMMON_FIELDS, "model",     "estimator", "standardize",
                                          "likelihood",  "inference", NULL};

const job_kind fit_kind = {.name = "fit",
                           .fields = fit_request,
                           .plan_size = sizeof(subplan),
                           .check = check_fit,
                           .estimate = estimate,
                           .run = run,
                           .encode = encode,
                           .release = release,
                           .pipeline = make_pipeline,
                           .variables = variables};

static const char *const screen_request[] = {
    COMMON_FIELDS,  "models", "base",  "neighbours",  "enumerate",
    PENALTY_FIELDS, "top",    "refit", "standardize", NULL};

const job_kind screen_kind = {.name = "screen",
                              .fields = screen_request,
                              .plan_size = sizeof(subplan),
                              .check = check_screen,
                              .estimate = estimate,
                              .run = run,
                              .encode = encode,
                              .release = release};
