/* The daemon's settings, from flags or else SMED_* variables. */
#ifndef SMED_CONFIG_H
#define SMED_CONFIG_H

#include "util/problem.h"

#include <stdio.h>

typedef struct {
    const char *listen, *data_dir, *database_url, *backup_to;
    int workers, cache_mb, memory_mb, max_upload_mb, max_queue, max_owner_queue;
    int keep_jobs, keep_jobs_seconds, lease_seconds;
    bool no_auth, copy_to_database, help, version;
} config;

bool config_read(int argc, char **argv, config *out, problem *error);
void config_print_help(FILE *stream);

#endif
