/* An XML part of a workbook, streamed through Expat. */
#ifndef SMED_INGEST_XLSX_XML_H
#define SMED_INGEST_XLSX_XML_H

#include "ingest/input.h"

/* Names come without their prefix. Either function may be NULL. */
typedef struct {
    bool (*start)(void *user, const char *name, const char **attributes, problem *error);
    /* `text` is what stood since the last tag, so all of it for an element with no children. */
    bool (*end)(void *user, const char *name, const buffer *text, problem *error);
    void *user;
} xml_handler;

/* Refuses a DTD, and with it all entities. `part` is for messages. */
bool xml_parse(read_fn read, void *source, const char *part, xml_handler handler, problem *error);

/* The attribute's value, or an empty string. */
const char *xml_attribute(const char **attributes, const char *name);

static inline bool xml_is(const char *name, const char *wanted) {
    return *name == *wanted && strcmp(name, wanted) == 0;
}

/* Text of digits as a number; -1 for anything else, or if it is absurdly large. */
int64_t xml_index(const char *text);

#endif
