/* A date is stored as a number, and only its style tells it from data. */
#include "ingest/xlsx/workbook.h"

#include <strings.h>

enum {
    FORMAT_IDS = 1 << 16
};

/* ECMA-376, part 1, 18.8.30, with the formats of East Asia and Thailand. */
static bool is_built_in_date(int64_t id) {
    return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) ||
           (id >= 50 && id <= 58) || (id >= 71 && id <= 81);
}

/* Letters count unless they are quoted, escaped, or in brackets such as [Red]. */
static bool is_date_format(const char *code) {
    for (const char *at = code; at && *at; at = at ? at + 1 : NULL) {
        if (strchr("dmyhsDMYHS", *at) || strncasecmp(at, "[h]", 3) == 0)
            return true;
        if (*at == '"' || *at == '[')
            at = strchr(at + 1, *at == '"' ? '"' : ']');
        else if (strchr("\\_*", *at) && at[1])
            at++;
    }
    return false;
}

enum {
    UNDEFINED,
    NUMBER_FORMAT,
    DATE_FORMAT
};

static bool define_format(style_table *self, int64_t id, const char *code, problem *error) {
    buffer *formats = &self->date_formats;
    if (id < 0 || id >= FORMAT_IDS)
        return true;
    while (!formats->failed && formats->length <= (size_t)id)
        buffer_append(formats, &(char){UNDEFINED}, 1);
    if (formats->failed)
        return fail_memory(error);
    formats->data[id] = is_date_format(code) ? DATE_FORMAT : NUMBER_FORMAT;
    return true;
}

static bool add_style(style_table *self, int64_t id, problem *error) {
    const buffer *formats = &self->date_formats;
    int format = id >= 0 && (size_t)id < formats->length ? formats->data[id] : UNDEFINED;
    bool is_date = format == UNDEFINED ? is_built_in_date(id) : format == DATE_FORMAT;
    buffer_append(&self->is_date, &is_date, 1);
    return !self->is_date.failed || fail_memory(error);
}

static bool start(void *user, const char *name, const char **attributes, problem *error) {
    style_table *self = user;
    int64_t id = xml_index(xml_attribute(attributes, "numFmtId"));
    self->in_formats |= xml_is(name, "numFmts");
    self->in_styles |= xml_is(name, "cellXfs");
    if (self->in_formats && xml_is(name, "numFmt"))
        return define_format(self, id, xml_attribute(attributes, "formatCode"), error);
    return !self->in_styles || !xml_is(name, "xf") || add_style(self, id, error);
}

static bool end(void *user, const char *name, const buffer *text, problem *error) {
    style_table *self = user;
    (void)text;
    (void)error;
    self->in_formats &= !xml_is(name, "numFmts");
    self->in_styles &= !xml_is(name, "cellXfs");
    return true;
}

xml_handler styles_handler(style_table *self) {
    return (xml_handler){start, end, self};
}

bool style_is_date(const style_table *self, int64_t index) {
    return index >= 0 && (size_t)index < self->is_date.length && self->is_date.data[index];
}

void styles_free(style_table *self) {
    buffer_free(&self->date_formats);
    buffer_free(&self->is_date);
}
