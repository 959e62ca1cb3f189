/* Lists, newest first. A cursor is the sequence number of the last item sent, so a page is not
 * shifted by records that are added or deleted meanwhile. */
#ifndef SMED_ROUTES_PAGE_H
#define SMED_ROUTES_PAGE_H

#include "routes/routes.h"

typedef struct {
    request *request;
    record_filter filter;
    int count;
    int64_t last;
    bool has_more;
} page;

/* Reads ?limit= and ?cursor=, and opens the reply. */
bool page_begin(page *self, request *r, problem *error);

/* Whether the record is to be written. If not, the page is full. */
bool page_takes(page *self, int64_t sequence);

void page_end(page *self);

#endif
