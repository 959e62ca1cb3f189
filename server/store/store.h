/* The catalogue of data sets and jobs: the one interface to what lasts. Every record has an owner,
 * and is invisible to other owners. A call that returns true has reached the disk. Any thread may
 * make any call. */
#ifndef SMED_STORE_STORE_H
#define SMED_STORE_STORE_H

#include "store/blobs.h"

/* The owner of everything, while the daemon has no keys. */
#define DEFAULT_OWNER "default"

typedef struct {
    const char *owner, *id;
} record_key;

typedef struct {
    record_key key;
    int64_t sequence; /* the order of creation; set by the store */
    const char *name; /* may be NULL */
    int64_t n;
    int p;
    bool centered, has_rows, has_mean;
    bool has_matrix; /* its statistics blob holds W */
    int64_t created_at;
    const char *variables, *warnings; /* JSON arrays */
    const char *detected;             /* a JSON object: how the upload was read; or NULL */
} dataset_record;

typedef enum {
    JOB_QUEUED,
    JOB_RUNNING,
    JOB_SUCCEEDED,
    JOB_FAILED,
    JOB_CANCELLED,
} job_status;

extern const char *const job_status_names[]; /* ends in NULL */

static inline bool job_has_ended(job_status status) {
    return status != JOB_QUEUED && status != JOB_RUNNING;
}

typedef struct {
    record_key key;
    int64_t sequence;
    const char *kind, *dataset;
    job_status status;
    int64_t created_at, started_at, finished_at; /* 0 until then */
    double seconds;                              /* NaN until then */
    const char *error;                           /* a JSON object, or NULL */
} job_record;

/* With an id, that record. Otherwise the newest `limit` whose sequence is below `before`. The last
 * three fields narrow a list of jobs unless they are NULL. */
typedef struct {
    record_key key;
    int64_t before;
    int limit;
    const char *dataset, *status, *kind;
} record_filter;

/* The record is valid during the call, which must not use the store. Return false to stop. */
typedef bool (*dataset_visitor)(void *user, const dataset_record *record);
typedef bool (*job_visitor)(void *user, const job_record *record);

/* Queued to running, running back to queued, or either to an end. */
typedef struct {
    job_status to;
    double seconds;
    const buffer *result; /* of a job that succeeded */
    const char *error;    /* of one that failed */
} job_change;

typedef enum {
    JOB_REQUEST,
    JOB_RESULT
} job_payload;

typedef struct store store;
struct store {
    blob_folder blobs;

    bool (*add_dataset)(store *, const dataset_record *, problem *);
    bool (*find_datasets)(store *, const record_filter *, dataset_visitor, void *user, problem *);
    bool (*delete_dataset)(store *, record_key, bool *found, problem *); /* with its blobs */

    bool (*add_job)(store *, const job_record *, const buffer *request, problem *);
    bool (*find_jobs)(store *, const record_filter *, job_visitor, void *user, problem *);
    bool (*delete_job)(store *, record_key, bool *found, problem *);
    /* Atomic. It is not `changed` if the job is gone, or its status does not allow the change. */
    bool (*change_job)(store *, record_key, job_change, bool *changed, problem *);
    bool (*append_payload)(store *, record_key, job_payload, buffer *out, problem *);

    /* At a start: counts a crash against each job that was running. At `max_crashes` it fails with
     * `error`; otherwise it is queued again. Then visits the queued jobs, oldest first. */
    bool (*recover_jobs)(store *, int max_crashes, const char *error, job_visitor, void *user,
                         problem *);
    void (*close)(store *);
};

/* SQLite and blobs in a folder, which is created if it is missing and locked until closed. */
store *open_embedded_store(const char *folder, problem *error);

#endif
