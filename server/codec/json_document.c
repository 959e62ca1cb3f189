#include "codec/json_document.h"

#include "bounds.h"
#include "codec/json_strings.h"
#include "codec/number.h"

#include <stdlib.h>

enum {
    /* An array or object of more bytes has a span. Stepping over any value then reads no more than
     * this, and the spans of one level of nesting take at most 1/32 of the text. */
    SHORT_BYTES = 256,
    SLAB_BYTES = 4096,
    TREE_BYTES = 4096, /* of text, whose tree takes at most 164 KiB */
};

#define MALFORMED "is malformed"

/* Offsets into the text: of the opening bracket, and of the byte after the closing one. */
typedef struct {
    uint32_t start, end;
} span;

static span *spans_of(const json_document *document) {
    return (span *)(void *)document->spans.data;
}

typedef struct {
    json_document *document;
    const char *at;
    int depth;
    size_t open[MAX_JSON_DEPTH]; /* the span of each array or object that has not closed */
    int64_t values;
    problem *error;
} checker;

static bool fail_here(const checker *c, const char *fault) {
    int64_t line = 1;
    const char *line_start = c->document->text;
    for (const char *at = line_start; at < c->at; at++)
        if (*at == '\n') {
            line++;
            line_start = at + 1;
        }
    problem_set(c->error, INVALID_REQUEST, "The JSON %s at line %lld, byte %td.", fault,
                (long long)line, c->at - line_start + 1);
    c->error->line = line;
    return false;
}

static bool take(checker *c, char token) {
    c->at = json_skip_blanks(c->at);
    bool found = *c->at == token;
    c->at += found;
    return found;
}

static bool check_string(checker *c) {
    c->at = json_skip_blanks(c->at);
    const char *fault = *c->at == '"' ? json_check_string(&c->at, c->document->end) : MALFORMED;
    return !fault || fail_here(c, fault);
}

/* A number may have leading zeros, or a point with digits on one side only: clients send those. */
static bool check_scalar(checker *c) {
    static const char *const words[] = {"true", "false", "null", NULL};
    if (*c->at == '"')
        return check_string(c);
    const char *end = NULL;
    double number;
    if (*c->at == '-' || (*c->at >= '0' && *c->at <= '9'))
        end = parse_number(c->at, c->document->end, &number);
    for (const char *const *word = words; *word && !end; word++)
        if (strncmp(c->at, *word, strlen(*word)) == 0)
            end = c->at + strlen(*word);
    if (end)
        c->at = end;
    return end || fail_here(c, MALFORMED);
}

static bool open_container(checker *c) {
    if (c->depth == MAX_JSON_DEPTH)
        return fail(c->error, TOO_LARGE, "The JSON is nested past the limit of %d levels.",
                    MAX_JSON_DEPTH);
    buffer *spans = &c->document->spans;
    c->open[c->depth++] = spans->length / sizeof(span);
    buffer_append(spans, &(span){(uint32_t)(c->at++ - c->document->text), 0}, sizeof(span));
    return !spans->failed || fail_memory(c->error);
}

static span *innermost(const checker *c) {
    return &spans_of(c->document)[c->open[c->depth - 1]];
}

static bool is_in_object(const checker *c) {
    return c->document->text[innermost(c)->start] == '{';
}

/* Takes the closing bracket, if it is next. All that a short container holds is short too, so its
 * span is the last one, and can be dropped. */
static bool close_container(checker *c) {
    if (!take(c, is_in_object(c) ? '}' : ']'))
        return false;
    span *closed = innermost(c);
    closed->end = (uint32_t)(c->at - c->document->text);
    if (closed->end - closed->start <= SHORT_BYTES)
        c->document->spans.length -= sizeof(span);
    c->depth--;
    return true;
}

/* Moves to the value of the next item of the innermost container. */
static bool begin_item(checker *c) {
    if (++c->values > MAX_JSON_VALUES)
        return fail(c->error, TOO_LARGE, "The JSON has more than the limit of %d values.",
                    MAX_JSON_VALUES);
    return !is_in_object(c) || (check_string(c) && (take(c, ':') || fail_here(c, MALFORMED)));
}

/* Each turn reads the start of a value. If that ends the value, it goes on to the next comma. */
static bool check_values(checker *c) {
    do {
        c->at = json_skip_blanks(c->at);
        bool opens = *c->at == '[' || *c->at == '{';
        if (!(opens ? open_container(c) : check_scalar(c)))
            return false;
        if (opens && !close_container(c))
            continue;
        while (c->depth > 0 && !take(c, ','))
            if (!close_container(c))
                return fail_here(c, MALFORMED);
    } while (c->depth > 0 && begin_item(c));
    return c->depth == 0;
}

bool json_parse(json_document *document, const char *text, size_t length, problem *error) {
    *document = (json_document){0};
    if (length == 0)
        return fail(error, INVALID_REQUEST, "The body is empty. Send a JSON object.");
    if (length > UINT32_MAX)
        return fail(error, TOO_LARGE, "The JSON is over the limit of 4 GiB.");
    *document = (json_document){.text = text, .end = text + length, .root = json_skip_blanks(text)};
    checker c = {.document = document, .at = text, .error = error};
    if (!check_values(&c))
        return false;
    c.at = json_skip_blanks(c.at);
    return c.at == document->end || fail_here(&c, "goes on after its end");
}

static int compare_starts(const void *first, const void *second) {
    uint32_t a = ((const span *)first)->start;
    uint32_t b = ((const span *)second)->start;
    return (a > b) - (a < b);
}

static const char *skip_container(const json_document *document, const char *opening) {
    int depth = 0;
    for (const char *at = opening; at - opening < SHORT_BYTES;) {
        char c = *at;
        at = c == '"' ? json_skip_string(at) : at + 1;
        depth += c == '[' || c == '{';
        if ((c == ']' || c == '}') && --depth == 0)
            return at;
    }
    const span *found =
        bsearch(&(span){(uint32_t)(opening - document->text), 0}, spans_of(document),
                document->spans.length / sizeof(span), sizeof(span), compare_starts);
    return document->text + found->end;
}

const char *json_skip_value(const json_document *document, const char *value) {
    if (*value == '[' || *value == '{')
        return skip_container(document, value);
    if (*value == '"')
        return json_skip_string(value);
    while (*value > ' ' && *value != ',' && *value != ']' && *value != '}')
        value++;
    return value;
}

static buffer *slabs_of(const json_document *document, size_t *count) {
    *count = document->slabs.length / sizeof(buffer);
    return (buffer *)(void *)document->slabs.data;
}

/* A slab never grows, since its strings would move. */
static buffer *find_slab(json_document *document, size_t size) {
    size_t count;
    buffer *slabs = slabs_of(document, &count);
    if (count > 0 && slabs[count - 1].capacity - slabs[count - 1].length > size)
        return &slabs[count - 1];
    buffer added = {0};
    if (!buffer_reserve(&document->slabs, sizeof added) ||
        !buffer_reserve(&added, size > SLAB_BYTES ? size : SLAB_BYTES))
        return NULL;
    buffer_append(&document->slabs, &added, sizeof added);
    slabs = slabs_of(document, &count);
    return &slabs[count - 1];
}

const char *json_keep_text(json_document *document, const char *text) {
    size_t size = strlen(text) + 1;
    buffer *slab = find_slab(document, size);
    document->failed |= !slab;
    if (!slab)
        return "";
    buffer_append(slab, text, size);
    return slab->data + slab->length - size;
}

/* A long string is decoded into a slab, where it counts against --memory-mb. */
static cJSON *make_long_string(json_document *document, const char *quote, size_t size) {
    buffer *slab = find_slab(document, size);
    if (!slab)
        return NULL;
    char *text = slab->data + slab->length;
    buffer_advance(slab, json_decode_string(quote, text, size) + 1);
    return cJSON_CreateStringReference(text);
}

/* A tree lies in one block, which is used again for the next: a malloc for each node would take
 * longer than the parsing. cJSON's allocator takes no argument, so each thread says which block it
 * means. */
typedef struct json_block {
    size_t capacity, used; /* in doubles */
    double data[];
} json_block;

static _Thread_local json_block *being_filled;

static void *allocate_node(size_t size) {
    json_block *block = being_filled;
    size_t count = (size + sizeof(double) - 1) / sizeof(double);
    if (block->capacity - block->used < count)
        return NULL;
    block->used += count;
    return block->data + block->used - count;
}

static void keep_node(void *node) {
    (void)node;
}

__attribute__((constructor)) static void install_allocator(void) {
    cJSON_InitHooks(&(cJSON_Hooks){allocate_node, keep_node});
}

/* Two bytes of text make at most one node and one short string. */
static json_block *take_block(json_document *document, size_t text_size, bool is_one_node) {
    const size_t node = (sizeof(cJSON) + 2 * sizeof(double)) / sizeof(double);
    size_t capacity = (is_one_node ? 1 : text_size / 2 + 1) * node + text_size / sizeof(double);
    json_block *block = document->spare;
    if (block && block->capacity >= capacity) {
        document->spare = NULL;
    } else if ((block = malloc(sizeof *block + capacity * sizeof(double)))) {
        block->capacity = capacity;
    } else {
        return NULL;
    }
    block->used = 0;
    return block;
}

const cJSON *json_push_tree(json_document *document, const char *at, bool *is_hollow) {
    static const cJSON null = {.type = cJSON_NULL};
    size_t size = json_skip_value(document, at) - at;
    bool is_container = *at == '[' || *at == '{';
    bool is_long = size > TREE_BYTES && (is_container || *at == '"');
    void *block = buffer_reserve(&document->trees, sizeof block)
                      ? take_block(document, is_long ? 0 : size, !is_container)
                      : NULL;
    const cJSON *tree = NULL;
    if (block) {
        buffer_append(&document->trees, &block, sizeof block);
        being_filled = block;
        tree = !is_long     ? cJSON_ParseWithLength(at, size)
               : *at == '[' ? cJSON_CreateArray()
               : *at == '{' ? cJSON_CreateObject()
                            : make_long_string(document, at, size);
    }
    *is_hollow = tree && is_long && is_container;
    document->failed |= !tree;
    return tree ? tree : &null;
}

void json_cut_trees(json_document *document, size_t count) {
    json_block **blocks = (void *)document->trees.data;
    while (json_tree_count(document) > count) {
        document->trees.length -= sizeof(void *);
        free(document->spare);
        document->spare = blocks[json_tree_count(document)];
    }
}

void json_free(json_document *document) {
    size_t count;
    buffer *slabs = slabs_of(document, &count);
    for (size_t i = 0; i < count; i++)
        buffer_free(&slabs[i]);
    json_cut_trees(document, 0);
    free(document->spare);
    buffer_free(&document->trees);
    buffer_free(&document->slabs);
    buffer_free(&document->spans);
    *document = (json_document){0};
}
