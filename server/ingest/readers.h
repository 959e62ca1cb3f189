/* One reader a format. Each takes the input from its first byte, and leaves the draft ready to be
 * committed. An upload passes through these layers, as far as its format needs them. Each
 * includes only those below it, and the files of this folder.
 *
 *   unpack/                   forms and gzip to the bytes of one file, and those to their reader
 *   text/ xlsx/ json/ npy/    a format's bytes to cells, or straight to numbers
 *   table/                    cells to a header and columns of numbers, or to a matrix
 *   rows/                     the checks of values and of a matrix, to the draft
 *
 * derive/ reads other data sets in place of bytes, and gives their rows to the last layer. */
#ifndef SMED_INGEST_READERS_H
#define SMED_INGEST_READERS_H

#include "ingest/draft.h"
#include "ingest/input.h"

/* Tells the format from the first bytes. */
bool read_upload(input *in, draft *out, problem *error);

bool read_npy(input *in, draft *out, problem *error);
bool read_xlsx(input *in, draft *out, problem *error);

/* These take UTF-8. */
bool read_text_table(input *in, draft *out, problem *error);
bool read_json(input *in, draft *out, problem *error);
bool read_json_records(input *in, draft *out, problem *error);

/* Pools the data sets whose ids are the names in `shards`. */
bool merge_datasets(const name_table *shards, draft *out, problem *error);

#define NPY_MAGIC "\x93NUMPY"
#define ZIP_MAGIC "PK\x03\x04"

#endif
