#ifndef SMED_CODEC_FIT_WRITER_H
#define SMED_CODEC_FIT_WRITER_H

#include "codec/fit_record.h"

/* A record in which an allocation has failed fails `out`. */
void json_fit(buffer *out, const char *key, const fit_record *fit);

#endif
