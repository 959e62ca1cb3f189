#include "util/resources.h"

#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CGROUPS "/sys/fs/cgroup"

/* A cgroup file holds "LIMIT" or "QUOTA PERIOD", where "max" or -1 means none. */
static double read_limit(const char *folder, const char *name) {
    char text[600];
    snprintf(text, sizeof text, "%s/%s", folder, name);
    FILE *file = fopen(text, "re");
    if (!file)
        return INFINITY;
    char *rest = fgets(text, sizeof text, file);
    fclose(file);
    double limit = rest ? strtod(text, &rest) : 0;
    double period = rest ? strtod(rest, NULL) : 0;
    return limit <= 0 ? INFINITY : period > 0 ? limit / period : limit;
}

/* The least over this process's version 2 group and the groups above it. */
static double unified_limit(const char *name) {
    char folder[512] = CGROUPS;
    char line[400];
    FILE *file = fopen("/proc/self/cgroup", "re");
    while (file && fgets(line, sizeof line, file))
        if (strncmp(line, "0::", 3) == 0)
            snprintf(folder, sizeof folder, CGROUPS "%.*s", (int)strcspn(line + 3, "\n"), line + 3);
    if (file)
        fclose(file);
    double limit = INFINITY;
    while (strlen(folder) >= strlen(CGROUPS)) {
        limit = fmin(limit, read_limit(folder, name));
        *strrchr(folder, '/') = '\0';
    }
    return limit;
}

int usable_cores(void) {
    cpu_set_t allowed;
    double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                       ? CPU_COUNT(&allowed)
                       : (double)sysconf(_SC_NPROCESSORS_ONLN);
    double quota = read_limit(CGROUPS "/cpu", "cpu.cfs_quota_us");
    if (isfinite(quota))
        cores = fmin(cores, quota / read_limit(CGROUPS "/cpu", "cpu.cfs_period_us"));
    return (int)fmax(1, ceil(fmin(cores, unified_limit("cpu.max"))));
}

size_t usable_memory(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    bytes = fmin(bytes, read_limit(CGROUPS "/memory", "memory.limit_in_bytes"));
    return (size_t)fmin(bytes, unified_limit("memory.max"));
}
