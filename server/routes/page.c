#include "routes/page.h"

#include "bounds.h"
#include "codec/json_writer.h"
#include "http/query.h"

enum {
    DEFAULT_ITEMS = 100,
    FULL_BYTES = 16 * MEBIBYTE, /* a wide data set has megabytes of names */
};

bool page_begin(page *self, request *r, problem *error) {
    int64_t limit = DEFAULT_ITEMS;
    int64_t before = INT64_MAX;
    if (!query_integer(r, "limit", 1, MAX_PAGE_ITEMS, &limit, error))
        return false;
    if (!query_integer(r, "cursor", 1, (int64_t)1 << 53, &before, error))
        return fail(error, INVALID_REQUEST,
                    "The query option \"cursor\" must be the \"next\" of an earlier page.");
    /* One record more than is sent tells whether there is a next page. */
    *self = (page){.request = r,
                   .filter = {.key.owner = r->owner, .before = before, .limit = (int)limit + 1}};
    json_begin_object(&r->reply, NULL);
    json_begin_array(&r->reply, "items");
    return true;
}

bool page_takes(page *self, int64_t sequence) {
    self->has_more =
        ++self->count == self->filter.limit || self->request->reply.length > FULL_BYTES;
    if (!self->has_more)
        self->last = sequence;
    return !self->has_more;
}

void page_end(page *self) {
    char cursor[24];
    snprintf(cursor, sizeof cursor, "%lld", (long long)self->last);
    buffer *out = &self->request->reply;
    json_end_array(out);
    json_string(out, "next", self->has_more ? cursor : NULL);
    json_end_object(out);
}
