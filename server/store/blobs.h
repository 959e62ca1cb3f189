/* Files that never change once written: rows, statistics, and large requests and results.
 *
 * A blob is written and synced, and its folder synced, before the catalogue mentions it; it is
 * removed after the catalogue forgets it. So a crash leaves at worst a file that no record names,
 * and the next start sweeps those away. docs/storage.md gives the format. */
#ifndef SMED_STORE_BLOBS_H
#define SMED_STORE_BLOBS_H

#include "util/computation.h"
#include "util/id.h"

typedef struct {
    int descriptor;
} blob_folder;

typedef enum {
    BLOB_ROWS = 1,
    BLOB_STATISTICS = 2,
    BLOB_REQUEST = 3,
    BLOB_RESULT = 4,
} blob_kind;

typedef struct {
    blob_folder folder;
    const char *id;
    blob_kind kind;
} blob_name;

enum {
    BLOB_FILE_NAME_SIZE = ID_SIZE + 16
};

/* The file itself, with its header. The second is openat(2). */
const char *blob_file_name(blob_name name, char out[BLOB_FILE_NAME_SIZE]);
int blob_open_file(blob_name name, int flags);

/* A zeroed writer can be closed. Closing one that is not committed removes its file. */
typedef struct {
    blob_name name;
    int descriptor;
    uint64_t length, flushed;
    struct XXH3_state_s *checksum;
    bool is_open, committed;
} blob_writer;

bool blob_create(blob_name name, blob_writer *writer, problem *error);
bool blob_write(blob_writer *writer, const void *bytes, size_t length, problem *error);
bool blob_commit(blob_writer *writer, problem *error);
void blob_close(blob_writer *writer);

/* All four steps. */
bool blob_save(blob_name name, const void *bytes, size_t length, problem *error);

/* A mapped blob stays readable after it is removed. A zeroed one can be unmapped. */
typedef struct {
    const void *data;
    size_t length;
} blob_mapping;

/* Verifies the checksum. `work` may be NULL. A blob that is not there is NOT_FOUND. */
bool blob_map(blob_name name, const computation *work, blob_mapping *mapping, problem *error);
bool blob_map_file(blob_name name, int descriptor, const computation *work, blob_mapping *mapping,
                   problem *error);
void blob_unmap(blob_mapping *mapping);
bool fail_no_blob(blob_name name, problem *error);

/* Lets the pages of bytes that have been read go from this process. They can be read again. */
void blob_mapping_forget(const blob_mapping *mapping, size_t offset, size_t length);

/* As its header states it; 0 if that cannot be read. */
uint64_t blob_checksum(blob_name name);

void blob_remove(blob_name name);

/* Removes the blobs of every id that `is_known` denies. */
void blobs_sweep(blob_folder folder, bool (*is_known)(void *user, blob_name name), void *user);

void blobs_clear(blob_folder folder);
bool blobs_any(blob_folder folder);

/* A file with no name, for an upload that must be read twice. Returns -1 on failure. */
int blobs_scratch_file(blob_folder folder, problem *error);

/* write(2), to the end. */
bool write_all(int descriptor, const void *bytes, size_t length, problem *error);

#endif
