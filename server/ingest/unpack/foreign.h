/* Formats that no reader takes. The error names the format, and how to convert it. */
#ifndef SMED_INGEST_UNPACK_FOREIGN_H
#define SMED_INGEST_UNPACK_FOREIGN_H

#include "ingest/input.h"

/* Both look at the first SNIFFED_BYTES: the one as they came, the other once decoded. */
bool refuse_foreign_format(const input *in, problem *error);
bool refuse_binary(const input *text, problem *error);

#endif
