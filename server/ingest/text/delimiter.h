/* What separates a table's cells, told from its first lines. */
#ifndef SMED_INGEST_TEXT_DELIMITER_H
#define SMED_INGEST_TEXT_DELIMITER_H

#include "ingest/options.h"
#include "ingest/text/records.h"

/* Sets the reader's delimiter, and consumes a first line such as sep=; that gives it. */
bool choose_delimiter(record_reader *reader, const upload_options *options, problem *error);

#endif
