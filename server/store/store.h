/* The catalogue of data sets and jobs: the one interface to what lasts. Every record has an owner,
 * and is invisible to other owners. A call that returns true has reached the disk. Any thread may
 * make any call. */
#ifndef SMED_STORE_STORE_H
#define SMED_STORE_STORE_H

#include "store/blobs.h"

/* The owner of everything, while the daemon has no keys. */
#define DEFAULT_OWNER "default"

enum {
    OWNER_SIZE = 128,
    MAX_CHANGES = 64,                    /* of jobs, in one call */
    MAX_CRASHES = 3,                     /* of the daemon under one job */
    LARGEST_INLINE_PAYLOAD = 256 * 1024, /* a larger request or result is a blob */
    ANY_ATTEMPT = -1,
};

typedef struct {
    const char *owner, *id;
} record_key;

/* How a request that is sent again finds what it made the first time. Adding a record whose owner
 * has used the key is a CONFLICT. */
typedef struct {
    const char *key;     /* the client's; may be NULL */
    int64_t fingerprint; /* of what was asked for */
} retry_token;

static inline bool fail_key_reused(const char *id, problem *error) {
    return fail(
        error, CONFLICT,
        "This Idempotency-Key was used for another request, which made %s. Use a new key for "
        "each new request.",
        id);
}

static inline bool fail_key_freed(problem *error) {
    return fail(error, CONFLICT,
                "What this Idempotency-Key made has just been deleted. Send it again.");
}

typedef struct {
    record_key key;
    int64_t sequence; /* the order of creation; set by the store */
    const char *name; /* may be NULL */
    int64_t n;
    double effective_n; /* 0 where it is simply n */
    int p;
    bool centered, has_rows, has_table, has_mean;
    bool has_matrix; /* its statistics blob holds W */
    int64_t created_at;
    const char *variables, *warnings; /* JSON arrays */
    const char *detected;             /* a JSON object: how the upload was read; or NULL */
    const char *preparation;          /* a JSON object, which the store does not read; or NULL */
    retry_token retry;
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

/* How long a job is expected to take. The column `small` holds these numbers. */
typedef enum {
    LARGE_JOB,
    SMALL_JOB,
    TINY_JOB,
} job_size;

typedef struct {
    const char *phase;
    double fraction;
} job_progress;

typedef struct {
    record_key key;
    int64_t sequence;
    const char *kind, *dataset;
    job_status status;
    int attempt;    /* grows at each claim by a replica, and at each crash */
    int64_t memory; /* the bytes by which it is admitted */
    job_size size;
    job_progress progress;                       /* as a replica last said; else a NULL phase */
    int64_t created_at, started_at, finished_at; /* 0 until then */
    double seconds;                              /* NaN until then */
    const char *error;                           /* a JSON object, or NULL */
    retry_token retry;
} job_record;

/* With an id or a retry key, that record. Otherwise the newest `limit` whose sequence is below
 * `before`. The last four fields narrow the list unless they are NULL. */
typedef struct {
    record_key key;
    const char *retry_key;
    int64_t before;
    int limit;
    const char *dataset, *status, *kind; /* of jobs */
    const char *name;                    /* of data sets */
} record_filter;

/* The record is valid during the call, which must not use the store. Return false to stop. */
typedef bool (*dataset_visitor)(void *user, const dataset_record *record);
typedef bool (*job_visitor)(void *user, const job_record *record);

/* Queued to running, or either to queued or to an end. */
typedef struct {
    record_key key;
    int attempt; /* which must still be the job's; or ANY_ATTEMPT */
    job_status to;
    int64_t started_at, finished_at;
    double seconds;
    int64_t memory;       /* of a job that is queued again */
    const buffer *result; /* of one that succeeded */
    const char *error;    /* of one that failed */
    job_size size;        /* of one that is queued again */
    bool changed;         /* set by the store: not if the job is gone, has ended or is another's */
} job_change;

typedef enum {
    JOB_REQUEST,
    JOB_RESULT
} job_payload;

/* A job expires if it ended before the first time, or before the second and is not among its
 * owner's newest `most`. */
typedef struct {
    int64_t ended_before, surplus_before;
    int most;
} expiry_rule;

typedef struct store store;
struct store {
    blob_folder blobs;                 /* where the blobs of a new record are written */
    const struct shared_queue *shared; /* NULL unless other daemons use the same store */

    bool (*add_dataset)(store *, const dataset_record *, problem *);
    bool (*find_datasets)(store *, const record_filter *, dataset_visitor, void *user, problem *);
    bool (*has_dataset)(store *, record_key, bool *found, problem *);
    bool (*delete_dataset)(store *, record_key, bool *found, problem *); /* with its blobs */
    int (*open_blob)(store *, const char *id, blob_kind, blob_check, problem *); /* as blob_open */

    bool (*add_job)(store *, const job_record *, const buffer *request, problem *);
    bool (*find_jobs)(store *, const record_filter *, job_visitor, void *user, problem *);
    bool (*delete_job)(store *, record_key, bool *found, problem *);
    /* In order. Each is atomic and has a failure of its own, but they share a wait for the disk. */
    void (*change_jobs)(store *, job_change *changes, problem *failures, int count);
    bool (*append_payload)(store *, record_key, job_payload, buffer *out, problem *);
    /* The same, but a payload that is a blob is left in its file, which the caller closes. `*file`
     * is -1 otherwise. */
    bool (*open_payload)(store *, record_key, job_payload, buffer *out, int *file, problem *);
    /* Deletes some. `*more` is set if there may be others. */
    bool (*expire_jobs)(store *, expiry_rule, bool *more, problem *);

    /* Counts a crash against each running job that no daemon is working on. At MAX_CRASHES it fails
     * with `error`; otherwise it is queued again. `at_start`, those are the jobs that this folder's
     * last process left. Later they are those whose lease has run out. */
    bool (*recover_jobs)(store *, bool at_start, const char *error, problem *);
    bool (*find_queued_jobs)(store *, job_visitor, void *user, problem *); /* oldest first */

    void (*close)(store *);
};

/* SQLite and blobs in a folder, which is created if it is missing and locked until closed. */
store *open_embedded_store(const char *folder, problem *error);

typedef struct {
    const char *url;
    const char *folder; /* for files that are on their way to the database, and copies from it */
    size_t cache_bytes; /* of those copies */
    int lease_seconds;
} shared_store_settings;

/* PostgreSQL. A server that cannot be reached is no failure: calls are UNAVAILABLE until it can. */
store *open_shared_store(shared_store_settings settings, problem *error);

#endif
