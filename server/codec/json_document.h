/* A JSON text parsed by cJSON, after a scan for what cJSON would let through or choke on. */
#ifndef SMED_CODEC_JSON_DOCUMENT_H
#define SMED_CODEC_JSON_DOCUMENT_H

#include "util/problem.h"

#include <cjson/cJSON.h>

typedef struct {
    const cJSON *root;
    struct json_slab *slabs; /* the nodes are cut from these, and freed together */
    size_t used, capacity;
    bool exhausted;
} json_document;

/* Free the document even if this fails. */
bool json_parse(json_document *document, const char *text, size_t length, problem *error);
void json_free(json_document *document);

#endif
