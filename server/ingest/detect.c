#include "ingest/readers.h"
#include "util/utf8.h"

enum {
    SNIFFED_BYTES = 512
};

static bool starts_with(const input *in, const char *magic) {
    return input_available(in) >= strlen(magic) && memcmp(in->at, magic, strlen(magic)) == 0;
}

/* Returns what the bytes are, if they are something that no reader takes. */
static const char *name_foreign_format(const input *in) {
    size_t length = input_available(in) < SNIFFED_BYTES ? input_available(in) : SNIFFED_BYTES;
    if (starts_with(in, "\xFF\xFE") || starts_with(in, "\xFE\xFF"))
        return "UTF-16 text";
    if (starts_with(in, "PK\x03\x04"))
        return "a zip archive, such as an .xlsx workbook or an .npz file";
    if (starts_with(in, "\x1F\x8B"))
        return "compressed with gzip";
    if (starts_with(in, "--") && memmem(in->at, length, "Content-Disposition", 19))
        return "a multipart form";
    return memchr(in->at, '\0', length) ? "binary data of an unknown kind" : NULL;
}

/* A table's first name could begin with a bracket too, so JSON is known by its second token. */
static bool looks_like_json(const input *in) {
    const char *at = in->at + strspn(in->at, " \t\r\n");
    if (*at != '{' && *at != '[')
        return false;
    const char *next = at + 1 + strspn(at + 1, " \t\r\n");
    return *at == '{' || strchr("[]{", *next);
}

bool read_upload(input *in, draft *out, problem *error) {
    if (!input_want(in, SNIFFED_BYTES, error))
        return false;
    bool npy = starts_with(in, NPY_MAGIC);
    const char *foreign = npy ? NULL : name_foreign_format(in);
    if (foreign)
        return fail(error, INVALID_DATA,
                    "The upload is %s. Send CSV or TSV in UTF-8, JSON or .npy as the whole body, "
                    "as curl --data-binary @FILE does.",
                    foreign);
    in->at += utf8_mark_length(in->at, input_available(in));
    if (!npy && !looks_like_json(in))
        return read_table(in, out, error);
    if (out->options.header != OPTION_UNSET)
        return fail(error, INVALID_REQUEST, "The option \"header\" is for CSV and TSV only.");
    return npy ? read_npy(in, out, error) : read_json(in, out, error);
}
