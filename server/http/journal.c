#include "http/journal.h"

#include "codec/json_writer.h"
#include "util/clock.h"
#include "util/log.h"

#include <inttypes.h>
#include <math.h>
#include <netdb.h>
#include <stdio.h>

#define ID_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

enum {
    NO_REPLY = 499 /* as nginx logs it */
};

/* A proxy's id is kept, so that the two logs can be joined. Ours is hashed, or it would tell one
 * owner how busy the others are. */
static void choose_id(exchange *x) {
    const char *given = exchange_header(x, "X-Request-Id");
    if (given && *given && strlen(given) < sizeof x->id && !given[strspn(given, ID_CHARACTERS)]) {
        snprintf(x->id, sizeof x->id, "%s", given);
        return;
    }
    uint64_t serial = x->host->begun++;
    snprintf(x->id, sizeof x->id, "%016" PRIx64, hash_text((const char *)&serial, sizeof serial));
}

void journal_begin(exchange *x, const char *method, const char *path) {
    x->began = monotonic_seconds();
    snprintf(x->method, sizeof x->method, "%s", method);
    snprintf(x->path, sizeof x->path, "%s", path);
    choose_id(x);
}

static void write_client(buffer *out, const exchange *x) {
    const union MHD_ConnectionInfo *peer =
        MHD_get_connection_info(x->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS);
    char host[NI_MAXHOST];
    bool known = peer && getnameinfo(peer->client_addr, sizeof(struct sockaddr_storage), host,
                                     sizeof host, NULL, 0, NI_NUMERICHOST) == 0;
    json_string(out, "client", known ? host : NULL);
}

/* Without a reply, a handler may still be writing the request's problem and its reply. The query
 * and the headers are left out, since a careless client could put a key there. */
void journal_end(const exchange *x, bool delivered, traffic *counts) {
    const request *r = &x->request;
    unsigned status = x->replied ? r->status : NO_REPLY;
    double seconds = monotonic_seconds() - x->began;
    traffic_add(counts, r->route, status, seconds);

    buffer fields = {0};
    json_string(&fields, "request_id", x->id);
    json_string(&fields, "method", x->method);
    json_string(&fields, "path", x->path);
    json_number(&fields, "status", status);
    json_string(&fields, "code",
                x->replied && x->error.code ? problem_code_name(x->error.code) : NULL);
    json_number(&fields, "seconds", round(seconds * 1e6) / 1e6);
    json_string(&fields, "owner", *x->sender.owner ? x->sender.owner : NULL);
    write_client(&fields, x);
    json_number(&fields, "request_bytes", (double)x->received);
    json_number(&fields, "reply_bytes", x->replied ? (double)request_reply_length(r) : 0);
    json_bool(&fields, "delivered", delivered);
    log_fields(fields.failed ? NULL : fields.data);
    buffer_free(&fields);
}
