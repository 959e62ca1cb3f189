#include "util/resources.h"

#include <limits.h>
#include <malloc.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static FILE *open_in(const char *folder, const char *name) {
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return fopen(path, "re");
}

/* The first two numbers of a file, or 0 for each that it lacks. */
static void read_pair(const char *folder, const char *name, double out[2]) {
    char text[100];
    FILE *file = open_in(folder, name);
    char *rest = file ? fgets(text, sizeof text, file) : NULL;
    for (int i = 0; i < 2; i++)
        out[i] = rest ? strtod(rest, &rest) : 0;
    if (file)
        fclose(file);
}

/* A cgroup file holds "LIMIT" or "QUOTA PERIOD", where "max" or -1 means none. */
static double read_limit(const char *folder, const char *name) {
    double pair[2];
    read_pair(folder, name, pair);
    return pair[0] <= 0 ? INFINITY : pair[1] > 0 ? pair[0] / pair[1] : pair[0];
}

static void tighten(container_limits *limits, const char *folder) {
    limits->bytes = fmin(limits->bytes, read_limit(folder, "memory.max"));
    limits->bytes = fmin(limits->bytes, read_limit(folder, "memory.limit_in_bytes"));
    limits->cores = fmin(limits->cores, read_limit(folder, "cpu.max"));
    double period = read_limit(folder, "cpu.cfs_period_us");
    if (isfinite(period))
        limits->cores = fmin(limits->cores, read_limit(folder, "cpu.cfs_quota_us") / period);
}

/* A group is also bound by those above it. In a container its own folder may be the top one.
 * Version 2 has one tree, with no controllers in its name. */
static void tighten_along(container_limits *limits, const char *root, const char *controllers,
                          const char *group) {
    char folder[PATH_MAX];
    size_t top = snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s", root, controllers);
    if (top >= sizeof folder)
        return;
    snprintf(folder + top, sizeof folder - top, "%s", group);
    for (char *end = folder + strlen(folder); end; end = strrchr(folder + top, '/')) {
        *end = '\0';
        tighten(limits, folder);
    }
}

container_limits read_container_limits(const char *root) {
    container_limits limits = {INFINITY, INFINITY};
    tighten_along(&limits, root, "", "");
    tighten_along(&limits, root, "memory", "");
    tighten_along(&limits, root, "cpu", "");
    FILE *file = open_in(root, "proc/self/cgroup");
    for (char line[PATH_MAX]; file && fgets(line, sizeof line, file);) {
        char *rest = line; /* NUMBER:CONTROLLERS:GROUP */
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        if (rest)
            tighten_along(&limits, root, controllers, strsep(&rest, "\n"));
    }
    if (file)
        fclose(file);
    return limits;
}

int usable_cores(void) {
    cpu_set_t allowed;
    double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                       ? CPU_COUNT(&allowed)
                       : (double)sysconf(_SC_NPROCESSORS_ONLN);
    return (int)fmax(1, ceil(fmin(cores, read_container_limits("").cores)));
}

size_t usable_memory(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return (size_t)fmin(bytes, read_container_limits("").bytes);
}

double resident_bytes(void) {
    double pages[2];
    read_pair("/proc/self", "statm", pages);
    return pages[1] > 0 ? pages[1] * (double)sysconf(_SC_PAGESIZE) : NAN;
}

/* glibc opens up to eight arenas a core, and each keeps about the most that it ever held. Requests
 * move among dozens of threads, so resident memory would creep up as each arena met a large one.
 *
 * malloc_trim does not reach the top of a thread's arena, which only the threshold bounds. Together
 * the tops get 1/32 of the memory, and each at most the 64 MiB that glibc would come to by itself.
 * Less makes jobs fault their pages in again, which slows some by a quarter. As in glibc, blocks of
 * half the threshold are mapped by themselves. An operator's own settings stand. */
void limit_malloc(int workers, size_t memory_bytes) {
#ifdef __GLIBC__
    const int for_other_threads = 2;
    int arenas = workers + for_other_threads;
    int top = (int)fmax(0x1p20, fmin(0x1p26, (double)memory_bytes / 32 / arenas));
    if (!getenv("MALLOC_ARENA_MAX"))
        mallopt(M_ARENA_MAX, arenas);
    if (!getenv("MALLOC_TRIM_THRESHOLD_"))
        mallopt(M_TRIM_THRESHOLD, top);
    if (!getenv("MALLOC_MMAP_THRESHOLD_"))
        mallopt(M_MMAP_THRESHOLD, top / 2);
#else
    (void)workers;
    (void)memory_bytes;
#endif
}

void return_free_memory(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}
