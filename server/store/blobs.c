#include "store/blobs.h"

#include "bounds.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "Blobs are little-endian");

enum {
    FORMAT_VERSION = 1,
    FLUSH_BYTES = 4 * MEBIBYTE,
    VERIFY_BYTES = 256 * 1024, /* at a time, which the processor's cache holds */
    SCRATCH = 0,               /* a kind that the catalogue never names */
};

#define MAGIC "SMEDBLOB"

typedef struct {
    char magic[8];
    uint32_t version, kind;
    uint64_t length, checksum;
} blob_header;

static const char *const suffixes[] = {
    [SCRATCH] = "scratch",      [BLOB_ROWS] = "rows",     [BLOB_STATISTICS] = "statistics",
    [BLOB_REQUEST] = "request", [BLOB_RESULT] = "result", [BLOB_TABLE] = "table"};

const char *blob_file_name(blob_name name, char out[BLOB_FILE_NAME_SIZE]) {
    snprintf(out, BLOB_FILE_NAME_SIZE, "%.*s.%s", ID_SIZE, name.id, suffixes[name.kind]);
    return out;
}

int blob_open_file(blob_name name, int flags) {
    char file[BLOB_FILE_NAME_SIZE];
    return openat(name.folder.descriptor, blob_file_name(name, file), flags | O_CLOEXEC, 0600);
}

void blob_remove(blob_name name) {
    char file[BLOB_FILE_NAME_SIZE];
    unlinkat(name.folder.descriptor, blob_file_name(name, file), 0);
}

void blobs_remove_all(blob_folder folder, const char *id) {
    for (int kind = BLOB_ROWS; kind <= LAST_BLOB_KIND; kind++)
        blob_remove((blob_name){folder, id, kind});
}

bool write_all(int descriptor, const void *bytes, size_t length, problem *error) {
    for (size_t done = 0; done < length;) {
        ssize_t written = write(descriptor, (const char *)bytes + done, length - done);
        if (written < 0 && errno != EINTR)
            return fail_system(error, "write to the data folder");
        done += written > 0 ? written : 0;
    }
    return true;
}

bool blob_create(blob_name name, blob_writer *writer, problem *error) {
    *writer = (blob_writer){.name = name, .checksum = XXH3_createState()};
    if (!writer->checksum)
        return fail_memory(error);
    XXH3_64bits_reset(writer->checksum);
    writer->descriptor = blob_open_file(name, O_RDWR | O_CREAT | O_TRUNC);
    writer->is_open = writer->descriptor >= 0;
    if (!writer->is_open)
        return fail_system(error, "create a file in the data folder");
    return write_all(writer->descriptor, &(blob_header){0}, sizeof(blob_header), error);
}

bool blob_write(blob_writer *writer, const void *bytes, size_t length, problem *error) {
    XXH3_64bits_update(writer->checksum, bytes, length);
    writer->length += length;
    if (!write_all(writer->descriptor, bytes, length, error))
        return false;
    /* Start the disk now, so that little is left for the final sync to wait for. */
    if (writer->length - writer->flushed >= FLUSH_BYTES) {
        sync_file_range(writer->descriptor, (off_t)writer->flushed,
                        (off_t)(writer->length - writer->flushed), SYNC_FILE_RANGE_WRITE);
        writer->flushed = writer->length;
    }
    return true;
}

bool blob_commit(blob_writer *writer, problem *error) {
    blob_header header = {MAGIC, FORMAT_VERSION, writer->name.kind, writer->length,
                          XXH3_64bits_digest(writer->checksum)};
    writer->committed = pwrite(writer->descriptor, &header, sizeof header, 0) == sizeof header &&
                        fsync(writer->descriptor) == 0 &&
                        fsync(writer->name.folder.descriptor) == 0;
    return writer->committed || fail_system(error, "save a file in the data folder");
}

void blob_close(blob_writer *writer) {
    if (writer->is_open)
        close(writer->descriptor);
    if (writer->is_open && !writer->committed)
        blob_remove(writer->name);
    XXH3_freeState(writer->checksum);
    *writer = (blob_writer){0};
}

bool blob_save(blob_name name, const void *bytes, size_t length, problem *error) {
    blob_writer writer;
    bool ok = blob_create(name, &writer, error);
    for (size_t at = 0; ok && at < length; at += FLUSH_BYTES)
        ok = blob_write(&writer, (const char *)bytes + at,
                        length - at < FLUSH_BYTES ? length - at : FLUSH_BYTES, error);
    ok = ok && blob_commit(&writer, error);
    blob_close(&writer);
    return ok;
}

static bool fail_damaged(blob_name name, problem *error) {
    char file[BLOB_FILE_NAME_SIZE];
    return fail(error, INTERNAL_ERROR,
                "The stored file %s is damaged. Restore it from a backup, or delete %s.",
                blob_file_name(name, file), name.id);
}

static bool read_at(int descriptor, void *out, size_t length, size_t offset) {
    for (size_t done = 0; done < length;) {
        ssize_t got = pread(descriptor, (char *)out + done, length - done, (off_t)(offset + done));
        if (got == 0)
            errno = EIO;
        if (got <= 0 && errno != EINTR)
            return false;
        done += got > 0 ? got : 0;
    }
    return true;
}

size_t blob_length(int descriptor) {
    return (size_t)lseek(descriptor, 0, SEEK_END) - sizeof(blob_header);
}

bool blob_read(int descriptor, void *out, size_t length, size_t offset) {
    return read_at(descriptor, out, length, sizeof(blob_header) + offset);
}

/* Read and not mapped: that is several times as fast, and leaves no pages resident. */
static bool sum_bytes(int descriptor, size_t length, const computation *work, uint64_t *sum,
                      problem *error) {
    XXH3_state_t *state = XXH3_createState();
    char *bytes = malloc(length < VERIFY_BYTES ? length + 1 : VERIFY_BYTES);
    bool ok = (state && bytes) ? XXH3_64bits_reset(state) == XXH_OK : fail_memory(error);
    for (size_t at = 0; ok && at < length; at += VERIFY_BYTES) {
        size_t part = length - at < VERIFY_BYTES ? length - at : VERIFY_BYTES;
        ok = (blob_read(descriptor, bytes, part, at) || fail_system(error, "read a stored file")) &&
             XXH3_64bits_update(state, bytes, part) == XXH_OK &&
             (!work || computation_report(work, "loading", 0, error));
    }
    if (ok)
        *sum = XXH3_64bits_digest(state);
    XXH3_freeState(state);
    free(bytes);
    return ok;
}

static uint64_t stamp_of(const struct stat *status) {
    const uint64_t facts[] = {status->st_ino, status->st_size, status->st_mtim.tv_sec,
                              status->st_mtim.tv_nsec};
    return XXH3_64bits(facts, sizeof facts) | 1;
}

bool blob_verify(blob_name name, int descriptor, blob_check check, problem *error) {
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return fail_system(error, "read the data folder");
    if (check.stamp && *check.stamp == stamp_of(&status))
        return true;
    blob_header header;
    if (!read_at(descriptor, &header, sizeof header, 0) ||
        memcmp(header.magic, MAGIC, sizeof header.magic) != 0 || header.version != FORMAT_VERSION ||
        header.kind != name.kind || header.length != status.st_size - sizeof header)
        return fail_damaged(name, error);
    uint64_t sum = 0;
    if (!sum_bytes(descriptor, header.length, check.work, &sum, error))
        return false;
    if (sum == header.checksum && check.stamp)
        *check.stamp = stamp_of(&status);
    return sum == header.checksum || fail_damaged(name, error);
}

bool fail_no_blob(blob_name name, problem *error) {
    return fail(error, NOT_FOUND, "%s has been deleted, or its file is gone.", name.id);
}

int blob_open(blob_name name, blob_check check, problem *error) {
    int descriptor = blob_open_file(name, O_RDONLY);
    if (descriptor < 0 && errno == ENOENT)
        fail_no_blob(name, error);
    else if (descriptor < 0)
        problem_set_system(error, "open a stored file");
    else if (blob_verify(name, descriptor, check, error))
        return descriptor;
    else
        close(descriptor);
    return -1;
}

bool blob_map(int descriptor, blob_mapping *mapping, problem *error) {
    *mapping = (blob_mapping){0};
    if (descriptor < 0)
        return false;
    size_t length = blob_length(descriptor);
    blob_header *header = mmap(NULL, sizeof *header + length, PROT_READ, MAP_SHARED, descriptor, 0);
    if (header == MAP_FAILED)
        problem_set_system(error, "map a stored file");
    else
        *mapping = (blob_mapping){header + 1, length};
    close(descriptor);
    return header != MAP_FAILED;
}

uint64_t blob_checksum(blob_name name) {
    blob_header header;
    int descriptor = blob_open_file(name, O_RDONLY);
    bool ok = descriptor >= 0 && read_at(descriptor, &header, sizeof header, 0);
    if (descriptor >= 0)
        close(descriptor);
    return ok ? header.checksum : 0;
}

void blob_unmap(blob_mapping *mapping) {
    if (mapping->data)
        munmap((blob_header *)mapping->data - 1, mapping->length + sizeof(blob_header));
    *mapping = (blob_mapping){0};
}

void blobs_sweep(blob_folder folder, bool (*is_known)(void *user, blob_name name), void *user) {
    struct dirent **files = NULL;
    int count = scandirat(folder.descriptor, ".", &files, NULL, NULL);
    for (int i = 0; i < count; i++) {
        char *dot = strchr(files[i]->d_name, '.');
        for (int kind = SCRATCH; dot && dot - files[i]->d_name < ID_SIZE && kind <= LAST_BLOB_KIND;
             kind++) {
            if (strcmp(dot + 1, suffixes[kind]) != 0)
                continue;
            *dot = '\0';
            blob_name name = {folder, files[i]->d_name, kind};
            if (kind == SCRATCH || !is_known(user, name))
                blob_remove(name);
        }
        free(files[i]);
    }
    free(files);
}

static bool deny_blob(void *user, blob_name name) {
    (void)user;
    (void)name;
    return false;
}

void blobs_clear(blob_folder folder) {
    blobs_sweep(folder, deny_blob, NULL);
}

static bool note_blob(void *any, blob_name name) {
    (void)name;
    return *(bool *)any = true;
}

bool blobs_any(blob_folder folder) {
    bool any = false;
    blobs_sweep(folder, note_blob, &any);
    return any;
}

int blobs_scratch_file(blob_folder folder, problem *error) {
    char id[ID_SIZE];
    if (!make_id("tmp", id, error))
        return -1;
    blob_name name = {folder, id, (blob_kind)SCRATCH};
    int descriptor = blob_open_file(name, O_RDWR | O_CREAT | O_EXCL);
    if (descriptor < 0)
        problem_set_system(error, "create a file in the data folder");
    blob_remove(name);
    return descriptor;
}
