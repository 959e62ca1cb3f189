/* The part of the store's interface that is the same SQL on either database. */
#ifndef SMED_STORE_CATALOGUE_H
#define SMED_STORE_CATALOGUE_H

#include "store/sql.h"

void add_dataset_methods(store *self);
void add_job_methods(store *self);
bool find_jobs(store *self, const record_filter *filter, job_visitor visit, void *user,
               problem *error);
bool find_queued_jobs(store *self, job_visitor visit, void *user, problem *error);
bool expire_jobs(store *self, expiry_rule rule, bool *more, problem *error);

/* Whether a record of any owner names the blob. The statement suits every format. */
statement naming_query(blob_name name);
bool is_named_blob(store *self, blob_name name, bool *is_named, problem *error);

#define DATASET_COLUMNS                                                                            \
    "owner, id, name, n, p, centered, has_rows, has_mean, has_matrix, created_at, retry_key, "     \
    "fingerprint, warnings, detected, variables, effective_n, has_table, preparation"

/* From a row of its sequence and DATASET_COLUMNS, whose strings it shares. */
dataset_record read_dataset_record(sql_row *row);

/* The write that adds the record, with each of its blobs attached. It has no `error` yet. */
sql_write dataset_insertion(store *self, const dataset_record *record);

/* visit_job is a row_visitor for these columns. Its `user` is a job_visit. */
#define JOB_COLUMNS                                                                                \
    "sequence, owner, id, kind, dataset, status, attempt, memory, small, phase, fraction, "        \
    "created_at, started_at, finished_at, seconds, error, retry_key, fingerprint"

typedef struct {
    job_visitor visit;
    void *user;
} job_visit;

bool visit_job(void *user, sql_row *row);

/* The start of recover_jobs. $1 is MAX_CRASHES, $2 the time and $3 the error. */
#define RECOVER_JOBS                                                                               \
    "UPDATE jobs SET crashes = crashes + 1, attempt = attempt + 1, small = 0,"                     \
    " status = CASE WHEN crashes + 1 < $1 THEN 'queued' ELSE 'failed' END,"                        \
    " started_at = CASE WHEN crashes + 1 >= $1 THEN started_at END,"                               \
    " finished_at = CASE WHEN crashes + 1 >= $1 THEN $2 END,"                                      \
    " error = CASE WHEN crashes + 1 >= $1 THEN $3 END WHERE status = 'running'"

#endif
