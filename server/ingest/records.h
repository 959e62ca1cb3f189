/* Text as records and cells, quoted as in RFC 4180. A line ends in LF, CRLF or CR. */
#ifndef SMED_INGEST_RECORDS_H
#define SMED_INGEST_RECORDS_H

#include "ingest/input.h"

/* Valid until the next is read. The byte at `end` is a line end or a NUL. */
typedef struct {
    const char *begin, *end;
    int64_t line;
} record;

/* Set `in` and zero the rest. */
typedef struct {
    input *in;
    int64_t lines; /* so far */
    bool after_return;
} record_reader;

/* At the end of the input `begin` is NULL. */
bool next_record(record_reader *reader, record *out, problem *error);

/* A cell's text, without padding or enclosing quotes. */
typedef struct {
    const char *begin, *end;
    bool quoted;
    const char *next; /* where the next cell starts, or NULL */
} cell;

cell read_cell(const char *at, const char *record_end, char delimiter);

/* Replaces the buffer's contents by the cell's, with doubled quotes made single. */
void cell_text(cell c, buffer *out);

#endif
