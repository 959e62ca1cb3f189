/* A data set's rows, read from their file a piece at a time. For one pass that is several times as
 * quick as faulting in a mapping, and it leaves nothing resident. */
#ifndef SMED_STORE_ROW_READER_H
#define SMED_STORE_ROW_READER_H

#include "store/datasets.h"

typedef struct {
    int descriptor;
    size_t start, row_bytes;
    _Atomic int failure; /* the errno of a read that failed, or 0 */
} row_reader;

/* Verifies the checksum, unless the file is as it was when that was last done. The data set must
 * have rows. Close the reader even if this fails. */
bool row_reader_open(row_reader *self, const dataset_shelf *shelf, const dataset *data,
                     const computation *work, problem *error);
void row_reader_close(row_reader *self);

/* An sme_read_fn. Any thread may call it. */
bool row_reader_read(void *reader, int64_t first, int count, double *out);

/* Fails if a read has. */
bool row_reader_check(const row_reader *self, problem *error);

#endif
