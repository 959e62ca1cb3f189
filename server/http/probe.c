#include "http/probe.h"

#include "http/listener.h"

#include <gnutls/gnutls.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    PATIENCE_SECONDS = 3
};

static const char question[] = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n"
                               "Connection: close\r\n\r\n";
static const char good_start[] = "HTTP/1.1 200 ";

/* Without a session, in plain text. Reads to the end, so that the daemon sees its reply taken. */
static bool is_healthy(int socket, gnutls_session_t session) {
    size_t length = sizeof question - 1;
    ssize_t count = session ? gnutls_record_send(session, question, length)
                            : send(socket, question, length, MSG_NOSIGNAL);
    char reply[1024] = "";
    for (size_t at = 0; count > 0 && at < sizeof reply; at += count)
        count = session ? gnutls_record_recv(session, reply + at, sizeof reply - at)
                        : recv(socket, reply + at, sizeof reply - at, 0);
    return strncmp(reply, good_start, sizeof good_start - 1) == 0;
}

static bool is_healthy_over_tls(int socket) {
    gnutls_certificate_credentials_t trust;
    if (gnutls_certificate_allocate_credentials(&trust) != 0)
        return false;
    gnutls_session_t session;
    bool ok = gnutls_init(&session, GNUTLS_CLIENT | GNUTLS_NO_SIGNAL) == 0;
    if (ok) {
        gnutls_transport_set_int(session, socket);
        ok = gnutls_set_default_priority(session) == 0 &&
             gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, trust) == 0 &&
             gnutls_handshake(session) == 0 && is_healthy(socket, session);
        gnutls_deinit(session);
    }
    gnutls_certificate_free_credentials(trust);
    return ok;
}

bool probe_health(const char *address, bool tls, problem *error) {
    int socket = listener_connect(address, PATIENCE_SECONDS, error);
    if (socket < 0)
        return false;
    bool ok = tls ? is_healthy_over_tls(socket) : is_healthy(socket, NULL);
    close(socket);
    return ok || fail(error, UNAVAILABLE, "%s://%s/healthz did not answer 200 within %d s.",
                      tls ? "https" : "http", address, PATIENCE_SECONDS);
}
