/* The daemon's settings, from flags or else SMED_* variables. */
#ifndef SMED_CONFIG_H
#define SMED_CONFIG_H

#include "util/problem.h"

#include <stdio.h>

enum {
    LIST_SIZE = 4096
};

typedef struct {
    const char *listen, *data_dir, *database_url, *backup_to;
    const char *keys_file, *tls_cert, *tls_key;
    char cors_origins[LIST_SIZE]; /* separated by commas or spaces */
    int workers, cache_mb, disk_cache_mb, memory_mb, max_upload_mb, max_queue;
    int max_job_seconds; /* 0 for no limit */
    int keep_jobs, keep_jobs_seconds, lease_seconds;
    int max_connections, idle_seconds, drain_seconds;
    bool no_auth, copy_to_database, recover, check_health, help, version;
    bool memory_was_cut; /* to the container's limit */
} config;

bool config_read(int argc, char **argv, config *out, problem *error);

/* The last step of config_read: cuts --memory-mb to the limit, and sizes a cache that is unset. */
void config_fit_memory(config *self, double container_bytes);

void config_print_help(FILE *stream);

#endif
