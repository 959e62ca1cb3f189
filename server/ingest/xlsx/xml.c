#include "ingest/xlsx/xml.h"

#include "bounds.h"
#include "ingest/buffer_size.h"
#include "util/meter.h"

#include <expat.h>
#include <malloc.h>
#include <stdlib.h>

enum {
    READ_BYTES = BUFFER_SIZE(64 * 1024),
    MAX_TEXT_BYTES = MEBIBYTE, /* Excel's cells hold 32,767 characters */
    MAX_INDEX_DIGITS = 9,
};

/* Expat keeps every open tag, every distinct name and the whole of a token, so one cap on its
 * memory bounds all three. Its allocator has no argument to count in, but a parser stays on its
 * thread. */
static _Thread_local size_t held_bytes, counted_bytes;
static _Thread_local bool is_over_cap;

/* The upload is charged for the most that the parser of each part holds. */
static bool count(size_t bytes) {
    if (bytes > counted_bytes &&
        meter_charge(meter_running(), (double)(bytes - counted_bytes)).answer == GRANTED)
        counted_bytes = bytes;
    return bytes <= counted_bytes;
}

static void *capped_realloc(void *block, size_t size) {
    size_t others = held_bytes - malloc_usable_size(block);
    is_over_cap |= size > MAX_XML_BYTES || others + size > MAX_XML_BYTES;
    void *moved = is_over_cap || !count(others + size) ? NULL : realloc(block, size ? size : 1);
    if (moved)
        held_bytes = others + malloc_usable_size(moved);
    return moved;
}

static void *capped_malloc(size_t size) {
    return capped_realloc(NULL, size);
}

static void capped_free(void *block) {
    held_bytes -= malloc_usable_size(block);
    free(block);
}

typedef struct {
    XML_Parser parser;
    const char *part;
    xml_handler handler;
    buffer text;
    bool stopped;
    problem *error;
} parse;

static const char *local_name(const char *name) {
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

static void go_on_if(parse *p, bool ok) {
    if (!ok)
        XML_StopParser(p->parser, XML_FALSE);
    p->stopped = !ok;
}

static void start_element(void *user, const char *name, const char **attributes) {
    parse *p = user;
    p->text.length = 0;
    if (!p->stopped && p->handler.start)
        go_on_if(p, p->handler.start(p->handler.user, local_name(name), attributes, p->error));
}

static void end_element(void *user, const char *name) {
    parse *p = user;
    buffer_append(&p->text, "", 0);
    if (!p->stopped && p->handler.end)
        go_on_if(p, p->text.failed
                        ? fail_memory(p->error)
                        : p->handler.end(p->handler.user, local_name(name), &p->text, p->error));
    p->text.length = 0;
}

static bool fail_size(const parse *p) {
    return fail(p->error, TOO_LARGE,
                "The workbook's %.100s is over the limit of %d MiB for a cell's text, or of %d MiB "
                "for open tags.",
                p->part, MAX_TEXT_BYTES / MEBIBYTE, MAX_XML_BYTES / MEBIBYTE);
}

static void add_text(void *user, const char *text, int length) {
    parse *p = user;
    if (p->stopped)
        return;
    buffer_append(&p->text, text, length);
    go_on_if(p, p->text.length <= MAX_TEXT_BYTES || fail_size(p));
}

static bool fail_damaged(const parse *p, const char *cause) {
    return fail(p->error, INVALID_DATA,
                "The workbook is damaged: in %.100s, %s. Save it again, or as CSV.", p->part,
                cause);
}

static void refuse_doctype(void *user, const char *name, const char *system, const char *public,
                           int has_subset) {
    (void)name;
    (void)system;
    (void)public;
    (void)has_subset;
    go_on_if(user, fail_damaged(user, "there is a DTD, which no spreadsheet writes"));
}

static bool fail_parser(const parse *p) {
    if (p->stopped)
        return false;
    enum XML_Error code = XML_GetErrorCode(p->parser);
    if (is_over_cap)
        return fail_size(p);
    return code == XML_ERROR_NO_MEMORY ? fail_memory(p->error)
                                       : fail_damaged(p, XML_ErrorString(code));
}

static bool feed(parse *p, read_fn read, void *source) {
    for (size_t length = 1; length > 0;) {
        char *room = XML_GetBuffer(p->parser, READ_BYTES);
        if (!room)
            return fail_parser(p);
        if (!read(source, room, READ_BYTES, &length, p->error))
            return false;
        if (XML_ParseBuffer(p->parser, (int)length, length == 0) != XML_STATUS_OK)
            return fail_parser(p);
    }
    return true;
}

bool xml_parse(read_fn read, void *source, const char *part, xml_handler handler, problem *error) {
    static const XML_Memory_Handling_Suite memory = {capped_malloc, capped_realloc, capped_free};
    is_over_cap = false;
    counted_bytes = 0;
    parse p = {XML_ParserCreate_MM(NULL, &memory, NULL), part, handler, .error = error};
    if (!p.parser)
        return fail_memory(error);
    XML_SetUserData(p.parser, &p);
    XML_SetElementHandler(p.parser, start_element, end_element);
    XML_SetCharacterDataHandler(p.parser, add_text);
    XML_SetStartDoctypeDeclHandler(p.parser, refuse_doctype);
    bool ok = feed(&p, read, source);
    XML_ParserFree(p.parser);
    buffer_free(&p.text);
    return ok;
}

const char *xml_attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2)
        if (xml_is(local_name(attributes[0]), name))
            return attributes[1];
    return "";
}

int64_t xml_index(const char *text) {
    size_t length = strspn(text, "0123456789");
    return length > 0 && length <= MAX_INDEX_DIGITS && !text[length] ? strtoll(text, NULL, 10) : -1;
}
