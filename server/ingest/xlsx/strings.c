#include "ingest/xlsx/workbook.h"

#include <stdlib.h>

void append_unescaped(buffer *out, const char *text) {
    for (const char *escape; (escape = strstr(text, "_x00"));) {
        bool is_whole = strspn(escape + 4, "0123456789abcdefABCDEF") == 2 && escape[6] == '_';
        long code = is_whole ? strtol(escape + 4, NULL, 16) : 0;
        bool is_ascii = code > 0 && code < 0x80;
        buffer_append(out, text, escape - text + (is_ascii ? 0 : 4));
        buffer_append(out, &(char){(char)code}, is_ascii);
        text = escape + (is_ascii ? 7 : 4);
    }
    buffer_append_text(out, text);
}

/* Each string has a NUL before it, and the buffer's own ends the last. */
static bool start(void *user, const char *name, const char **attributes, problem *error) {
    string_table *self = user;
    (void)attributes;
    self->in_phonetics |= xml_is(name, "rPh");
    if (!xml_is(name, "si"))
        return true;
    buffer_append(&self->text, "", 1);
    buffer_append(&self->starts, &self->text.length, sizeof(size_t));
    return !(self->text.failed || self->starts.failed) || fail_memory(error);
}

/* A string with several fonts comes in several runs. */
static bool end(void *user, const char *name, const buffer *text, problem *error) {
    string_table *self = user;
    self->in_phonetics &= !xml_is(name, "rPh");
    if (!xml_is(name, "t") || self->in_phonetics)
        return true;
    append_unescaped(&self->text, text->data);
    return !self->text.failed || fail_memory(error);
}

xml_handler strings_handler(string_table *self) {
    return (xml_handler){start, end, self};
}

const char *strings_get(const string_table *self, int64_t index) {
    if (index < 0 || (size_t)index >= self->starts.length / sizeof(size_t))
        return NULL;
    return self->text.data + ((const size_t *)(const void *)self->starts.data)[index];
}

void strings_free(string_table *self) {
    buffer_free(&self->text);
    buffer_free(&self->starts);
}
