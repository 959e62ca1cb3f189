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
    VERIFY_BYTES = 4 * MEBIBYTE, /* between two polls */
    SCRATCH = 0,                 /* a kind that the catalogue never names */
};

#define MAGIC "SMEDBLOB"

typedef struct {
    char magic[8];
    uint32_t version, kind;
    uint64_t length, checksum;
} blob_header;

static const char *const suffixes[] = {[SCRATCH] = "scratch",
                                       [BLOB_ROWS] = "rows",
                                       [BLOB_STATISTICS] = "statistics",
                                       [BLOB_REQUEST] = "request",
                                       [BLOB_RESULT] = "result"};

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
    writer->descriptor = blob_open_file(name, O_WRONLY | O_CREAT | O_TRUNC);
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

static bool verify(blob_name name, const computation *work, blob_mapping mapping, problem *error) {
    const blob_header *header = (const blob_header *)mapping.data - 1;
    if (memcmp(header->magic, MAGIC, sizeof header->magic) != 0 ||
        header->version != FORMAT_VERSION || header->kind != name.kind ||
        header->length != mapping.length)
        return fail_damaged(name, error);
    XXH3_state_t *checksum = XXH3_createState();
    if (!checksum)
        return fail_memory(error);
    XXH3_64bits_reset(checksum);
    bool ok = true;
    for (size_t at = 0; ok && at < mapping.length; at += VERIFY_BYTES) {
        size_t length = mapping.length - at < VERIFY_BYTES ? mapping.length - at : VERIFY_BYTES;
        XXH3_64bits_update(checksum, (const char *)mapping.data + at, length);
        if (name.kind == BLOB_ROWS && mapping.length > VERIFY_BYTES)
            blob_mapping_forget(&mapping, at, length);
        ok = !work || computation_report(work, "loading", 0, error);
    }
    ok = ok && (XXH3_64bits_digest(checksum) == header->checksum || fail_damaged(name, error));
    XXH3_freeState(checksum);
    return ok;
}

static bool map_file(blob_name name, int descriptor, blob_mapping *mapping, problem *error) {
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return fail_system(error, "read the data folder");
    if ((size_t)status.st_size < sizeof(blob_header))
        return fail_damaged(name, error);
    blob_header *header = mmap(NULL, status.st_size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (header == MAP_FAILED)
        return fail_system(error, "map a stored file");
    *mapping = (blob_mapping){header + 1, status.st_size - sizeof *header};
    return true;
}

bool blob_map_file(blob_name name, int descriptor, const computation *work, blob_mapping *mapping,
                   problem *error) {
    *mapping = (blob_mapping){0};
    bool ok = map_file(name, descriptor, mapping, error) && verify(name, work, *mapping, error);
    if (!ok)
        blob_unmap(mapping);
    return ok;
}

bool fail_no_blob(blob_name name, problem *error) {
    return fail(error, NOT_FOUND, "%s has been deleted, or its file is gone.", name.id);
}

bool blob_map(blob_name name, const computation *work, blob_mapping *mapping, problem *error) {
    *mapping = (blob_mapping){0};
    int descriptor = blob_open_file(name, O_RDONLY);
    if (descriptor < 0 && errno == ENOENT)
        return fail_no_blob(name, error);
    if (descriptor < 0)
        return fail_system(error, "open a stored file");
    bool ok = blob_map_file(name, descriptor, work, mapping, error);
    close(descriptor);
    return ok;
}

uint64_t blob_checksum(blob_name name) {
    blob_header header;
    int descriptor = blob_open_file(name, O_RDONLY);
    bool ok = descriptor >= 0 && read(descriptor, &header, sizeof header) == sizeof header;
    if (descriptor >= 0)
        close(descriptor);
    return ok ? header.checksum : 0;
}

void blob_unmap(blob_mapping *mapping) {
    if (mapping->data)
        munmap((blob_header *)mapping->data - 1, mapping->length + sizeof(blob_header));
    *mapping = (blob_mapping){0};
}

void blob_mapping_forget(const blob_mapping *mapping, size_t offset, size_t length) {
    char *start = (char *)mapping->data + offset;
    size_t into_page = (uintptr_t)start % (size_t)getpagesize();
    madvise(start - into_page, into_page + length, MADV_DONTNEED);
}

void blobs_sweep(blob_folder folder, bool (*is_known)(void *user, blob_name name), void *user) {
    struct dirent **files = NULL;
    int count = scandirat(folder.descriptor, ".", &files, NULL, NULL);
    for (int i = 0; i < count; i++) {
        char *dot = strchr(files[i]->d_name, '.');
        for (int kind = SCRATCH; dot && dot - files[i]->d_name < ID_SIZE && kind <= BLOB_RESULT;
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
