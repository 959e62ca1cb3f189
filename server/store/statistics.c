#include "store/statistics.h"

#include "bounds.h"

#include <stdlib.h>
#include <unistd.h>

static double matrix_bytes(int p) {
    return (double)p * p * sizeof(double);
}

static void destroy(cache_value *value) {
    statistics_free((statistics *)value);
}

statistics *statistics_new(int p) {
    statistics *self = calloc(1, sizeof *self + 2 * (size_t)p * sizeof(double));
    if (self)
        *self = (statistics){.cached.destroy = destroy, .mean = (double *)(self + 1)};
    return self;
}

void statistics_free(statistics *self) {
    if (!self)
        return;
    sme_covariance_free(self->covariance);
    sme_covariance_free(self->selection);
    sme_moments_free(self->moments);
    free(self->matrix);
    free(self->selection_matrix);
    blob_unmap(&self->rows);
    free(self);
}

void statistics_adopt_moments(statistics *self, int p) {
    memcpy(self->mean, sme_moments_mean(self->moments), p * sizeof(double));
    memcpy(self->mean + p, sme_moments_mean_correction(self->moments), p * sizeof(double));
    self->w = sme_moments_covariance(self->moments);
}

/* A W of many gigabytes, from few rows, takes longer to compute than any sparse fit would save. */
bool should_hold_matrix(const dataset_shelf *shelf, int64_t n, int p) {
    double bytes = matrix_bytes(p);
    return bytes <= (double)shelf->largest_matrix && (bytes <= 1024.0 * MEBIBYTE || p <= n);
}

static described_record describe(const dataset *data) {
    return (described_record){&data->record, &data->provenance};
}

static bool holds_matrix(const dataset_shelf *shelf, described_record about) {
    return !about.record->has_rows || !recipe_is_moments(about.made->recipe) ||
           should_hold_matrix(shelf, about.record->n, about.record->p);
}

/* W, and the covariance for selection if there is one. */
static int matrix_count(const provenance *made) {
    return made->selection_n > 0 ? 2 : 1;
}

static size_t cached_bytes(described_record about, bool matrix) {
    int p = about.record->p;
    return sizeof(statistics) + 2 * (size_t)p * sizeof(double) +
           (matrix ? matrix_count(about.made) * (size_t)matrix_bytes(p) : 0);
}

static bool extend_by_blob(blob_name name, int64_t *print, problem *error) {
    uint64_t checksum = blob_checksum(name);
    *print = extend_fingerprint(*print, &checksum, sizeof checksum);
    return checksum != 0 || fail_system(error, "read back an upload");
}

/* Of the data as they were read, since the bytes of one upload can differ from try to try: a form
 * has a new boundary each time. An upload that release 0.1 could make keeps the fingerprint that it
 * had there, so that it may be sent again across an upgrade. */
static bool take_fingerprint(blob_folder folder, dataset_record *record, recipe_fields asked,
                             const statistics *self, problem *error) {
    size_t p = record->p;
    const int64_t shape[] = {record->n, record->centered, record->has_rows, record->has_mean};
    const char *name = record->name ? record->name : "";
    int64_t *print = &record->retry.fingerprint;
    *print = extend_fingerprint(0, shape, sizeof shape);
    *print = extend_fingerprint(*print, name, strlen(name));
    *print = extend_fingerprint(*print, record->variables, strlen(record->variables));
    if (!recipe_is_moments(asked) || recipe_has_auto(asked) || record->effective_n > 0) {
        const double recipe[] = {asked.missing, asked.transform, asked.correlation,
                                 record->effective_n};
        *print = extend_fingerprint(*print, recipe, sizeof recipe);
        if (record->has_table &&
            !extend_by_blob((blob_name){folder, record->key.id, BLOB_TABLE}, print, error))
            return false;
    }
    if (record->has_rows)
        return extend_by_blob((blob_name){folder, record->key.id, BLOB_ROWS}, print, error);
    *print = extend_fingerprint(*print, self->mean, p * sizeof(double));
    *print = extend_fingerprint(*print, self->w, p * p * sizeof(double));
    return true;
}

/* The blob has each row of a matrix from its diagonal on. */
static bool write_triangle(blob_writer *blob, size_t p, const double *w, problem *error) {
    double gathered[1024]; /* short rows, which are not worth a system call each */
    const size_t most = sizeof gathered / sizeof *gathered;
    size_t i = 0;
    bool ok = true;
    for (; ok && p - i > most; i++)
        ok = blob_write(blob, w + i * p + i, (p - i) * sizeof *w, error);
    while (ok && i < p) {
        size_t count = 0;
        for (; i < p && count + (p - i) <= most; count += p - i++)
            memcpy(gathered + count, w + i * p + i, (p - i) * sizeof *w);
        ok = blob_write(blob, gathered, count * sizeof *w, error);
    }
    return ok;
}

bool dataset_publish(const dataset_shelf *shelf, dataset_record *record, const provenance *made,
                     const statistics *self, problem *error) {
    size_t p = record->p;
    if (record->retry.key &&
        !take_fingerprint(shelf->store->blobs, record, made->asked, self, error))
        return false;
    blob_writer blob;
    bool ok = blob_create((blob_name){shelf->store->blobs, record->key.id, BLOB_STATISTICS}, &blob,
                          error) &&
              blob_write(&blob, self->mean, 2 * p * sizeof(double), error) &&
              (!record->has_matrix || write_triangle(&blob, p, self->w, error)) &&
              (!self->selection_w || write_triangle(&blob, p, self->selection_w, error)) &&
              blob_commit(&blob, error);
    blob_close(&blob);
    return ok && shelf->store->add_dataset(shelf->store, record, error);
}

typedef struct {
    const dataset_shelf *shelf;
    described_record about;
    const computation *work;
    statistics *self;
} loading;

/* Of so many doubles. */
static int open_blob(const loading *job, blob_kind kind, size_t values, blob_stamp *stamp,
                     problem *error) {
    const char *id = job->about.record->key.id;
    store *catalogue = job->shelf->store;
    int file = catalogue->open_blob(catalogue, id, kind, (blob_check){job->work, stamp}, error);
    if (file < 0 || blob_length(file) == values * sizeof(double))
        return file;
    fail_mismatched_blob(id, error);
    close(file);
    return -1;
}

static int open_rows(const loading *job, blob_stamp *stamp, problem *error) {
    return open_blob(job, BLOB_ROWS, job->about.made->complete_rows * job->about.record->p, stamp,
                     error);
}

int dataset_open_rows(const dataset_shelf *shelf, const dataset *data, const computation *work,
                      problem *error) {
    return open_rows(&(loading){shelf, describe(data), work, NULL}, &((dataset *)data)->rows_stamp,
                     error);
}

/* Strips keep the mirrored writes in the cache. */
static bool unpack_triangle(const loading *job, const double *packed, double **out,
                            problem *error) {
    const size_t strip = 32;
    size_t p = job->about.record->p;
    if (matrix_bytes((int)p) > (double)job->work->host.memory_limit)
        return fail(error, OUT_OF_MEMORY,
                    "The covariance needs %.0f MiB, and the limit is %zu MiB.",
                    matrix_bytes((int)p) / MEBIBYTE, job->work->host.memory_limit / MEBIBYTE);
    double *w = *out = malloc(p * p * sizeof *w);
    if (!w)
        return fail_memory(error);
    for (size_t first = 0; first < p; first += strip) {
        size_t last = first + strip < p ? first + strip : p;
        for (size_t i = first; i < last; packed += p - i++)
            memcpy(w + i * p + i, packed, (p - i) * sizeof *w);
        for (size_t j = first; j < p; j++)
            for (size_t i = first; i < last && i < j; i++)
                w[j * p + i] = w[i * p + j];
        if (!computation_report(job->work, "loading", 0, error))
            return false;
    }
    return true;
}

static bool read_blob(const loading *job, bool wants_matrix, problem *error) {
    statistics *self = job->self;
    size_t p = job->about.record->p;
    size_t triangle = p * (p + 1) / 2;
    int matrices = job->about.record->has_matrix ? matrix_count(job->about.made) : 0;
    blob_mapping blob;
    if (!blob_map(open_blob(job, BLOB_STATISTICS, 2 * p + matrices * triangle, NULL, error), &blob,
                  error))
        return false;
    memcpy(self->mean, blob.data, 2 * p * sizeof(double));
    double **targets[] = {&self->matrix, &self->selection_matrix};
    bool ok = true;
    for (int k = 0; ok && wants_matrix && k < matrices; k++)
        ok = unpack_triangle(job, (const double *)blob.data + 2 * p + k * triangle, targets[k],
                             error);
    self->w = self->matrix;
    self->selection_w = self->selection_matrix;
    blob_unmap(&blob);
    return ok;
}

static sme_status accumulate(sme_context *sme, const dataset_record *record, statistics *self) {
    unsigned flags = record->centered ? 0 : SME_UNCENTERED;
    sme_status status = sme_moments_new(sme, record->p, flags, &self->moments);
    if (status == SME_OK)
        status = sme_moments_add(sme, self->moments, self->rows.data, record->n);
    if (status == SME_OK)
        status = sme_moments_finish(sme, self->moments);
    if (status == SME_OK)
        self->w = sme_moments_covariance(self->moments);
    return status;
}

/* Outside the budget, since whoever opens the statistics has counted W already. */
static bool accumulate_rows(const loading *job, problem *error) {
    computation_host host = job->work->host;
    host.budget = NULL;
    computation work;
    bool ok = computation_open(&work, host, error);
    if (ok) {
        sme_context_set_progress(work.sme, computation_goes_on, (void *)job->work);
        sme_status status = accumulate(work.sme, job->about.record, job->self);
        ok = watch_list_check(job->work->files, error) &&
             computation_check(&work, status, NULL, error);
    }
    computation_close(&work);
    blob_unmap(&job->self->rows);
    return ok;
}

static sme_status add_selection(sme_context *sme, described_record about, statistics *self) {
    const dataset_record *r = about.record;
    sme_status status = sme_covariance_from_matrix(sme, r->p, r->n, r->centered, self->selection_w,
                                                   &self->selection);
    if (status == SME_OK)
        status = sme_covariance_set_effective_n(sme, self->selection, about.made->selection_n);
    if (status == SME_OK)
        status = sme_covariance_set_selection(sme, self->covariance, self->selection);
    return status;
}

static bool make_covariance(const loading *job, problem *error) {
    const dataset_record *r = job->about.record;
    statistics *self = job->self;
    sme_context *sme = job->work->sme;
    const double *mean = r->centered ? self->mean : NULL;
    sme_status status =
        self->w
            ? sme_covariance_from_matrix(sme, r->p, r->n, r->centered, self->w, &self->covariance)
            : sme_covariance_from_rows(sme, r->p, r->n, self->rows.data, mean,
                                       mean ? mean + r->p : NULL, &self->covariance);
    if (status == SME_OK && r->effective_n > 0)
        status = sme_covariance_set_effective_n(sme, self->covariance, r->effective_n);
    if (status == SME_OK && self->selection_w)
        status = add_selection(sme, job->about, self);
    self->cached.file = self->rows.file;
    self->cached.bytes = cached_bytes(job->about, self->w != NULL);
    return computation_check(job->work, status, NULL, error);
}

static bool fill(const loading *job, problem *error) {
    bool matrix = holds_matrix(job->shelf, job->about);
    if (!read_blob(job, matrix, error))
        return false;
    if (!job->self->w && (!blob_map(open_rows(job, NULL, error), &job->self->rows, error) ||
                          (matrix && !accumulate_rows(job, error))))
        return false;
    return make_covariance(job, error);
}

static cache_value *load(void *user, problem *error) {
    loading *job = user;
    job->self = statistics_new(job->about.record->p);
    if (job->self ? fill(job, error) : fail_memory(error))
        return &job->self->cached;
    statistics_free(job->self);
    return NULL;
}

static cache_value *hand_over(void *user, problem *error) {
    loading *job = user;
    if (!make_covariance(job, error))
        return NULL;
    cache_value *value = &job->self->cached;
    job->self = NULL;
    return value;
}

static cache_value *acquire(loading *job, cache_value *(*loader)(void *, problem *),
                            problem *error) {
    char key[CACHE_KEY_SIZE];
    cache_request request = {dataset_cache_key(job->about.record->key, PART_STATISTICS, key),
                             cached_bytes(job->about, holds_matrix(job->shelf, job->about)), loader,
                             job, job->work};
    return cache_acquire(job->shelf->cache, request, error);
}

void statistics_offer(const dataset_shelf *shelf, described_record about, const computation *work,
                      statistics *self) {
    loading job = {shelf, about, work, self};
    problem ignored = {0}; /* the first fit then loads them */
    if (self->w && cached_bytes(about, true) <= shelf->cache_capacity)
        cache_release(shelf->cache, acquire(&job, hand_over, &ignored));
    problem_clear(&ignored);
    statistics_free(job.self);
}

const statistics *statistics_open(const dataset_shelf *shelf, const dataset *data,
                                  const computation *work, problem *error) {
    return (const statistics *)acquire(&(loading){shelf, describe(data), work, NULL}, load, error);
}

void statistics_close(const dataset_shelf *shelf, const statistics *self) {
    cache_release(shelf->cache, (const cache_value *)self);
}

bool statistics_hold_matrix(const dataset_shelf *shelf, const dataset *data) {
    return holds_matrix(shelf, describe(data));
}

double statistics_memory(const dataset_shelf *shelf, const dataset *data) {
    return (double)cached_bytes(describe(data), holds_matrix(shelf, describe(data)));
}

double statistics_load_work(const dataset_shelf *shelf, const dataset *data) {
    const dataset_record *r = &data->record;
    char key[CACHE_KEY_SIZE];
    if (cache_holds(shelf->cache, dataset_cache_key(r->key, PART_STATISTICS, key)))
        return 0;
    double square = (double)r->p * r->p;
    if (!holds_matrix(shelf, describe(data)))
        return (double)r->n * r->p;
    return r->has_matrix ? 4 * square : square * (4 + (double)r->n / 32);
}

double statistics_entry_work(const dataset_shelf *shelf, const dataset *data) {
    return holds_matrix(shelf, describe(data)) ? 1 : (double)data->record.n;
}
