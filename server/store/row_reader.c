#include "store/row_reader.h"

#include "store/statistics.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

/* Returns what any write to the file would change, or 0 if it cannot be opened. */
static uint64_t open_file(row_reader *self, const dataset_shelf *shelf, const dataset *data) {
    struct stat status;
    self->descriptor =
        blob_open_file((blob_name){shelf->store->blobs, data->id, BLOB_ROWS}, O_RDONLY);
    if (self->descriptor < 0 || fstat(self->descriptor, &status) != 0)
        return 0;
    self->start = status.st_size - data->record.n * self->row_bytes; /* the rows end the file */
    const uint64_t facts[] = {status.st_ino, status.st_size, status.st_ctim.tv_sec,
                              status.st_ctim.tv_nsec};
    return XXH3_64bits(facts, sizeof facts) | 1;
}

bool row_reader_open(row_reader *self, const dataset_shelf *shelf, const dataset *data,
                     const computation *work, problem *error) {
    *self = (row_reader){.row_bytes = data->record.p * sizeof(double)};
    uint64_t stamp = open_file(self, shelf, data);
    if (stamp != 0 && stamp == data->verified_rows)
        return true;
    blob_mapping mapping;
    bool ok = dataset_map_rows(shelf, data, work, &mapping, error);
    blob_unmap(&mapping);
    if (!ok)
        return false;
    ((dataset *)data)->verified_rows = stamp;
    row_reader_close(self); /* the store may have brought another copy */
    return open_file(self, shelf, data) != 0 || fail_system(error, "open a stored file");
}

void row_reader_close(row_reader *self) {
    if (self->descriptor >= 0)
        close(self->descriptor);
    self->descriptor = -1;
}

bool row_reader_read(void *reader, int64_t first, int count, double *out) {
    row_reader *self = reader;
    size_t offset = self->start + first * self->row_bytes;
    size_t length = count * self->row_bytes;
    for (size_t done = 0; done < length;) {
        ssize_t got = pread(self->descriptor, (char *)out + done, length - done, offset + done);
        if (got == 0 || (got < 0 && errno != EINTR)) {
            self->failure = got == 0 ? EIO : errno;
            return false;
        }
        done += got > 0 ? got : 0;
    }
    return true;
}

bool row_reader_check(const row_reader *self, problem *error) {
    errno = self->failure;
    return errno == 0 || fail_system(error, "read a stored file");
}
