#include "routes/payload.h"

#include "util/utf8.h"

#include <sys/stat.h>
#include <unistd.h>

/* A request is stored as it was posted, which may be with a byte order mark. A reply must not have
 * one. */
static void blank_mark(buffer *reply, size_t from) {
    memset(reply->data + from, ' ', utf8_mark_length(reply->data + from, reply->length - from));
}

static bool attach_file(request *r, int file, problem *error) {
    char start[3];
    struct stat status;
    size_t length = blob_length(file);
    if (fstat(file, &status) != 0 || !blob_read(file, start, sizeof start, 0)) {
        problem_set_system(error, "read a stored file");
        close(file);
        return false;
    }
    size_t mark = utf8_mark_length(start, sizeof start);
    r->file = (reply_file){.length = length - mark,
                           .descriptor = file,
                           .offset = BLOB_HEADER_BYTES + mark,
                           .modified = status.st_mtim,
                           .position = r->reply.length};
    return true;
}

bool reply_with_payload(request *r, job_payload which, problem *error) {
    store *catalogue = service_of(r)->shelf.store;
    size_t from = r->reply.length;
    int file = -1;
    if (!catalogue->open_payload(catalogue, key_of(r), which, &r->reply, &file, error))
        return false;
    if (file >= 0)
        return attach_file(r, file, error);
    blank_mark(&r->reply, from);
    return true;
}
