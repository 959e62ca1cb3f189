/* One reader a format. Each takes the input from its first byte, and leaves the draft ready to be
 * committed. */
#ifndef SMED_INGEST_READERS_H
#define SMED_INGEST_READERS_H

#include "ingest/draft.h"
#include "ingest/input.h"

/* Tells the format from the first bytes. */
bool read_upload(input *in, draft *out, problem *error);

bool read_table(input *in, draft *out, problem *error);
bool read_json(input *in, draft *out, problem *error);
bool read_npy(input *in, draft *out, problem *error);

/* Pools the data sets whose ids are the names in `shards`. */
bool merge_datasets(const name_table *shards, draft *out, problem *error);

#define NPY_MAGIC "\x93NUMPY"

#endif
