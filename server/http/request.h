/* What a route sees of a request, and how it replies. Nothing here knows libmicrohttpd. */
#ifndef SMED_HTTP_REQUEST_H
#define SMED_HTTP_REQUEST_H

#include "util/id.h"

#include <time.h>

typedef struct request request;
typedef struct http_server http_server;

/* Fills in the reply, or the problem and returns false. */
typedef bool (*handler_fn)(request *r, problem *error);

typedef enum {
    AT_ONCE,  /* on the network's thread: the handler must not block */
    BUFFERED, /* on a thread of its own, with the whole body */
    STREAMED, /* likewise, while the body arrives: see request_read */
} delivery;

typedef struct {
    const char *method;
    const char *path; /* may have one {id} */
    delivery delivery;
    handler_fn handle;
    const char *const *options; /* of the query; ends in NULL, or is NULL */
    const void *detail;         /* for the handler */
} route;

/* A stretch of an open file that is sent within a reply, so that it need not be held in memory. */
typedef struct {
    size_t length; /* 0 if there is none; otherwise the request closes the file */
    int descriptor;
    size_t offset;            /* in the file */
    size_t position;          /* in the reply's buffer, the rest of which follows it */
    struct timespec modified; /* when its checksum was verified */
} reply_file;

enum {
    REPLY_BLOCK_BYTES = 64 * 1024 /* that are read from such a file at a time */
};

struct request {
    void *service; /* as given to the server */
    const http_server *server;
    const route *route;
    const char *owner;     /* empty on the routes that need no key */
    char id[ID_SIZE];      /* from the path */
    buffer query;          /* each name and then its value, with their NULs */
    buffer prefer;         /* the Prefer headers */
    const char *retry_key; /* the Idempotency-Key of a POST, or NULL */
    buffer body;

    unsigned status; /* 200 unless set */
    buffer reply;    /* JSON, unless there is a content type */
    reply_file file;
    const char *content_type;        /* a string constant, like the next */
    const char *content_policy;      /* the Content-Security-Policy of a page */
    char download_name[2 * ID_SIZE]; /* if the reply is a file to save; never a user's text */
    char location[2 * ID_SIZE];
    bool replayed; /* the reply is that of an earlier request with the same retry_key */
    buffer allow;
};

static inline size_t request_reply_length(const request *r) {
    return r->reply.length + r->file.length;
}

void request_clear_reply(request *r);

/* A read_fn for the body of a streamed request. */
bool request_read(void *r, char *out, size_t capacity, size_t *length, problem *error);

/* Holds the reply, with no thread, until request_resume; `next` then finishes it. Returns `size`
 * zeroed bytes that live as long as the request, or NULL if nothing was deferred. The request stays
 * the calling handler's until that returns, however soon it is resumed. */
void *request_defer(request *r, handler_fn next, size_t size);
void request_resume(void *r);

/* If the client of a deferred request hangs up, `hurry` is called, once and from any thread, with
 * the bytes that request_defer returned. It must not block, and should bring request_resume about.
 * That may have happened already. */
typedef void (*hurry_fn)(request *r, void *deferral);
void request_on_hangup(request *r, hurry_fn hurry);

#endif
