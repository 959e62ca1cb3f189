/* What this process may use: the machine's, less any limit that a container sets. */
#ifndef SMED_UTIL_RESOURCES_H
#define SMED_UTIL_RESOURCES_H

#include <stddef.h>

int usable_cores(void);
size_t usable_memory(void);

/* Each is infinite where there is no limit. */
typedef struct {
    double cores, bytes;
} container_limits;

/* From the control groups, of version 1 or 2. `root` comes before /proc and /sys, and is "" but in
 * tests. */
container_limits read_container_limits(const char *root);

/* What the process has in memory now; NaN if that is not known. */
double resident_bytes(void);

/* Bounds the free memory that malloc keeps. Call it before any thread starts. */
void limit_malloc(int workers, size_t memory_bytes);

/* Gives the pages that malloc has free back to the system. */
void return_free_memory(void);

#endif
