/* POST /v1/simulations
 *
 * The seed, if none is given, comes from the job's id, so a job that runs again after a crash draws
 * the same rows. */
#include "bounds.h"
#include "codec/json_writer.h"
#include "codec/model_reader.h"
#include "ingest/job_dataset.h"
#include "jobs/kind.h"

#include <math.h>
#include <sme/sampler.h>
#include <stdlib.h>

enum {
    LARGEST_SIDE = 1000, /* for MAX_VARIABLES */
    BATCH_BYTES = 4 * MEBIBYTE,
};

typedef struct {
    name_table names;
    sme_sampler *sampler;
    int64_t n, seed;
    bool center, keep_rows, holds_matrix;
} simulation;

static job_dataset dataset_of(const job_inputs *inputs) {
    return (job_dataset){inputs->shelf, inputs->job};
}

static sme_status build_lattice(sme_context *sme, int side, sme_model **out) {
    sme_builder *builder;
    sme_status status = sme_builder_new(sme, side * side, NULL, &builder);
    for (int v = 0; v < side * side && status == SME_OK; v++) {
        if (v % side + 1 < side)
            status = sme_builder_add_edge(sme, builder, v, v + 1);
        if (status == SME_OK && v / side + 1 < side)
            status = sme_builder_add_edge(sme, builder, v, v + side);
    }
    if (status == SME_OK)
        status = sme_builder_finish(sme, builder, out);
    sme_builder_free(builder);
    return status;
}

static bool make_lattice(simulation *s, const model_reader *reader, const json_place *place,
                         int side, double value, problem *error) {
    sme_model *model = NULL;
    if (!names_add_numbered(&s->names, (int64_t)side * side, error) ||
        !model_reader_check(reader, build_lattice(reader->work->sme, side, &model), place, error))
        return false;
    double *theta = malloc(sme_model_dimension(model) * sizeof *theta);
    for (int u = 0; theta && u < sme_model_dimension(model); u++)
        theta[u] = u < side * side ? 1 : value;
    bool ok = theta ? model_reader_check(
                          reader, sme_sampler_new(reader->work->sme, model, theta, &s->sampler),
                          place, error)
                    : fail_memory(error);
    free(theta);
    sme_model_free(model);
    return ok;
}

static bool read_lattice(simulation *s, const model_reader *reader, const json_place *place,
                         problem *error) {
    static const char *const fields[] = {"side", "value", NULL};
    json_place side = json_field(place, "side");
    json_place value = json_field(place, "value");
    int64_t length = 0;
    if (!json_check_object(place, fields, error) ||
        !(side.value || json_expected(&side, "a whole number from 1", error)) ||
        !json_read_count(side, 1, &length, error))
        return false;
    if (length > LARGEST_SIDE)
        return names_check_count(INT64_MAX, error) || json_point(&side, error);
    double weight = value.value ? json_as_number(&value) : 0.2;
    return isfinite(weight) ? make_lattice(s, reader, place, (int)length, weight, error)
                            : json_expected(&value, "a number", error);
}

static bool read_distribution(simulation *s, model_reader *reader, const json_place *request,
                              problem *error) {
    json_place lattice = json_field(request, "lattice");
    json_place names = json_field(request, "variables");
    json_place entries = json_field(request, "concentration");
    const char *clash = "does not go with a \"lattice\"";
    if (lattice.value)
        return json_refuse(names, clash, error) && json_refuse(entries, clash, error) &&
               read_lattice(s, reader, &lattice, error);
    sme_model *model = NULL;
    bool ok = read_new_names(&names, "a list of names, unless there is a \"lattice\"", &s->names,
                             error) &&
              model_read_matrix(reader, &entries, &model, error) &&
              model_reader_check(
                  reader, sme_sampler_new(reader->work->sme, model, &(double){1}, &s->sampler),
                  &entries, error);
    sme_model_free(model);
    return ok;
}

static bool check_size(const simulation *s, const json_place *n, const dataset_shelf *shelf,
                       problem *error) {
    double bytes = (double)s->n * s->names.count * sizeof(double);
    if (bytes <= (double)shelf->largest_upload)
        return true;
    problem_set(error, TOO_LARGE,
                "The rows would take %.0f MiB, and the limit is %zu MiB (--max-upload-mb).",
                ceil(bytes / MEBIBYTE), shelf->largest_upload / MEBIBYTE);
    return json_point(n, error);
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    simulation *s = plan;
    *s = (simulation){.seed = default_seed(inputs), .center = true, .keep_rows = true};
    json_place n = json_field(request, "n");
    model_reader reader = {.work = inputs->work, .names = &s->names};
    bool ok = json_read_bool(json_field(request, "center"), &s->center, error) &&
              json_read_bool(json_field(request, "keep_rows"), &s->keep_rows, error) &&
              json_read_count(json_field(request, "seed"), 0, &s->seed, error) &&
              (n.value || json_expected(&n, "the number of rows", error)) &&
              json_read_count(n, s->center ? 2 : 1, &s->n, error) &&
              read_distribution(s, &reader, request, error) &&
              check_size(s, &n, inputs->shelf, error);
    model_reader_free(&reader);
    s->holds_matrix = !s->keep_rows || should_hold_matrix(inputs->shelf, 0, s->names.count);
    return ok;
}

static job_cost estimate(const void *plan) {
    const simulation *s = plan;
    double p = s->names.count;
    double square = s->holds_matrix ? p * p : 0;
    return (job_cost){.memory = (double)sme_sampler_memory(s->sampler) + 8 * square + 100 * p,
                      .work = (double)s->n * (100 * p + square / 16) + 4 * square};
}

/* The sink's thread has the draft's computation, so the draws need another. */
static bool draw_rows(const simulation *s, const computation *work, draft *out, problem *error) {
    size_t p = s->names.count;
    int64_t batch = BATCH_BYTES / sizeof(double) / p + 1;
    double *rows = malloc(batch * p * sizeof *rows);
    bool ok = rows || fail_memory(error);
    for (int64_t first = 0; ok && first < s->n; first += batch) {
        int64_t count = s->n - first < batch ? s->n - first : batch;
        ok = computation_report(work, "drawing", (double)first / (double)s->n, error) &&
             computation_check(work,
                               sme_sampler_draw(work->sme, s->sampler, s->seed, first, count, rows),
                               NULL, error);
        for (int64_t i = 0; ok && i < count; i++) {
            double *row = draft_next_complete_row(out, error);
            ok = row && memcpy(row, rows + i * p, p * sizeof *row);
        }
    }
    free(rows);
    return ok;
}

static bool fill(void *plan, draft *out, problem *error) {
    simulation *s = plan;
    computation drawing;
    out->is_simulated = true;
    bool ok = computation_open(&drawing, out->work->host, error) &&
              draft_begin_rows(out, s->names.count, error) && draw_rows(s, &drawing, out, error);
    computation_close(&drawing);
    out->names = s->names;
    s->names = (name_table){0};
    return ok && draft_end_rows(out, error);
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    simulation *s = plan;
    upload_options options = {.center = s->center ? OPTION_TRUE : OPTION_FALSE,
                              .keep_rows = s->keep_rows ? OPTION_TRUE : OPTION_FALSE};
    return job_dataset_make(dataset_of(inputs), inputs->work, options, fill, s, error);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    char id[ID_SIZE];
    json_begin_object(out, NULL);
    json_string(out, "dataset", job_dataset_id(dataset_of(inputs), id));
    json_number(out, "seed", (double)((const simulation *)plan)->seed);
    json_end_object(out);
}

static void release(void *plan) {
    simulation *s = plan;
    names_free(&s->names);
    sme_sampler_free(s->sampler);
}

static void undo(const job_inputs *inputs) {
    job_dataset_delete(dataset_of(inputs));
}

static const char *const fields[] = {"time_limit",    "lattice",   "variables",
                                     "concentration", "n",         "seed",
                                     "center",        "keep_rows", NULL};

const job_kind simulation_kind = {.name = "simulation",
                                  .fields = fields,
                                  .plan_size = sizeof(simulation),
                                  .check = check,
                                  .estimate = estimate,
                                  .run = run,
                                  .encode = encode,
                                  .release = release,
                                  .undo = undo};
