/* Preloaded into the daemon, this appends each change that it makes to a file or a folder to the
 * file that POWER_TRACE names. disk.py reads that, and works out what a power cut could leave.
 *
 * Syncs are only recorded, and never made. Without POWER_TRACE that is all that this changes. */
#undef _FORTIFY_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved. */

/* An event's inode is a folder's in the first four, and its bytes are then a name. */
typedef enum {
    NEW_FILE,   /* the number is its inode */
    NEW_FOLDER, /* likewise */
    REMOVE,
    RENAME, /* within the folder; the bytes are both names, with a slash between */
    WRITE,  /* the number is the offset */
    RESIZE, /* the number is the size */
    SYNC,   /* the number is the length that the trace had when the sync began */
} event;

enum {
    SYNC_MICROSECONDS = 500 /* so that a reply which does not wait for its sync arrives before it */
};

static int trace = -1;
static pthread_mutex_t lock =
    PTHREAD_MUTEX_INITIALIZER; /* keeps events in the order of the calls */

__attribute__((constructor)) static void open_trace(void) {
    const char *path = getenv("POWER_TRACE");
    if (path && (trace = (int)syscall(SYS_openat, AT_FDCWD, path, O_WRONLY | O_APPEND)) < 0)
        abort();
}

static void record(event what, uint64_t inode, uint64_t number, const void *bytes, size_t length) {
    uint64_t head[] = {what, inode, number, length};
    const struct iovec parts[] = {{head, sizeof head}, {(void *)bytes, length}};
    if (trace >= 0 && writev(trace, parts, 2) != (ssize_t)(sizeof head + length))
        abort();
}

/* These leave errno alone, and return 0 for what is neither a file nor a folder. */
static uint64_t inode_at(int folder, const char *path) {
    int cause = errno;
    struct stat status;
    bool found = fstatat(folder, path, &status, AT_EMPTY_PATH) == 0;
    errno = cause;
    return found && (S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)) ? status.st_ino : 0;
}

static uint64_t inode_of(int descriptor) {
    return descriptor > STDERR_FILENO ? inode_at(descriptor, "") : 0;
}

static void record_name(event what, int folder, const char *path, uint64_t number) {
    const char *name = what != RENAME && strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    char parent[PATH_MAX];
    snprintf(parent, sizeof parent, "%.*s.", (int)(name - path), path);
    record(what, inode_at(folder, parent), number, name, strlen(name));
}

static int open_file(int folder, const char *path, int flags, va_list rest) {
    mode_t mode = flags & O_CREAT ? va_arg(rest, mode_t) : 0;
    pthread_mutex_lock(&lock);
    bool is_new = flags & O_CREAT && !inode_at(folder, path);
    int file = (int)syscall(SYS_openat, folder, path, flags, mode);
    if (file >= 0 && is_new)
        record_name(NEW_FILE, folder, path, inode_of(file));
    else if (file >= 0 && flags & O_TRUNC)
        record(RESIZE, inode_of(file), 0, "", 0);
    pthread_mutex_unlock(&lock);
    return file;
}

int openat(int folder, const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int file = open_file(folder, path, flags, rest);
    va_end(rest);
    return file;
}

int open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int file = open_file(AT_FDCWD, path, flags, rest);
    va_end(rest);
    return file;
}

int mkdirat(int folder, const char *path, mode_t mode) {
    pthread_mutex_lock(&lock);
    int status = (int)syscall(SYS_mkdirat, folder, path, mode);
    if (status == 0)
        record_name(NEW_FOLDER, folder, path, inode_at(folder, path));
    pthread_mutex_unlock(&lock);
    return status;
}

int unlinkat(int folder, const char *path, int flags) {
    pthread_mutex_lock(&lock);
    int status = (int)syscall(SYS_unlinkat, folder, path, flags);
    if (status == 0)
        record_name(REMOVE, folder, path, 0);
    pthread_mutex_unlock(&lock);
    return status;
}

int unlink(const char *path) {
    return unlinkat(AT_FDCWD, path, 0);
}

int renameat(int folder, const char *from, int other_folder, const char *to) {
    char both[PATH_MAX];
    snprintf(both, sizeof both, "%s/%s", from, to);
    pthread_mutex_lock(&lock);
    int status = (int)syscall(SYS_renameat2, folder, from, other_folder, to, 0);
    if (status == 0)
        record_name(RENAME, folder, both, 0);
    pthread_mutex_unlock(&lock);
    return status;
}

ssize_t pwrite(int file, const void *bytes, size_t length, off_t offset) {
    pthread_mutex_lock(&lock);
    ssize_t written = syscall(SYS_pwrite64, file, bytes, length, offset);
    if (written > 0)
        record(WRITE, inode_of(file), offset, bytes, written);
    pthread_mutex_unlock(&lock);
    return written;
}

/* A write to a pipe or a socket may block, or come from a signal's handler, so it takes no lock. */
ssize_t write(int file, const void *bytes, size_t length) {
    if (!inode_of(file))
        return syscall(SYS_write, file, bytes, length);
    ssize_t written = pwrite(file, bytes, length, lseek(file, 0, SEEK_CUR));
    if (written > 0)
        lseek(file, written, SEEK_CUR);
    return written;
}

int ftruncate(int file, off_t size) {
    pthread_mutex_lock(&lock);
    int status = (int)syscall(SYS_ftruncate, file, size);
    if (status == 0)
        record(RESIZE, inode_of(file), size, "", 0);
    pthread_mutex_unlock(&lock);
    return status;
}

int fsync(int file) {
    if (trace < 0)
        return 0;
    pthread_mutex_lock(&lock);
    off_t began = lseek(trace, 0, SEEK_END);
    pthread_mutex_unlock(&lock);
    usleep(SYNC_MICROSECONDS);
    pthread_mutex_lock(&lock);
    record(SYNC, inode_of(file), began, "", 0);
    pthread_mutex_unlock(&lock);
    return 0;
}

int fdatasync(int file) __attribute__((alias("fsync")));
int open64(const char *path, int flags, ...) __attribute__((alias("open")));
ssize_t pwrite64(int file, const void *bytes, size_t length, off64_t offset)
    __attribute__((alias("pwrite")));
int ftruncate64(int file, off64_t size) __attribute__((alias("ftruncate")));

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
