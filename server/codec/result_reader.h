/* Loads a job's stored result, as this or any earlier release wrote it. */
#ifndef SMED_CODEC_RESULT_READER_H
#define SMED_CODEC_RESULT_READER_H

#include "codec/fit_record.h"

/* `kind` is the job's. A fit and a search give their fit. A bootstrap, and a search whose fit
 * failed, give only a network; and any other kind leaves the record empty. Free it even if this
 * fails. */
bool result_read(fit_record *out, const char *kind, const buffer *result, problem *error);

#endif
