/* RFC 1952, with any number of members, as bgzip and cat write them. */
#include "ingest/unpack/container.h"

#define ZLIB_CONST
#include <stdlib.h>
#include <zlib.h>

enum {
    GZIP_WINDOW_BITS = 16 + MAX_WBITS
};

typedef struct {
    input *in;
    const draft *out;
    z_stream stream;
    bool between_members;
    uint64_t unpacked;
} gzip;

static bool holds(const input *in) {
    return input_starts_with(in, "\x1F\x8B");
}

static void *open_gzip(input *in, draft *out) {
    gzip *g = malloc(sizeof *g);
    if (!g)
        return NULL;
    *g = (gzip){.in = in, .out = out};
    if (inflateInit2(&g->stream, GZIP_WINDOW_BITS) == Z_OK)
        return g;
    free(g);
    return NULL;
}

static bool fail_damaged(const char *cause, problem *error) {
    return fail(error, INVALID_DATA,
                "The gzip stream is damaged: %s. Send the whole file unchanged, as curl "
                "--data-binary @FILE does.",
                cause);
}

static bool inflate_available(gzip *g, problem *error) {
    z_stream *z = &g->stream;
    z->next_in = (const Bytef *)g->in->at;
    z->avail_in = (uInt)input_available(g->in);
    int status = inflate(z, Z_NO_FLUSH);
    g->in->at = (const char *)z->next_in;
    g->between_members = status == Z_STREAM_END;
    if (status == Z_STREAM_END)
        status = inflateReset(z);
    if (status == Z_MEM_ERROR)
        return fail_memory(error);
    return status == Z_OK || fail_damaged(z->msg ? z->msg : "it is cut short", error);
}

static bool read_gzip(void *state, char *out, size_t capacity, size_t *length, problem *error) {
    gzip *g = state;
    g->stream.next_out = (Bytef *)out;
    g->stream.avail_out = (uInt)capacity;
    while (g->stream.avail_out == capacity) {
        if (!input_want(g->in, 1, error))
            return false;
        if (g->between_members && input_available(g->in) == 0)
            break;
        if (!inflate_available(g, error))
            return false;
    }
    *length = capacity - g->stream.avail_out;
    g->unpacked += *length;
    return draft_check_unpacked(g->out, g->unpacked, error);
}

static void close_gzip(void *state) {
    inflateEnd(&((gzip *)state)->stream);
    free(state);
}

const container gzip_container = {"gzip", holds, open_gzip, read_gzip, close_gzip};
