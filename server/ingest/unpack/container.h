/* What can be around an upload. Each is a stream over another, and reports its end only when it
 * has found itself whole. */
#ifndef SMED_INGEST_UNPACK_CONTAINER_H
#define SMED_INGEST_UNPACK_CONTAINER_H

#include "ingest/draft.h"
#include "ingest/input.h"

typedef struct {
    const char *name;
    bool (*holds)(const input *in);       /* from the first SNIFFED_BYTES */
    void *(*open)(input *in, draft *out); /* NULL when out of memory */
    read_fn read;
    void (*close)(void *state);
} container;

extern const container gzip_container, form_container;

#endif
