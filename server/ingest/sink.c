#include "ingest/sink.h"

#include "bounds.h"
#include "ingest/buffer_size.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    BATCH_BYTES = BUFFER_SIZE(2 * MEBIBYTE)
};

typedef struct {
    double *values;
    size_t rows;
} batch;

struct row_sink {
    const computation *work;
    sink_targets to;
    size_t p, batch_rows;
    batch filling;
    bool has_thread;
    pthread_t thread;
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    batch handed; /* the thread's, while it has rows */
    bool closing;
    problem failure;
};

row_sink *sink_new(const computation *work, int p, sink_targets targets) {
    row_sink *sink = malloc(sizeof *sink);
    if (!sink)
        return NULL;
    size_t rows = BATCH_BYTES / sizeof(double) / p + 1;
    *sink = (row_sink){.work = work,
                       .to = targets,
                       .p = p,
                       .batch_rows = rows,
                       .filling.values = malloc(rows * p * sizeof(double)),
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .changed = PTHREAD_COND_INITIALIZER,
                       .handed.values = malloc(rows * p * sizeof(double))};
    if (sink->filling.values && sink->handed.values)
        return sink;
    sink_free(sink);
    return NULL;
}

static bool consume(const row_sink *sink, batch rows, problem *error) {
    sink_targets to = sink->to;
    sme_context *sme = sink->work->sme;
    if (to.blob && !blob_write(to.blob, rows.values, rows.rows * sink->p * sizeof(double), error))
        return false;
    sme_status status =
        to.moments ? sme_moments_add(sme, to.moments, rows.values, rows.rows) : SME_OK;
    if (status == SME_OK && to.inspector)
        status = sme_inspector_add(sme, to.inspector, rows.values, rows.rows);
    return computation_check(sink->work, status, NULL, error);
}

static void *consume_batches(void *argument) {
    row_sink *sink = argument;
    pthread_mutex_lock(&sink->lock);
    while (sink->handed.rows > 0 || !sink->closing) {
        if (sink->handed.rows == 0) {
            pthread_cond_wait(&sink->changed, &sink->lock);
            continue;
        }
        pthread_mutex_unlock(&sink->lock);
        consume(sink, sink->handed, &sink->failure);
        pthread_mutex_lock(&sink->lock);
        sink->handed.rows = 0;
        pthread_cond_signal(&sink->changed);
    }
    pthread_mutex_unlock(&sink->lock);
    return NULL;
}

/* While the thread has no batch. */
static bool take_failure(row_sink *sink, problem *error) {
    if (sink->failure.code == NO_PROBLEM)
        return true;
    return fail(error, sink->failure.code, "%s", sink->failure.detail);
}

static bool hand_over(row_sink *sink, problem *error) {
    if (!sink->has_thread && pthread_create(&sink->thread, NULL, consume_batches, sink) != 0)
        return fail_memory(error);
    sink->has_thread = true;
    pthread_mutex_lock(&sink->lock);
    while (sink->handed.rows > 0)
        pthread_cond_wait(&sink->changed, &sink->lock);
    bool ok = take_failure(sink, error);
    if (ok) {
        batch empty = sink->handed;
        sink->handed = sink->filling;
        sink->filling = empty;
        pthread_cond_signal(&sink->changed);
    }
    pthread_mutex_unlock(&sink->lock);
    return ok;
}

double *sink_next_row(row_sink *sink, problem *error) {
    if (sink->filling.rows == sink->batch_rows && !hand_over(sink, error))
        return NULL;
    return sink->filling.values + sink->filling.rows++ * sink->p;
}

static void join_thread(row_sink *sink) {
    if (!sink->has_thread)
        return;
    pthread_mutex_lock(&sink->lock);
    sink->closing = true;
    pthread_cond_signal(&sink->changed);
    pthread_mutex_unlock(&sink->lock);
    pthread_join(sink->thread, NULL);
    sink->has_thread = false;
}

bool sink_drain(row_sink *sink, problem *error) {
    join_thread(sink);
    return take_failure(sink, error) && consume(sink, sink->filling, error);
}

const double *sink_all_rows(const row_sink *sink) {
    return sink->has_thread ? NULL : sink->filling.values;
}

void sink_free(row_sink *sink) {
    if (!sink)
        return;
    join_thread(sink);
    problem_clear(&sink->failure);
    free(sink->filling.values);
    free(sink->handed.values);
    free(sink);
}
