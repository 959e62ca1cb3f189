#include "ingest/rows/spool.h"

enum {
    POLLED_ROWS = 64
};

/* Before each row's values. */
typedef struct {
    int64_t line, count;
} row_head;

bool spool_add(row_spool *self, const draft *out, const double *values, int count, int64_t line,
               problem *error) {
    blob_folder folder = out->shelf->store->blobs;
    self->work = out->work;
    self->rows++;
    return scratch_add(&self->bytes, folder, &(row_head){line, count}, sizeof(row_head), error) &&
           scratch_add(&self->bytes, folder, values, count * sizeof *values, error);
}

static bool replay_row(input *in, spooled_row_fn visit, void *user, problem *error) {
    row_head head;
    if (!scratch_want(in, sizeof head, error))
        return false;
    memcpy(&head, in->at, sizeof head);
    size_t length = sizeof head + head.count * sizeof(double);
    if (!scratch_want(in, length, error))
        return false;
    const double *values = (const void *)(in->at + sizeof head);
    in->at += length;
    return visit(user, values, (int)head.count, head.line, error);
}

bool spool_replay(row_spool *self, spooled_row_fn visit, void *user, problem *error) {
    input in;
    bool ok = scratch_rewind(&self->bytes, &in, error);
    for (int64_t i = 0; ok && i < self->rows; i++)
        ok = (i % POLLED_ROWS != 0 ||
              computation_report(self->work, "reading", (double)i / (double)self->rows, error)) &&
             replay_row(&in, visit, user, error);
    input_free(&in);
    spool_free(self);
    return ok;
}

void spool_free(row_spool *self) {
    scratch_free(&self->bytes);
    self->rows = 0;
}
