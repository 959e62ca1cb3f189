/* The parts of a workbook (ECMA-376), wherever they are kept. */
#ifndef SMED_INGEST_XLSX_WORKBOOK_H
#define SMED_INGEST_XLSX_WORKBOOK_H

#include "ingest/draft.h"
#include "ingest/xlsx/xml.h"

#define WORKBOOK_PART "xl/workbook.xml"

typedef struct {
    bool (*parse)(void *source, const char *part, xml_handler handler, problem *error);
    void *source;
} package;

bool read_workbook(package parts, draft *out, problem *error);

/* The text that cells refer to by number. It starts zeroed. */
typedef struct {
    buffer text, starts;
    bool in_phonetics;
} string_table;

xml_handler strings_handler(string_table *self);
const char *strings_get(const string_table *self, int64_t index); /* NULL if there is none */
void strings_free(string_table *self);

/* Appends the text of a <t> element, in which _x000D_ stands for a control character. */
void append_unescaped(buffer *out, const char *text);

/* Which styles show a number as a date or a time. It starts zeroed. */
typedef struct {
    buffer date_formats; /* a byte for each id of a format */
    buffer is_date;      /* a byte for each style */
    bool in_formats, in_styles;
} style_table;

xml_handler styles_handler(style_table *self);
bool style_is_date(const style_table *self, int64_t index);
void styles_free(style_table *self);

bool read_sheet(package parts, const char *part, const string_table *strings,
                const style_table *styles, draft *out, problem *error);

#endif
