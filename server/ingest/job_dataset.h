/* A data set that a job makes. Its id comes from the job's, so a job that runs again after a crash
 * makes the same data set, or finds that it already has. */
#ifndef SMED_INGEST_JOB_DATASET_H
#define SMED_INGEST_JOB_DATASET_H

#include "ingest/draft.h"

typedef struct {
    const dataset_shelf *shelf;
    record_key job;
} job_dataset;

const char *job_dataset_id(job_dataset self, char id[ID_SIZE]);

/* `fill` leaves the draft ready to be committed. */
typedef bool (*fill_fn)(void *user, draft *out, problem *error);

bool job_dataset_make(job_dataset self, const computation *work, upload_options options,
                      fill_fn fill, void *user, problem *error);

/* If it was made. */
void job_dataset_delete(job_dataset self);

#endif
