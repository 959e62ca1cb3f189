/* The fixture, and calls into the library whose results it frees. */
#include "lib/support.h"

#include <pthread.h>
#include <stdatomic.h>

sme_context *context;
uint64_t seed;

typedef struct owned {
    struct owned *next;
    void *memory;
    sme_covariance *covariance;
    sme_model *model;
    sme_fit *fit;
} owned;

static owned *owned_list;

static owned *own(void) {
    owned *o = calloc(1, sizeof *o);
    if (!o)
        abort();
    o->next = owned_list;
    return owned_list = o;
}

void set_up(void) {
    context = sme_context_new();
    seed = 1;
}

void tear_down(void) {
    for (owned *next; owned_list; owned_list = next) {
        next = owned_list->next;
        free(owned_list->memory);
        sme_covariance_free(owned_list->covariance);
        sme_model_free(owned_list->model);
        sme_fit_free(owned_list->fit);
        free(owned_list);
    }
    sme_context_free(context);
}

void *zeros(size_t count, size_t size) {
    void *memory = own()->memory = calloc(count + 1, size);
    if (!memory)
        abort();
    return memory;
}

double *numbers(size_t count) {
    return zeros(count, sizeof(double));
}

void assert_close(int count, const double *actual, const double *expected, double tolerance) {
    double size = 0;
    for (int i = 0; i < count; i++)
        size = fmax(size, fabs(expected[i]));
    for (int i = 0; i < count; i++)
        if (!(fabs(actual[i] - expected[i]) <= tolerance * size))
            ck_abort_msg("[%d] is %.17g, not %.17g", i, actual[i], expected[i]);
}

void assert_blamed(int count, const int *variables) {
    int blamed_count;
    const int *blamed = sme_context_variables(context, &blamed_count);
    ck_assert_int_eq(blamed_count, count);
    ck_assert_mem_eq(blamed, variables, count * sizeof(int));
}

typedef struct {
    sme_task_fn task;
    void *argument;
    size_t count;
    atomic_size_t next;
} shared_loop;

/* Backwards, since no result may depend on the order. */
static void *run_tasks(void *argument) {
    shared_loop *loop = argument;
    for (size_t i; (i = loop->next++) < loop->count;)
        loop->task(loop->argument, loop->count - 1 - i);
    return NULL;
}

static void execute(void *user, size_t count, sme_task_fn task, void *argument) {
    (void)user;
    shared_loop loop = {task, argument, count, 0};
    pthread_t threads[3];
    for (int t = 0; t < COUNT(threads); t++)
        if (pthread_create(&threads[t], NULL, run_tasks, &loop) != 0)
            abort();
    for (int t = 0; t < COUNT(threads); t++)
        pthread_join(threads[t], NULL);
}

void use_threads(void) {
    sme_context_set_executor(context, execute, NULL);
}

bool count_down(void *calls_left, const char *phase, double fraction) {
    if (phase && !(fraction >= 0 && fraction <= 1))
        ck_abort_msg("%s is at %g", phase, fraction);
    return --*(int *)calls_left >= 0;
}

double *random_rows(int n, int p) {
    double *rows = numbers((size_t)n * p);
    for (double *row = rows; row < rows + (size_t)n * p; row += p) {
        double common = random_normal(&seed);
        for (int j = 0; j < p; j++)
            row[j] = random_normal(&seed) + 0.3 * common + (j ? 0.4 * row[j - 1] : 0);
    }
    return rows;
}

data data_of(double *rows, int n, int p, bool centered) {
    data d = {n, p, centered, rows, numbers((size_t)p * p), NULL};
    long double *mean = zeros(p, sizeof *mean);
    for (int i = 0; centered && i < n * p; i++)
        mean[i % p] += rows[i];
    for (int j = 0; j < p; j++)
        mean[j] /= n;
    for (int a = 0; a < p; a++)
        for (int b = 0; b <= a; b++) {
            long double sum = 0;
            for (int i = 0; i < n; i++)
                sum += (rows[i * p + a] - mean[a]) * (rows[i * p + b] - mean[b]);
            d.w[a * p + b] = d.w[b * p + a] = (double)(sum / (n - centered));
        }
    assert_ok(sme_covariance_from_matrix(context, p, n, centered, d.w, &d.covariance));
    own()->covariance = d.covariance;
    return d;
}

data random_data(int n, int p) {
    return data_of(random_rows(n, p), n, p, true);
}

sme_covariance *covariance_from_rows(data d) {
    sme_moments *moments;
    assert_ok(sme_moments_new(context, d.p, SME_MEANS_ONLY, &moments));
    assert_ok(sme_moments_add(context, moments, d.rows, d.n));
    assert_ok(sme_moments_finish(context, moments));
    double *mean = numbers(2 * (size_t)d.p);
    for (int j = 0; j < d.p; j++) {
        mean[j] = sme_moments_mean(moments)[j];
        mean[d.p + j] = sme_moments_mean_correction(moments)[j];
    }
    sme_moments_free(moments);
    owned *o = own();
    assert_ok(sme_covariance_from_rows(context, d.p, d.n, d.rows, d.centered ? mean : NULL,
                                       d.centered ? mean + d.p : NULL, &o->covariance));
    return o->covariance;
}

static sme_status add_parameter(sme_builder *builder, spec s, const term *terms, int count) {
    bool vertices = s.family != GENERAL && terms->a == terms->b;
    int *members = zeros(2 * (size_t)count, sizeof *members);
    double *values = numbers(count);
    for (int i = 0, at = 0; i < count; i++) {
        members[at++] = terms[i].a;
        if (!vertices)
            members[at++] = terms[i].b;
        values[i] = terms[i].value;
    }
    if (s.family == GENERAL)
        return sme_builder_add_matrix(context, builder, count, members, values);
    if (s.family == PLAIN)
        return vertices ? SME_OK : sme_builder_add_edge(context, builder, terms->a, terms->b);
    return vertices ? sme_builder_add_vertex_class(context, builder, count, members)
                    : sme_builder_add_edge_class(context, builder, count, members);
}

sme_model *build(spec s) {
    sme_builder *builder;
    sme_status status = sme_builder_new(context, s.p, NULL, &builder);
    for (int begin = 0, end = 0; begin < s.count && status == SME_OK; begin = end) {
        while (end < s.count && s.terms[end].parameter == s.terms[begin].parameter)
            end++;
        status = add_parameter(builder, s, s.terms + begin, end - begin);
    }
    owned *o = own();
    assert_ok(status == SME_OK ? sme_builder_finish(context, builder, &o->model) : status);
    sme_builder_free(builder);
    return o->model;
}

sme_status try_sme(data d, spec s, sme_method method) {
    const sme_model *model = build(s);
    return sme_fit_sme(context, d.covariance, model, method, 0, &own()->fit);
}

sme_status try_mle(data d, spec s, sme_method method) {
    const sme_model *model = build(s);
    return sme_fit_mle(context, d.covariance, model, method, 0, &own()->fit);
}

sme_fit *fit_sme(data d, spec s, sme_method method) {
    assert_ok(try_sme(d, s, method));
    return owned_list->fit;
}

sme_fit *fit_mle(data d, spec s, sme_method method) {
    assert_ok(try_mle(d, s, method));
    return owned_list->fit;
}
