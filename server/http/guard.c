#include "http/guard.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <strings.h>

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

bool guard_request(const char *host, const char *origin, bool on_loopback, problem *error) {
    if (on_loopback && host && !is_safe_host(host))
        return fail(error, FORBIDDEN,
                    "The Host \"%.100s\" is refused on loopback. Use localhost or the address.",
                    host);
    return !origin || is_own_origin(origin, host) ||
           fail(error, FORBIDDEN, "Requests from web pages at \"%.100s\" are refused.", origin);
}
