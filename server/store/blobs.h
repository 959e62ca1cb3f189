/* Files that never change once written: tables, rows, statistics, and large requests and results.
 *
 * A blob is written whole before the catalogue mentions it, and is removed after the catalogue
 * forgets it. docs/storage.md gives the format. */
#ifndef SMED_STORE_BLOBS_H
#define SMED_STORE_BLOBS_H

#include "util/computation.h"
#include "util/id.h"

typedef struct {
    int descriptor;
    bool is_pending; /* the names of its blobs end in ".pending" */
} blob_folder;

typedef enum {
    BLOB_SCRATCH = 0, /* has a name only for a moment */
    BLOB_ROWS = 1,
    BLOB_STATISTICS = 2,
    BLOB_REQUEST = 3,
    BLOB_RESULT = 4,
    BLOB_TABLE = 5,
    BLOB_RECORD = 6, /* the embedded store's own, in a folder apart */
    LAST_BLOB_KIND = BLOB_RECORD
} blob_kind;

typedef struct {
    blob_folder folder;
    const char *id;
    blob_kind kind;
} blob_name;

enum {
    BLOB_HEADER_BYTES = 32,
    BLOB_FILE_NAME_SIZE = ID_SIZE + 24
};

/* The file itself, with its header. The second is openat(2). */
const char *blob_file_name(blob_name name, char out[BLOB_FILE_NAME_SIZE]);
int blob_open_file(blob_name name, int flags);

/* A zeroed writer can be closed. Closing one that is not committed removes its file. A commit does
 * not wait for the disk: the store syncs a record's blobs together, when it is given the record. */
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
    const computation *work; /* which can stop the check, and fails if the file changes later */
    blob_stamp *stamp;       /* which can spare it */
} blob_check;

bool blob_verify(blob_name name, int descriptor, blob_check check, problem *error);

/* Returns a verified file, or -1. A blob that is not there is NOT_FOUND. Like a mapping, the file
 * stays readable after it is removed. Work that opens many closes each with close_watched. */
int blob_open(blob_name name, blob_check check, problem *error);
bool fail_no_blob(blob_name name, problem *error);

/* As its header states it, so that reads fail if the file is cut. 0 if that cannot be read. */
size_t blob_length(int descriptor);

/* From `offset` in the blob's own bytes, to the end. On failure it sets errno. */
bool blob_read(int descriptor, void *out, size_t length, size_t offset);

/* The whole blob. Takes what an opening returned, -1 included, and closes it. */
bool blob_append(int descriptor, buffer *out, problem *error);

/* Saves it under another name, and closes it. */
bool blob_copy(int descriptor, blob_name to, problem *error);

/* A zeroed mapping can be unmapped. */
typedef struct {
    const void *data;
    size_t length;
    watched_file *file;
} blob_mapping;

/* Takes what an opening with a `work` returned, -1 included, and closes it. */
bool blob_map(int descriptor, blob_mapping *mapping, problem *error);
void blob_unmap(blob_mapping *mapping);

/* As its header states it; 0 if that cannot be read. */
uint64_t blob_checksum(blob_name name);

bool blob_exists(blob_name name); /* when in doubt, it does */

/* Whether the file's header is blank, as it is until blob_commit. */
bool blob_is_unfinished(blob_name name);

/* rename(2), of a blob into another folder or out of its pending name. */
bool blob_move(blob_name name, blob_folder to, problem *error);

void blob_remove(blob_name name);
void blobs_remove_all(blob_folder folder, const char *id); /* of every kind */

/* Visits each blob that was in the folder at the start, pending or not, until a visit fails. */
typedef bool (*blob_visitor)(void *user, blob_name name, problem *error);
bool blobs_visit(blob_folder folder, blob_visitor visit, void *user, problem *error);

/* Removes the blobs that it can. */
void blobs_clear(blob_folder folder);

/* These make a blob's bytes last, and the names in a folder. */
bool blob_sync(blob_name name, problem *error);
bool blobs_sync(blob_folder folder, problem *error);

/* A file with no name, for an upload that must be read twice. Returns -1 on failure. */
int blobs_scratch_file(blob_folder folder, problem *error);

/* write(2), to the end. */
bool write_all(int descriptor, const void *bytes, size_t length, problem *error);

#endif
