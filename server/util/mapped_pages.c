#include "util/mapped_pages.h"

#include "bounds.h"
#include "util/clock.h"
#include "util/watched_file.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* A thread maps a few megabytes in this time, and a look takes a few hundredths of it. */
#define LOOK_SECONDS 200e-6

enum {
    LEAST_BYTES = 4 * MEBIBYTE /* so that work which holds all the memory can still read */
};

static _Atomic double next_look;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static size_t program_bytes; /* of files, that stayed after the last drop: the program's own */

bool mapped_pages_are_due(void) {
    if (watched_files_mapped_bytes() <= LEAST_BYTES)
        return false;
    double now = monotonic_seconds();
    if (now < next_look)
        return false;
    next_look = now + LOOK_SECONDS;
    return true;
}

/* The third field of statm counts the resident pages of files. */
static bool measure_file_pages(size_t *bytes) {
    char text[128] = "";
    int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool ok = read(file, text, sizeof text - 1) > 0;
    close(file);
    char *at = text;
    for (int field = 0; field < 3; field++)
        *bytes = strtoull(at, &at, 10) * (size_t)sysconf(_SC_PAGESIZE);
    return ok;
}

/* Most of the room is left for what is read, and what other work allocates, before the next look.
 * Pages that cannot be measured are dropped at every look. */
void mapped_pages_squeeze(size_t room) {
    size_t allowed = room / 4 > LEAST_BYTES ? room / 4 : LEAST_BYTES;
    size_t mapped = watched_files_mapped_bytes();
    if (mapped <= room / 2 || mapped <= allowed)
        return;
    pthread_mutex_lock(&lock);
    size_t resident = 0;
    if (!measure_file_pages(&resident) || resident > program_bytes + allowed) {
        watched_files_drop_pages();
        measure_file_pages(&program_bytes);
    }
    pthread_mutex_unlock(&lock);
}
