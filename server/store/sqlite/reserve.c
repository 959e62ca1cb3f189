/* A file that only takes up room, and is given back when a vital write finds the disk full. */
#include "store/sqlite/embedded.h"

#include "bounds.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define RESERVE_FILE "reserve"

enum {
    RESERVE_BYTES = 8 * MEBIBYTE, /* twice the log at its usual longest */
    SPARE_BYTES = 16 * 1024,      /* for the file system to describe the file */
};

static size_t free_bytes(const embedded_store *self) {
    struct statvfs disk;
    return fstatvfs(self->folder, &disk) == 0 ? disk.f_bavail * disk.f_frsize : 0;
}

static void take(const embedded_store *self, size_t bytes) {
    int file = openat(self->folder, RESERVE_FILE, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file >= 0) {
        posix_fallocate(file, 0, (off_t)bytes);
        close(file);
    }
}

void keep_reserve(embedded_store *self) {
    if (free_bytes(self) < 2 * (size_t)RESERVE_BYTES)
        return;
    take(self, RESERVE_BYTES);
    self->has_reserve = true; /* a failure with room to spare would only come again */
}

void retake_reserve(embedded_store *self) {
    size_t room = free_bytes(self);
    if (room > SPARE_BYTES)
        take(self, room - SPARE_BYTES < RESERVE_BYTES ? room - SPARE_BYTES : RESERVE_BYTES);
}

void release_reserve(embedded_store *self) {
    unlinkat(self->folder, RESERVE_FILE, 0);
    self->has_reserve = false;
}
