/* The one file of a multipart/form-data body (RFC 7578). Its first line gives the boundary. */
#include "codec/json_fields.h"
#include "ingest/unpack/container.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

enum {
    MAX_BOUNDARY_BYTES = 200, /* RFC 2046 allows 70 */
    MAX_PART_HEADER_BYTES = 16 * 1024,
    FIELD_SIZE = 64,
};

typedef enum {
    AFTER_BOUNDARY,
    IN_FIELD,
    IN_FILE,
    ENDED
} form_place;

typedef struct {
    input *in;
    draft *out;
    char boundary[MAX_BOUNDARY_BYTES + 3]; /* with the line end before it */
    size_t boundary_length;
    form_place place;
    bool has_file, has_warned;
} form;

static size_t first_line_length(const input *in) {
    return strcspn(in->at, "\r\n");
}

static bool holds(const input *in) {
    if (!input_starts_with(in, "--") || first_line_length(in) > MAX_BOUNDARY_BYTES)
        return false;
    return strncasecmp(in->at + first_line_length(in), "\r\nContent-", 10) == 0;
}

static void *open_form(input *in, draft *out) {
    form *f = malloc(sizeof *f);
    if (!f)
        return NULL;
    size_t length = first_line_length(in);
    *f = (form){.in = in, .out = out, .boundary = "\r\n", .boundary_length = length + 2};
    memcpy(f->boundary + 2, in->at, length);
    in->at += length;
    return f;
}

static bool fail_damaged(problem *error) {
    return fail(error, INVALID_DATA,
                "The multipart form is damaged or cut short. Send it as curl -F file=@FILE does.");
}

/* A field that is an option would change the numbers, so it cannot be passed over. */
static bool pass_over_field(form *f, const char *field, problem *error) {
    if (strcmp(field, "name") != 0 && find_choice(upload_option_names, field) >= 0)
        return fail(error, INVALID_REQUEST,
                    "The form has a field \"%s\". Options go in the query string: ?%s=...", field,
                    field);
    if (!f->has_warned)
        draft_warn(f->out, "ignored_fields", NO_COLUMNS,
                   "Only the form's file was read, and no field such as \"%s\". Options go in the "
                   "query string.",
                   field);
    f->has_warned = true;
    f->place = IN_FIELD;
    return true;
}

static bool begin_part(form *f, const char *headers, problem *error) {
    const char *name = strcasestr(headers, " name=");
    name = name ? name : strcasestr(headers, ";name=");
    name = name ? name + 6 + (name[6] == '"') : "";
    char field[FIELD_SIZE];
    snprintf(field, sizeof field, "%.*s", (int)strcspn(name, "\";\r"), name);
    bool is_file = strcasestr(headers, "filename=") || strcasestr(headers, "filename*=") ||
                   strcmp(field, "file") == 0 || strcmp(field, "data") == 0;
    if (!is_file)
        return pass_over_field(f, field, error);
    if (f->has_file)
        return fail(error, INVALID_REQUEST,
                    "The form has more than one file. Upload each by itself, and merge them.");
    f->has_file = true;
    f->place = IN_FILE;
    return true;
}

static bool end_form(form *f, problem *error) {
    f->place = ENDED;
    while (!f->in->ended) {
        f->in->at = f->in->end;
        if (!input_more(f->in, error))
            return false;
    }
    return f->has_file ||
           fail(error, INVALID_DATA, "The form has no file. Send it as curl -F file=@FILE does.");
}

static bool read_part_header(form *f, problem *error) {
    input *in = f->in;
    if (!input_want(in, MAX_PART_HEADER_BYTES, error))
        return false;
    if (input_starts_with(in, "--"))
        return end_form(f, error);
    size_t length = strnlen(in->at, MAX_PART_HEADER_BYTES);
    const char *end = memmem(in->at, length, "\r\n\r\n", 4);
    if (!end || !input_starts_with(in, "\r\n"))
        return fail_damaged(error);
    char headers[MAX_PART_HEADER_BYTES];
    snprintf(headers, sizeof headers, "%.*s", (int)(end - in->at), in->at);
    in->at = end + 4;
    return begin_part(f, headers, error);
}

/* How many unread bytes, up to `most`, surely belong to the part. At 0 the boundary is consumed. */
static bool measure_content(form *f, size_t most, size_t *length, problem *error) {
    input *in = f->in;
    if (!input_want(in, f->boundary_length, error))
        return false;
    if (input_available(in) < f->boundary_length)
        return fail_damaged(error);
    size_t starts = input_available(in) - f->boundary_length + 1;
    starts = starts < most ? starts : most;
    const char *found =
        memmem(in->at, starts + f->boundary_length - 1, f->boundary, f->boundary_length);
    *length = found ? (size_t)(found - in->at) : starts;
    if (*length == 0) {
        in->at += f->boundary_length;
        f->place = AFTER_BOUNDARY;
    }
    return true;
}

static bool read_form(void *state, char *out, size_t capacity, size_t *length, problem *error) {
    form *f = state;
    *length = 0;
    while (f->place != ENDED && *length == 0) {
        size_t content = 0;
        if (f->place == AFTER_BOUNDARY ? !read_part_header(f, error)
                                       : !measure_content(f, capacity, &content, error))
            return false;
        if (f->place == IN_FILE) {
            memcpy(out, f->in->at, content);
            *length = content;
        }
        f->in->at += content;
    }
    return true;
}

const container form_container = {"multipart", holds, open_form, read_form, free};
