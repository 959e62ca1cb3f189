#include "http/listener.h"

#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool resolve(const char *address, struct addrinfo **found, problem *error) {
    const char *colon = strrchr(address, ':');
    const char *port = colon ? colon + 1 : "";
    if (!colon || colon == address || !*port || port[strspn(port, "0123456789")] ||
        strtol(port, NULL, 10) > 65535)
        return fail(error, INVALID_REQUEST,
                    "The address \"%s\" must be HOST:PORT, with a port from 0 to 65535.", address);
    int bracket = *address == '[' && colon[-1] == ']';
    char host[NI_MAXHOST];
    snprintf(host, sizeof host, "%.*s", (int)(colon - address) - 2 * bracket, address + bracket);
    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    int status = getaddrinfo(host, port, &hints, found);
    return status == 0 || fail(error, INVALID_REQUEST, "The host \"%s\" cannot be resolved: %s.",
                               host, gai_strerror(status));
}

/* "localhost" may have both kinds of address, and more clients try IPv4. */
static const struct addrinfo *choose(const struct addrinfo *found) {
    for (const struct addrinfo *a = found; a; a = a->ai_next)
        if (a->ai_family == AF_INET)
            return a;
    return found;
}

static bool is_loopback(const struct addrinfo *a) {
    const void *address = a->ai_addr;
    if (a->ai_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static bool bind_socket(const struct addrinfo *a, listener *out, problem *error) {
    struct sockaddr_storage bound;
    socklen_t length = sizeof bound;
    char host[INET6_ADDRSTRLEN + 16];
    char port[8];
    out->socket = socket(a->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (out->socket < 0)
        return fail_system(error, "open a socket");
    if (setsockopt(out->socket, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(out->socket, a->ai_addr, a->ai_addrlen) != 0 || listen(out->socket, SOMAXCONN) != 0 ||
        getsockname(out->socket, (struct sockaddr *)&bound, &length) != 0 ||
        getnameinfo((struct sockaddr *)&bound, length, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
        problem_set_system(error, "listen on the address given by --listen");
        close(out->socket);
        return false;
    }
    snprintf(out->address, sizeof out->address, a->ai_family == AF_INET6 ? "[%s]:%s" : "%s:%s",
             host, port);
    return true;
}

bool listener_open(const char *address, bool may_be_public, listener *out, problem *error) {
    struct addrinfo *found = NULL;
    if (!resolve(address, &found, error))
        return false;
    const struct addrinfo *chosen = choose(found);
    out->on_loopback = is_loopback(chosen);
    bool ok =
        out->on_loopback || may_be_public ||
        fail(error, FORBIDDEN,
             "%s is not a loopback address, and anyone who reaches it could read and delete "
             "all data. Give --keys-file, or --no-auth if the network or a proxy keeps others out.",
             address);
    ok = ok && bind_socket(chosen, out, error);
    freeaddrinfo(found);
    return ok;
}

static void narrow_wildcard(const struct addrinfo *a) {
    struct sockaddr_in *four = (void *)a->ai_addr;
    struct sockaddr_in6 *six = (void *)a->ai_addr;
    if (a->ai_family == AF_INET && four->sin_addr.s_addr == htonl(INADDR_ANY))
        four->sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    if (a->ai_family == AF_INET6 && IN6_IS_ADDR_UNSPECIFIED(&six->sin6_addr))
        six->sin6_addr = in6addr_loopback;
}

int listener_connect(const char *address, int seconds, problem *error) {
    struct addrinfo *found = NULL;
    if (!resolve(address, &found, error))
        return -1;
    const struct addrinfo *chosen = choose(found);
    narrow_wildcard(chosen);
    struct timeval patience = {.tv_sec = seconds};
    int client = socket(chosen->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool ok = client >= 0 &&
              setsockopt(client, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
              setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
              connect(client, chosen->ai_addr, chosen->ai_addrlen) == 0;
    if (!ok)
        problem_set_system(error, "connect to the address given by --listen");
    if (!ok && client >= 0)
        close(client);
    freeaddrinfo(found);
    return ok ? client : -1;
}
