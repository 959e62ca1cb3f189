#include "ingest/missing_codes.h"

#include "codec/number.h"

#include <float.h>
#include <math.h>
#include <strings.h>

static bool read_number(const char *text, double *value) {
    const char *end = text + strlen(text);
    if (strcasecmp(text + (*text == '-'), "inf") != 0)
        return parse_number(text, end, value) == end;
    *value = *text == '-' ? -INFINITY : INFINITY;
    return true;
}

bool codes_read(missing_codes *self, const upload_options *options, problem *error) {
    *self = (missing_codes){0};
    for (const char *text = NULL; (text = options_next(options, "na", text));) {
        if (self->count == MAX_MISSING_CODES)
            return fail(error, TOO_LARGE, "The limit is %d values of \"na\".", MAX_MISSING_CODES);
        self->texts[self->count++] = text;
        if (read_number(text, &self->numbers[self->number_count]))
            self->number_count++;
        else
            self->has_odd_digits |= strpbrk(text, "0123456789") != NULL;
    }
    return true;
}

bool codes_have_text(const missing_codes *self, const char *begin, const char *end) {
    size_t length = end - begin;
    for (int i = 0; i < self->count; i++)
        if (strlen(self->texts[i]) == length && memcmp(self->texts[i], begin, length) == 0)
            return true;
    return false;
}

void codes_round_to_single(missing_codes *self) {
    for (int i = 0; i < self->number_count; i++)
        if (fabs(self->numbers[i]) <= FLT_MAX)
            self->numbers[i] = (float)self->numbers[i];
}
