/* Files that never change once written: tables, rows, statistics, and large requests and results.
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
    BLOB_TABLE = 5,
    LAST_BLOB_KIND = BLOB_TABLE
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

/* Says which file last passed its checksum, and that nothing has written to it since. Starts as 0.
 */
typedef _Atomic uint64_t blob_stamp;

/* How a blob is to be checked. Either may be NULL. */
typedef struct {
    const computation *work; /* which can stop the check */
    blob_stamp *stamp;       /* which can spare it */
} blob_check;

bool blob_verify(blob_name name, int descriptor, blob_check check, problem *error);

/* Returns a verified file, or -1. A blob that is not there is NOT_FOUND. Like a mapping, the file
 * stays readable after it is removed. */
int blob_open(blob_name name, blob_check check, problem *error);
bool fail_no_blob(blob_name name, problem *error);

size_t blob_length(int descriptor);

/* From `offset` in the blob's own bytes, to the end. On failure it sets errno. */
bool blob_read(int descriptor, void *out, size_t length, size_t offset);

/* A zeroed mapping can be unmapped. */
typedef struct {
    const void *data;
    size_t length;
} blob_mapping;

/* Takes what an opening returned, -1 included, and closes it. */
bool blob_map(int descriptor, blob_mapping *mapping, problem *error);
void blob_unmap(blob_mapping *mapping);

/* As its header states it; 0 if that cannot be read. */
uint64_t blob_checksum(blob_name name);

void blob_remove(blob_name name);
void blobs_remove_all(blob_folder folder, const char *id); /* of every kind */

/* Removes the blobs of every id that `is_known` denies. */
void blobs_sweep(blob_folder folder, bool (*is_known)(void *user, blob_name name), void *user);

void blobs_clear(blob_folder folder);
bool blobs_any(blob_folder folder);

/* A file with no name, for an upload that must be read twice. Returns -1 on failure. */
int blobs_scratch_file(blob_folder folder, problem *error);

/* write(2), to the end. */
bool write_all(int descriptor, const void *bytes, size_t length, problem *error);

#endif
