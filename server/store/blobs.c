#include "store/blobs.h"

#include "bounds.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "Blobs are little-endian");

enum {
    FORMAT_VERSION = 1,
    FLUSH_BYTES = 4 * MEBIBYTE,
    VERIFY_BYTES = 256 * 1024, /* at a time, which the processor's cache holds */
};

#define MAGIC "SMEDBLOB"
#define PENDING ".pending"

typedef struct {
    char magic[8];
    uint32_t version, kind;
    uint64_t length, checksum;
} blob_header;

_Static_assert(sizeof(blob_header) == BLOB_HEADER_BYTES, "The format fixes it");

static const char *const suffixes[] = {
    [BLOB_SCRATCH] = "scratch", [BLOB_ROWS] = "rows",     [BLOB_STATISTICS] = "statistics",
    [BLOB_REQUEST] = "request", [BLOB_RESULT] = "result", [BLOB_TABLE] = "table",
    [BLOB_RECORD] = "record"};

const char *blob_file_name(blob_name name, char out[BLOB_FILE_NAME_SIZE]) {
    snprintf(out, BLOB_FILE_NAME_SIZE, "%.*s.%s%s", ID_SIZE, name.id, suffixes[name.kind],
             name.folder.is_pending ? PENDING : "");
    return out;
}

int blob_open_file(blob_name name, int flags) {
    char file[BLOB_FILE_NAME_SIZE];
    return openat(name.folder.descriptor, blob_file_name(name, file), flags | O_CLOEXEC, 0600);
}

bool blob_exists(blob_name name) {
    char file[BLOB_FILE_NAME_SIZE];
    return faccessat(name.folder.descriptor, blob_file_name(name, file), F_OK, 0) == 0 ||
           errno != ENOENT;
}

bool blob_move(blob_name name, blob_folder to, problem *error) {
    char from_file[BLOB_FILE_NAME_SIZE];
    char to_file[BLOB_FILE_NAME_SIZE];
    return renameat(name.folder.descriptor, blob_file_name(name, from_file), to.descriptor,
                    blob_file_name((blob_name){to, name.id, name.kind}, to_file)) == 0 ||
           fail_system(error, "rename a file in the data folder");
}

bool blobs_sync(blob_folder folder, problem *error) {
    return fsync(folder.descriptor) == 0 || fail_system(error, "sync the data folder");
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
    writer->committed = pwrite(writer->descriptor, &header, sizeof header, 0) == sizeof header;
    if (!writer->committed)
        return fail_system(error, "save a file in the data folder");
    if (writer->name.folder.is_pending)
        sync_file_range(writer->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    return true;
}

bool blob_sync(blob_name name, problem *error) {
    int descriptor = blob_open_file(name, O_RDONLY);
    bool ok = (descriptor >= 0 && fsync(descriptor) == 0) ||
              fail_system(error, "save a file in the data folder");
    if (descriptor >= 0)
        close(descriptor);
    return ok;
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
    blob_header header;
    return read_at(descriptor, &header, sizeof header, 0) ? header.length : 0;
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
    char file[BLOB_FILE_NAME_SIZE];
    if (check.work && !watch_descriptor(check.work->files, descriptor, &status,
                                        blob_file_name(name, file), error))
        return false;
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
    uint64_t stamp = stamp_of(&status);
    if (sum != header.checksum || fstat(descriptor, &status) != 0 || stamp_of(&status) != stamp)
        return fail_damaged(name, error);
    if (check.stamp)
        *check.stamp = stamp;
    return true;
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

static bool fail_unreadable(problem *error) {
    return fail_system(error, "read a stored file");
}

/* What is read is summed again, since the file may have changed after it was verified. */
static bool require_same_sum(uint64_t sum, const blob_header *header, problem *error) {
    return sum == header->checksum ||
           fail(error, INTERNAL_ERROR, "A stored file was changed while it was being read.");
}

bool blob_append(int descriptor, buffer *out, problem *error) {
    if (descriptor < 0)
        return false;
    blob_header header;
    bool ok = read_at(descriptor, &header, sizeof header, 0) || fail_unreadable(error);
    char *room = ok ? buffer_reserve(out, header.length) : NULL;
    ok = ok && (room || fail_memory(error)) &&
         (blob_read(descriptor, room, header.length, 0) || fail_unreadable(error)) &&
         require_same_sum(XXH3_64bits(room, header.length), &header, error);
    if (ok)
        buffer_advance(out, header.length);
    close(descriptor);
    return ok;
}

bool blob_copy(int descriptor, blob_name to, problem *error) {
    blob_header header;
    blob_writer writer = {0};
    char *bytes = malloc(VERIFY_BYTES);
    bool ok = (bytes || fail_memory(error)) &&
              (read_at(descriptor, &header, sizeof header, 0) || fail_unreadable(error)) &&
              blob_create(to, &writer, error);
    for (size_t at = 0; ok && at < header.length; at += VERIFY_BYTES) {
        size_t part = header.length - at < VERIFY_BYTES ? header.length - at : VERIFY_BYTES;
        ok = (blob_read(descriptor, bytes, part, at) || fail_unreadable(error)) &&
             blob_write(&writer, bytes, part, error);
    }
    ok = ok && require_same_sum(XXH3_64bits_digest(writer.checksum), &header, error) &&
         blob_commit(&writer, error);
    blob_close(&writer);
    free(bytes);
    close(descriptor);
    return ok;
}

bool blob_map(int descriptor, blob_mapping *mapping, problem *error) {
    *mapping = (blob_mapping){0};
    if (descriptor < 0)
        return false;
    const void *bytes;
    size_t length;
    watched_file *file = watched_file_map(descriptor, &bytes, &length, error);
    if (file)
        *mapping =
            (blob_mapping){(const blob_header *)bytes + 1, length - sizeof(blob_header), file};
    close_watched(descriptor);
    return file != NULL;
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
    watched_file_unmap(mapping->file);
    *mapping = (blob_mapping){0};
}

bool blob_is_unfinished(blob_name name) {
    blob_header header = {0};
    int descriptor = blob_open_file(name, O_RDONLY);
    if (descriptor < 0)
        return false;
    bool was_read = read(descriptor, &header, sizeof header) >= 0;
    close(descriptor);
    return was_read && memcmp(&header, &(blob_header){0}, sizeof header) == 0;
}

/* Cuts `file` short after the id. Returns false if it is not the name of a blob. */
static bool parse_file_name(blob_folder folder, char *file, blob_name *out) {
    char *dot = strchr(file, '.');
    if (!dot || dot - file >= ID_SIZE)
        return false;
    *dot++ = '\0';
    size_t length = strcspn(dot, ".");
    folder.is_pending = strcmp(dot + length, PENDING) == 0;
    if (folder.is_pending)
        dot[length] = '\0';
    *out = (blob_name){folder, file, BLOB_SCRATCH};
    while (out->kind <= LAST_BLOB_KIND && strcmp(dot, suffixes[out->kind]) != 0)
        out->kind++;
    return out->kind <= LAST_BLOB_KIND;
}

bool blobs_visit(blob_folder folder, blob_visitor visit, void *user, problem *error) {
    struct dirent **files = NULL;
    int count = scandirat(folder.descriptor, ".", &files, NULL, NULL);
    bool ok = count >= 0 || fail_system(error, "list the data folder");
    for (int i = 0; i < count; i++) {
        blob_name name;
        ok = ok && (!parse_file_name(folder, files[i]->d_name, &name) || visit(user, name, error));
        free(files[i]);
    }
    free(files);
    return ok;
}

static bool remove_blob(void *user, blob_name name, problem *error) {
    (void)user;
    (void)error;
    blob_remove(name);
    return true;
}

void blobs_clear(blob_folder folder) {
    problem left_for_next_time = {0};
    blobs_visit(folder, remove_blob, NULL, &left_for_next_time);
    problem_clear(&left_for_next_time);
}

int blobs_scratch_file(blob_folder folder, problem *error) {
    char id[ID_SIZE];
    if (!make_id("tmp", id, error))
        return -1;
    blob_name name = {folder, id, BLOB_SCRATCH};
    int descriptor = blob_open_file(name, O_RDWR | O_CREAT | O_EXCL);
    if (descriptor < 0)
        problem_set_system(error, "create a file in the data folder");
    blob_remove(name);
    return descriptor;
}
