/* A JSON text, checked once and then given to cJSON a short value at a time. One tree would take
 * some 30 times the text of a list of edges. The check notes where each long array or object ends,
 * so that a reader can step over it at once. */
#ifndef SMED_CODEC_JSON_DOCUMENT_H
#define SMED_CODEC_JSON_DOCUMENT_H

#include "util/problem.h"

#include <cjson/cJSON.h>

typedef struct {
    const char *text, *end;
    const char *root;
    buffer spans;             /* of the long arrays and objects, in the order of their starts */
    buffer slabs;             /* a list of buffers, which hold the strings of json_keep_string */
    buffer trees;             /* a stack of the cJSON values that are in use */
    struct json_block *spare; /* the room of the last one that was freed */
    bool failed;              /* a string or a tree could not be kept */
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

/* Where there is no memory, the next two give an empty string or a null, and set `failed`: so a
 * reader checks that at the end, whatever else it has found. */

/* Parses the value that starts at `at`. An array or object over 4 KiB comes without its items, and
 * `*is_hollow` then says so. The tree lasts until the stack is cut back to below it. */
const cJSON *json_push_tree(json_document *document, const char *at, bool *is_hollow);

/* A copy of the text, which lasts until json_free. */
const char *json_keep_text(json_document *document, const char *text);

static inline size_t json_tree_count(const json_document *document) {
    return document->trees.length / sizeof(void *);
}

/* Frees all but the first `count` trees. */
void json_cut_trees(json_document *document, size_t count);

#endif
