/* Takes off the containers, and hands what is in them to its reader. */
#include "bounds.h"
#include "codec/json_writer.h"
#include "ingest/readers.h"
#include "ingest/text/decoder.h"
#include "ingest/text/records.h"
#include "ingest/unpack/container.h"
#include "ingest/unpack/foreign.h"

/* A table's first name could begin with a bracket too, so JSON is known by its second token. */
static bool looks_like_json(const char *at) {
    at += strspn(at, " \t\r\n");
    if (*at != '{' && *at != '[')
        return false;
    const char *next = at + 1 + strspn(at + 1, " \t\r\n");
    return *at == '{' || strchr("[]{", *next);
}

static bool is_json_under_a_note(const input *text) {
    size_t line = strcspn(text->at, "\r\n");
    const char *next = text->at + line + strspn(text->at + line, "\r\n");
    bool is_note = is_code_fence(text->at) || *text->at == '#' || *text->at == '/';
    return is_note && next + 1 < text->at + input_sniffable(text) &&
           (strncmp(next, "{\"", 2) == 0 || strncmp(next, "[{", 2) == 0 ||
            (strchr("{[", *next) && strchr("\r\n", next[1])));
}

static bool read_decoded(input *text, draft *out, problem *error) {
    if (!input_want(text, SNIFFED_BYTES, error) || !refuse_binary(text, error))
        return false;
    if (is_json_under_a_note(text))
        return fail(error, INVALID_REQUEST,
                    "Line 1 is a comment or a code fence, which JSON does not allow. Remove it.");
    return looks_like_json(text->at) ? read_json(text, out, error)
                                     : read_text_table(text, out, error);
}

static bool read_text(input *in, draft *out, problem *error) {
    decoder d;
    input text = {.read = decoder_read, .source = &d};
    bool ok = decoder_open(&d, in, out->options.encoding, error) &&
              read_decoded(&text, out, error) && decoder_report(&d, out, error);
    if (!ok)
        decoder_place_failure(&d, &text, error);
    decoder_close(&d);
    input_free(&text);
    return ok;
}

static bool read_file(input *in, draft *out, problem *error) {
    if (input_starts_with(in, NPY_MAGIC))
        return read_npy(in, out, error);
    if (input_starts_with(in, ZIP_MAGIC))
        return read_xlsx(in, out, error);
    return refuse_foreign_format(in, error) && read_text(in, out, error);
}

static const container *find_container(const input *in) {
    if (gzip_container.holds(in))
        return &gzip_container;
    return form_container.holds(in) ? &form_container : NULL;
}

typedef struct {
    const container *kinds[MAX_CONTAINERS];
    input contents[MAX_CONTAINERS];
    int depth;
} nest;

/* Moves `*in` to the innermost contents. */
static bool open_containers(nest *n, input **in, draft *out, problem *error) {
    while (input_want(*in, SNIFFED_BYTES, error)) {
        const container *kind = find_container(*in);
        if (!kind)
            return true;
        if (n->depth == MAX_CONTAINERS)
            return fail(error, TOO_LARGE, "The limit is %d forms and gzip streams around a file.",
                        MAX_CONTAINERS);
        void *state = kind->open(*in, out);
        if (!state)
            return fail_memory(error);
        json_string(&out->detected, NULL, kind->name);
        n->kinds[n->depth] = kind;
        *in = &n->contents[n->depth++];
        **in = (input){.read = kind->read, .source = state};
    }
    return false;
}

bool read_upload(input *in, draft *out, problem *error) {
    nest n = {0};
    json_begin_array(&out->detected, "containers");
    bool ok = open_containers(&n, &in, out, error);
    json_end_array(&out->detected);
    ok = ok && read_file(in, out, error);
    for (int i = 0; i < n.depth; i++) {
        n.kinds[i]->close(n.contents[i].source);
        input_free(&n.contents[i]);
    }
    return ok;
}
