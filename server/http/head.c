#include "http/head.h"

#include "bounds.h"
#include "http/body.h"
#include "http/guard.h"
#include "http/query.h"
#include "http/router.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#define BLANKS " \t"

/* What is not named here needs a key, so a new route is closed until someone opens it. */
static bool is_public(const char *path) {
    static const char *const paths[] = {"/healthz", "/readyz", "/openapi.json", "/", "/console"};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        if (strcmp(path, paths[i]) == 0)
            return true;
    return strncmp(path, "/console/", strlen("/console/")) == 0;
}

static size_t trimmed_length(const char *value) {
    size_t length = strlen(value);
    while (length > 0 && strchr(BLANKS, value[length - 1]))
        length--;
    return length;
}

bool cut_long_query(char *target) {
    const size_t room_for_headers = 4096;
    char *query = strchr(target, '?');
    size_t bytes = strlen(target) + room_for_headers;
    for (const char *at = query; at; at = strchr(at + 1, '&'))
        bytes += INDEX_ENTRY_BYTES;
    if (!query || bytes <= CONNECTION_BYTES)
        return false;
    query[1] = '\0';
    return true;
}

static bool check_size(exchange *x) {
    if (x->query_was_cut)
        return fail(&x->error, TOO_LARGE,
                    "The query is too long. There is room for about 3,200 short options.");
    return x->head_bytes <= MAX_HEAD_BYTES ||
           fail(&x->error, TOO_LARGE, "The URL and headers are over the limit of %d KiB.",
                MAX_HEAD_BYTES / 1024);
}

static bool check_browser(const http_settings *settings, exchange *x, const char *method) {
    const char *origin = exchange_header(x, MHD_HTTP_HEADER_ORIGIN);
    if (!settings->keys &&
        !guard_request(settings->origins, exchange_header(x, MHD_HTTP_HEADER_HOST), origin,
                       settings->listener.on_loopback, &x->error))
        return false;
    x->is_preflight = origin && strcmp(method, MHD_HTTP_METHOD_OPTIONS) == 0 &&
                      exchange_header(x, "Access-Control-Request-Method");
    if (!x->is_preflight)
        return true;
    if (is_listed_origin(settings->origins, origin))
        x->request.status = MHD_HTTP_NO_CONTENT;
    else
        fail_origin(origin, &x->error);
    return false;
}

static bool authenticate(keyring *keys, exchange *x) {
    const char *value = exchange_header(x, MHD_HTTP_HEADER_AUTHORIZATION);
    const size_t scheme = strlen("Bearer ");
    if (!value || strncasecmp(value, "Bearer ", scheme) != 0)
        return fail(&x->error, UNAUTHORIZED,
                    "This daemon needs a key. Send the header Authorization: Bearer KEY.");
    const char *key = value + scheme + strspn(value + scheme, BLANKS);
    return keyring_find(keys, key, trimmed_length(key), &x->sender) ||
           fail(&x->error, UNAUTHORIZED, "The key is not known. It may have been revoked.");
}

/* The route is sought first, so that a refusal is counted under it. But a stranger is not told
 * whether there is one. */
static bool find_permitted_route(http_server *server, exchange *x, const char *method,
                                 const char *path) {
    const http_settings *settings = &server->settings;
    bool found = find_route(settings->routes, method, path, &x->request, &x->error);
    if (is_public(path))
        return found;
    if (!settings->keys)
        snprintf(x->sender.owner, sizeof x->sender.owner, "%s", settings->owner);
    else if (!authenticate(settings->keys, x))
        return false;
    if (!found)
        return false;
    if (x->sender.read_only && strcmp(x->request.route->method, "GET") != 0)
        return fail(&x->error, FORBIDDEN, "This key can only read, so it cannot %s.", method);
    return share_open(&x->share, server->shares, x->sender.owner, &x->error);
}

/* Bare, or a quoted string as in RFC 8941. */
static bool unquote_key(const char *at, char out[MAX_RETRY_KEY_BYTES + 1]) {
    const char *end = at + trimmed_length(at);
    bool quoted = *at == '"';
    if (quoted && (end - at < 2 || end[-1] != '"'))
        return false;
    size_t length = 0;
    for (at += quoted, end -= quoted; at < end; at++) {
        bool escaped = quoted && *at == '\\';
        at += escaped;
        bool special = quoted && (*at == '"' || *at == '\\');
        if (at == end || escaped != special || !isgraph((unsigned char)*at) ||
            length == MAX_RETRY_KEY_BYTES)
            return false;
        out[length++] = *at;
    }
    out[length] = '\0';
    return length > 0;
}

static bool read_retry_key(exchange *x, const char *value) {
    if (x->request.retry_key)
        return fail(&x->error, INVALID_REQUEST, "The header Idempotency-Key is given twice.");
    x->request.retry_key = x->retry_key;
    return unquote_key(value, x->retry_key) ||
           fail(&x->error, INVALID_REQUEST,
                "The header Idempotency-Key must be 1 to %d visible ASCII characters, bare or in "
                "double quotes. A UUID will do.",
                MAX_RETRY_KEY_BYTES);
}

static bool take_header(exchange *x, const char *name, const char *value) {
    request *r = &x->request;
    if (strcasecmp(name, "Idempotency-Key") == 0 && exchange_is_post(x))
        return read_retry_key(x, value);
    if (strcasecmp(name, "Prefer") == 0) {
        buffer_append_text(&r->prefer, value);
        buffer_append(&r->prefer, ",", 1);
    }
    return !r->prefer.failed || fail_memory(&x->error);
}

static enum MHD_Result take_value(void *user, enum MHD_ValueKind kind, const char *key,
                                  size_t key_length, const char *value, size_t value_length) {
    exchange *x = user;
    value = value ? value : "";
    bool ok = kind == MHD_HEADER_KIND
                  ? take_header(x, key, value)
                  : key_length + value_length == 0 ||
                        query_add(&x->request, key, key_length, value, value_length, &x->error);
    return ok ? MHD_YES : MHD_NO;
}

bool read_head(http_server *server, exchange *x, const char *method, const char *path) {
    const http_settings *settings = &server->settings;
    request *r = &x->request;
    r->service = settings->service;
    r->server = server;
    r->owner = x->sender.owner;
    if (!check_size(x) || !check_browser(settings, x, method) ||
        !find_permitted_route(server, x, method, path))
        return false;
    x->limit = r->route->delivery == STREAMED ? settings->max_streamed_bytes : MAX_REQUEST_BYTES;
    MHD_get_connection_values_n(x->connection, MHD_GET_ARGUMENT_KIND | MHD_HEADER_KIND, take_value,
                                x);
    return x->error.code == NO_PROBLEM && body_expect(x);
}
