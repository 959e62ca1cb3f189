#include "http/secret_file.h"

#include "bounds.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum {
    MOST_BYTES = 4 * MEBIBYTE
};

static bool fail_reading(const char *flag, const char *path, problem *error) {
    char text[100];
    return fail(error, INVALID_REQUEST, "%s %s cannot be read: %s.", flag, path,
                strerror_r(errno, text, sizeof text));
}

/* The room is taken at once, since a buffer that grew would leave copies behind. */
bool secret_file_read(const char *flag, const char *path, buffer *out, problem *error) {
    if (!buffer_reserve(out, MOST_BYTES + 1))
        return fail_memory(error);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return fail_reading(flag, path, error);
    ssize_t count;
    while ((count = read(file, out->data + out->length, MOST_BYTES + 1 - out->length)) > 0)
        out->length += count;
    buffer_advance(out, 0);
    bool ok = count == 0 || fail_reading(flag, path, error);
    close(file);
    return ok && (out->length <= MOST_BYTES || fail(error, INVALID_REQUEST, "%s %s is over %d MiB.",
                                                    flag, path, MOST_BYTES / MEBIBYTE));
}

void secret_file_free(buffer *text) {
    if (text->data)
        explicit_bzero(text->data, text->length);
    buffer_free(text);
}
