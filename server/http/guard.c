#include "http/guard.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <strings.h>

#define SEPARATORS ", "
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-._"

enum {
    ORIGIN_SIZE = 300
};

/* Copies the next origin of a list, and moves past it. */
static bool next_origin(const char **list, char out[ORIGIN_SIZE]) {
    *list += strspn(*list, SEPARATORS);
    size_t length = strcspn(*list, SEPARATORS);
    snprintf(out, ORIGIN_SIZE, "%.*s", (int)length, *list);
    *list += length;
    return length > 0;
}

/* As a browser writes it. Anything else would silently never match. */
static bool is_origin(const char *text) {
    const char *host = text + strspn(text, NAME_CHARACTERS);
    if (host == text || strncmp(host, "://", 3) != 0)
        return false;
    host += 3;
    const char *port = *host == '[' ? strchr(host, ']') : host + strspn(host, NAME_CHARACTERS);
    if (!port || port == host)
        return false;
    port += *host == '[';
    const char *usual = strncasecmp(text, "https:", 6) == 0 ? ":443" : ":80";
    return !*port || (*port == ':' && port[1] && !port[1 + strspn(port + 1, "0123456789")] &&
                      strcmp(port, usual) != 0);
}

bool check_origins(const char *origins, bool may_be_any, problem *error) {
    for (char origin[ORIGIN_SIZE]; next_origin(&origins, origin);) {
        bool any = strcmp(origin, "*") == 0;
        if (any && !may_be_any)
            return fail(error, INVALID_REQUEST,
                        "--cors-origin * would let every web page read and delete all data. List "
                        "the origins, or give --keys-file or --no-auth.");
        if (!any && !is_origin(origin))
            return fail(error, INVALID_REQUEST,
                        "--cors-origin is \"%s\". It must be like https://app.example or "
                        "http://localhost:3000, with no path, final slash or default port.",
                        origin);
    }
    return true;
}

bool is_listed_origin(const char *origins, const char *origin) {
    for (char listed[ORIGIN_SIZE]; origin && next_origin(&origins, listed);)
        if (strcmp(listed, "*") == 0 || strcasecmp(listed, origin) == 0)
            return true;
    return false;
}

/* An address cannot be rebound, and no one else can serve "localhost". */
static bool is_safe_host(const char *host) {
    char name[INET6_ADDRSTRLEN + 1];
    struct in6_addr address;
    if (*host == '[') {
        snprintf(name, sizeof name, "%.*s", (int)strcspn(host + 1, "]"), host + 1);
        return inet_pton(AF_INET6, name, &address) == 1;
    }
    snprintf(name, sizeof name, "%.*s", (int)strcspn(host, ":"), host);
    return strcasecmp(name, "localhost") == 0 || inet_pton(AF_INET, name, &address) == 1;
}

static bool is_own_origin(const char *origin, const char *host) {
    const char *authority = strstr(origin, "://");
    return host && authority && strcasecmp(authority + 3, host) == 0;
}

/* A proxy on this machine may pass on the name under which it serves the daemon. */
static bool is_listed_host(const char *origins, const char *host) {
    for (char listed[ORIGIN_SIZE]; next_origin(&origins, listed);)
        if (is_own_origin(listed, host))
            return true;
    return false;
}

bool fail_origin(const char *origin, problem *error) {
    return fail(error, FORBIDDEN,
                "Requests from web pages at \"%.100s\" are refused. --cors-origin allows them.",
                origin);
}

bool guard_request(const char *origins, const char *host, const char *origin, bool on_loopback,
                   problem *error) {
    if (on_loopback && host && !is_safe_host(host) && !is_listed_host(origins, host))
        return fail(error, FORBIDDEN,
                    "The Host \"%.100s\" is refused on loopback. Use localhost or the address, or "
                    "list a proxy's origin in --cors-origin.",
                    host);
    return !origin || is_own_origin(origin, host) || is_listed_origin(origins, origin) ||
           fail_origin(origin, error);
}
