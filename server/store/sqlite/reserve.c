/* A file that only takes up room, and is given back when a vital write finds the disk full. */
#include "store/sqlite/embedded.h"

#include "bounds.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define RESERVE_FILE "reserve"

enum {
    RESERVE_BYTES = 8 * MEBIBYTE /* twice the log at its usual longest */
};

void keep_reserve(embedded_store *self) {
    struct statvfs disk;
    if (fstatvfs(self->folder, &disk) != 0 ||
        disk.f_bavail * disk.f_frsize < 2 * (size_t)RESERVE_BYTES)
        return;
    int file = openat(self->folder, RESERVE_FILE, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file >= 0) {
        posix_fallocate(file, 0, RESERVE_BYTES);
        close(file);
    }
    self->has_reserve = true; /* a failure with room to spare would only come again */
}

void release_reserve(embedded_store *self) {
    unlinkat(self->folder, RESERVE_FILE, 0);
    self->has_reserve = false;
}
