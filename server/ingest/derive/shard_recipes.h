/* Which recipe a merge has, and whether its shards can give it. */
#ifndef SMED_INGEST_DERIVE_SHARD_RECIPES_H
#define SMED_INGEST_DERIVE_SHARD_RECIPES_H

#include "ingest/draft.h"

typedef struct {
    char id[ID_SIZE];
    bool has_rows, has_effective_n;
    provenance made;
} shard_recipe;

typedef enum {
    MERGE_TABLES,     /* the shards' kept values, as one upload would be read */
    MERGE_LOGARITHMS, /* their complete rows after transform=log, where some have no others */
    MERGE_STATISTICS, /* n, the mean and W */
} merge_method;

/* Fills in the fields of the draft's recipe that the client left open. Fails, with the cause and
 * the remedy, if the result would not be what one upload of all the rows would have made. A shard
 * of unknown transform may be marked as holding logarithms. */
bool choose_merge(shard_recipe *shards, int count, draft *out, merge_method *method,
                  problem *error);

#endif
