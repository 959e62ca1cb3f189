#include "store/postgres/copies.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

typedef struct {
    char id[ID_SIZE];
    blob_kind kind;
    size_t bytes;
    double used;
} copy;

static size_t bytes_on_disk(blob_name name, double *used) {
    char file[BLOB_FILE_NAME_SIZE];
    struct stat status;
    if (fstatat(name.folder.descriptor, blob_file_name(name, file), &status, 0) != 0)
        return 0;
    *used = (double)status.st_atim.tv_sec + 1e-9 * (double)status.st_atim.tv_nsec;
    return (size_t)status.st_blocks * S_BLKSIZE;
}

/* A copy that cannot be listed cannot be counted, so it goes. */
static bool list_copy(void *list, blob_name name, problem *error) {
    (void)error;
    copy entry = {.kind = name.kind};
    snprintf(entry.id, sizeof entry.id, "%s", name.id);
    entry.bytes = bytes_on_disk(name, &entry.used);
    buffer_append(list, &entry, sizeof entry);
    if (((buffer *)list)->failed)
        blob_remove(name);
    return true;
}

static int latest_first(const void *a, const void *b) {
    double x = ((const copy *)a)->used;
    double y = ((const copy *)b)->used;
    return (x < y) - (x > y);
}

static void trim(blob_copies *self, size_t most) {
    buffer list = {0};
    problem error = {0};
    if (!blobs_visit(self->folder, list_copy, &list, &error)) {
        problem_clear(&error); /* the count stays too high, so the next copy tries again */
        return;
    }
    copy *all = (copy *)(void *)list.data;
    size_t count = list.length / sizeof *all;
    if (count > 0)
        qsort(all, count, sizeof *all, latest_first);
    self->bytes = 0;
    for (size_t i = 0; i < count; i++)
        if (self->bytes + all[i].bytes <= most)
            self->bytes += all[i].bytes;
        else
            blob_remove((blob_name){self->folder, all[i].id, all[i].kind});
    buffer_free(&list);
}

/* Half of the disk that the copies could fill is left for uploads. */
static size_t room(const blob_copies *self) {
    struct statvfs disk;
    if (fstatvfs(self->folder.descriptor, &disk) != 0)
        return self->capacity;
    size_t half = (disk.f_bavail * disk.f_frsize + self->bytes) / 2;
    return half < self->capacity ? half : self->capacity;
}

void copies_keep(blob_copies *self, blob_name file, const char *id) {
    char from[BLOB_FILE_NAME_SIZE];
    char to[BLOB_FILE_NAME_SIZE];
    double used;
    pthread_mutex_lock(&self->lock);
    self->bytes += bytes_on_disk(file, &used);
    if (renameat(file.folder.descriptor, blob_file_name(file, from), self->folder.descriptor,
                 blob_file_name((blob_name){self->folder, id, file.kind}, to)) != 0)
        blob_remove(file);
    size_t most = room(self);
    if (self->bytes > most)
        trim(self, most / 4 * 3); /* so that the folder is not read again for the next one */
    pthread_mutex_unlock(&self->lock);
}

int copies_open(const blob_copies *self, const char *id, blob_kind kind, blob_check check,
                problem *error) {
    static const struct timespec only_accessed[] = {{.tv_nsec = UTIME_NOW},
                                                    {.tv_nsec = UTIME_OMIT}};
    int file = blob_open((blob_name){self->folder, id, kind}, check, error);
    if (file >= 0)
        futimens(file, only_accessed);
    return file;
}

void copies_forget(const blob_copies *self, const char *id) {
    if (!strchr(id, '/'))
        blobs_remove_all(self->folder, id);
}

void copies_clear(blob_copies *self) {
    pthread_mutex_lock(&self->lock);
    blobs_clear(self->folder);
    self->bytes = 0;
    pthread_mutex_unlock(&self->lock);
}
