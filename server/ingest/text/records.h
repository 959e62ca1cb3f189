/* Text as records and cells, quoted as in RFC 4180. A line ends in LF, CRLF or CR. */
#ifndef SMED_INGEST_TEXT_RECORDS_H
#define SMED_INGEST_TEXT_RECORDS_H

#include "ingest/input.h"
#include "ingest/table/cell.h"

/* Two delimiters that are not what they are. */
enum {
    RUNS_OF_SPACES = ' ', /* and of tabs */
    ONE_COLUMN = '\n',
};

/* Valid until the next is read. The byte at `end` is a line end or a NUL. */
typedef struct {
    const char *begin, *end;
    int64_t line;
} record;

/* Set the first two and zero the rest. */
typedef struct {
    input *in;
    char delimiter;
    int64_t lines; /* so far */
    bool after_return;
} record_reader;

/* At the end of the input `begin` is NULL. */
bool next_record(record_reader *reader, record *out, problem *error);

/* The ``` around text that was copied from Markdown. */
static inline bool is_code_fence(const char *line) {
    return strncmp(line, "```", 3) == 0;
}

/* Reads the cell at `*at`, which becomes the start of the next cell, or NULL. */
cell next_cell(const char **at, const char *record_end, char delimiter);

#endif
