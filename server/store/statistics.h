/* A data set's mean and covariance: in memory, in the cache, and in their blob. */
#ifndef SMED_STORE_STATISTICS_H
#define SMED_STORE_STATISTICS_H

#include "store/datasets.h"

#include <sme/covariance.h>
#include <sme/moments.h>

typedef struct {
    cache_value cached;
    double *mean;    /* p means and then their p corrections; zeros if the mean is not known */
    const double *w; /* p x p, or NULL if the covariance reads the rows */
    const double *selection_w;  /* p x p, or NULL if searches select on W itself */
    sme_covariance *covariance; /* with its effective n, and `selection` as its own */
    sme_covariance *selection;
    /* Whichever of these holds the numbers. */
    sme_moments *moments;
    double *matrix, *selection_matrix;
    blob_mapping rows;
} statistics;

/* Returns NULL when out of memory. */
statistics *statistics_new(int p);
void statistics_free(statistics *self);

/* Takes the mean and W from `self->moments`, which are finished. */
void statistics_adopt_moments(statistics *self, int p);

/* Whether to compute W whole. If not, fits gather its entries from the rows. */
bool should_hold_matrix(const dataset_shelf *shelf, int64_t n, int p);

/* Writes the blob, with W if the record says so, and then adds the record to the catalogue. */
bool dataset_publish(const dataset_shelf *shelf, dataset_record *record, const provenance *made,
                     const statistics *self, problem *error);

typedef struct {
    const dataset_record *record;
    const provenance *made;
} described_record;

/* Gives a new data set's statistics to the cache, or frees them. */
void statistics_offer(const dataset_shelf *shelf, described_record about, const computation *work,
                      statistics *self);

/* The bytes that they take while they are open, which the caller is to reserve. */
double statistics_memory(const dataset_shelf *shelf, const dataset *data);

/* Returns NULL on failure. */
const statistics *statistics_open(const dataset_shelf *shelf, const dataset *data,
                                  const computation *work, problem *error);
void statistics_close(const dataset_shelf *shelf, const statistics *self); /* accepts NULL */

/* Whether W is held whole while the statistics are open. */
bool statistics_hold_matrix(const dataset_shelf *shelf, const dataset *data);

/* The rows blob of a data set that has one, as a file for blob_read, or -1. It holds the complete
 * rows on the scale of W. Jobs read it through rows/kept_rows.h. */
int dataset_open_rows(const dataset_shelf *shelf, const dataset *data, const computation *work,
                      problem *error);

/* About the simple operations of statistics_open, and then of reading one entry of W. */
double statistics_load_work(const dataset_shelf *shelf, const dataset *data);
double statistics_entry_work(const dataset_shelf *shelf, const dataset *data);

#endif
