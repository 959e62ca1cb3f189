/* A JSON text, checked once and then read in place. A tree would take some 30 times the text of a
 * list of edges. Here a value is a pointer to its first byte, and all that is kept beside the text
 * is where each long array or object ends, so that a reader can step over it at once. */
#ifndef SMED_CODEC_JSON_DOCUMENT_H
#define SMED_CODEC_JSON_DOCUMENT_H

#include "util/problem.h"

typedef struct {
    const char *text, *end;
    const char *root;
    buffer spans; /* of the long arrays and objects, in the order of their starts */
    buffer slabs; /* a list of buffers, which hold the strings of json_keep_string */
    bool failed;  /* one of those strings could not be kept */
} json_document;

/* The text must be followed by a NUL, and outlive the document. Free that even if this fails. */
bool json_parse(json_document *document, const char *text, size_t length, problem *error);
void json_free(json_document *document);

static inline const char *json_skip_blanks(const char *at) {
    while (*at == ' ' || *at == '\n' || *at == '\r' || *at == '\t')
        at++;
    return at;
}

/* The byte after a value of the document. */
const char *json_skip_value(const json_document *document, const char *value);

/* A string of the document, decoded, which lasts until json_free. If there is no memory for it, it
 * is empty and `failed` is set: so a reader checks that at the end, whatever else it has found. */
const char *json_keep_string(json_document *document, const char *quote);

#endif
