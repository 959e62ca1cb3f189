/* Bytes to UTF-8. A byte order mark decides the encoding, or else the option, or else the zeros of
 * UTF-16. Otherwise the bytes pass as they are until the first that is not ASCII, however late, and
 * the rest of its line decides between UTF-8 and Windows-1252. */
#ifndef SMED_INGEST_TEXT_DECODER_H
#define SMED_INGEST_TEXT_DECODER_H

#include "ingest/draft.h"
#include "ingest/input.h"

#include <iconv.h>

typedef struct {
    input *raw;
    const char *encoding; /* NULL while all has been ASCII */
    bool is_guess, converts, failed;
    iconv_t converter;
} decoder;

/* `raw` has its first SNIFFED_BYTES, and `encoding` may be NULL. Close it even if this fails. */
bool decoder_open(decoder *self, input *raw, const char *encoding, problem *error);
void decoder_close(decoder *self);

/* A read_fn. */
bool decoder_read(void *self, char *out, size_t capacity, size_t *length, problem *error);

/* Says what the encoding was. A guess is refused if it makes nonsense of the draft's names. */
bool decoder_report(const decoder *self, draft *out, problem *error);

/* If the failure is the decoder's, moves its line past what `text` has read ahead. */
void decoder_place_failure(const decoder *self, const input *text, problem *error);

#endif
