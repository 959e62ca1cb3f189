#include "codec/json_document.h"

#include "bounds.h"
#include "util/utf8.h"

#include <stdlib.h>

struct json_slab {
    struct json_slab *next;
    double data[];
};

/* cJSON's allocator is global and takes no argument, so each thread says which document it means.
 */
static _Thread_local json_document *being_parsed;

static void *allocate_node(size_t size) {
    json_document *document = being_parsed;
    size = (size + sizeof(double) - 1) / sizeof(double);
    if (document->capacity - document->used < size) {
        size_t grown =
            document->capacity < 65536 ? 4 * document->capacity + 64 : document->capacity;
        size_t capacity = size > grown ? size : grown;
        struct json_slab *slab = malloc(sizeof *slab + capacity * sizeof(double));
        document->exhausted = !slab;
        if (!slab)
            return NULL;
        slab->next = document->slabs;
        *document = (json_document){.slabs = slab, .capacity = capacity};
    }
    document->used += size;
    return document->slabs->data + document->used - size;
}

static void keep_node(void *node) {
    (void)node;
}

__attribute__((constructor)) static void install_allocator(void) {
    cJSON_InitHooks(&(cJSON_Hooks){allocate_node, keep_node});
}

static bool fail_at_byte(const char *text, const char *at, const char *fault, problem *error) {
    int64_t line = 1;
    const char *line_start = text;
    for (; text < at; text++)
        if (*text == '\n') {
            line++;
            line_start = text + 1;
        }
    problem_set(error, INVALID_REQUEST, "The JSON %s at line %lld, byte %td.", fault,
                (long long)line, at - line_start + 1);
    error->line = line;
    return false;
}

/* Moves from a string's opening quote to its closing one. Returns what is wrong, or NULL. */
static const char *scan_string(const char **position, const char *end) {
    const char *at = *position + 1;
    const char *fault = NULL;
    for (size_t step = 0; at < end && *at != '"' && !fault; at += step) {
        unsigned char c = (unsigned char)*at;
        step = c == '\\' && end - at > 1 ? 2 : c < 0x80 ? 1 : utf8_character_length(at, end - at);
        if (step == 0)
            fault = "is not UTF-8";
        else if (c < ' ')
            fault = "has a control character in a string";
        else if (c == '\\' && end - at >= 6 && memcmp(at, "\\u0000", 6) == 0)
            fault = "has \\u0000 in a string"; /* cJSON would cut the string there */
    }
    *position = at;
    return fault;
}

static bool scan(const char *text, const char *end, problem *error) {
    int depth = 0;
    int values = 0;
    for (const char *at = text; at < end; at += at < end) {
        const char *fault = NULL;
        char c = *at;
        if (c == '"')
            fault = scan_string(&at, end);
        else if ((unsigned char)c < ' ' && c != '\n' && c != '\r' && c != '\t')
            fault = "has a control character";
        if (fault)
            return fail_at_byte(text, at, fault, error);
        bool opens = (c | 0x20) == '{';
        depth += opens - ((c | 0x20) == '}');
        values += opens || c == ',';
        if (depth > MAX_JSON_DEPTH)
            return fail(error, TOO_LARGE, "The JSON is nested past the limit of %d levels.",
                        MAX_JSON_DEPTH);
    }
    return values <= MAX_JSON_VALUES ||
           fail(error, TOO_LARGE, "The JSON has more than the limit of %d values.",
                MAX_JSON_VALUES);
}

bool json_parse(json_document *document, const char *text, size_t length, problem *error) {
    *document = (json_document){0};
    if (length == 0)
        return fail(error, INVALID_REQUEST, "The body is empty. Send a JSON object.");
    const char *end = text + length;
    if (!scan(text, end, error))
        return false;
    const char *stop = text;
    being_parsed = document;
    document->root = cJSON_ParseWithLengthOpts(text, length, &stop, false);
    being_parsed = NULL;
    if (!document->root)
        return document->exhausted ? fail_memory(error)
                                   : fail_at_byte(text, stop, "is malformed", error);
    while (stop < end && (unsigned char)*stop <= ' ')
        stop++;
    return stop == end || fail_at_byte(text, stop, "goes on after its end", error);
}

void json_free(json_document *document) {
    while (document->slabs) {
        struct json_slab *next = document->slabs->next;
        free(document->slabs);
        document->slabs = next;
    }
    *document = (json_document){0};
}
