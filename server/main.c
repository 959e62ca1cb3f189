#include "bounds.h"
#include "commands.h"
#include "http/guard.h"
#include "http/probe.h"
#include "http/server.h"
#include "routes/routes.h"
#include "signals.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/resources.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    EXIT_USAGE = 2
};

_Static_assert((int)MAX_OWNER_BYTES < (int)OWNER_SIZE, "the store must hold any owner whole");

static void reload_keys(keyring *keys) {
    problem error = {0};
    if (!keys)
        log_line("ignoring SIGHUP, since there is no --keys-file to read again");
    else if (!keyring_reload(keys, &error))
        log_line("keeping the old keys: %s", error.detail);
    problem_clear(&error);
}

/* Returns the signal to stop, or 0 at the deadline. */
static int serve_until(double deadline, keyring *keys) {
    int received;
    while ((received = signals_next(deadline)) == SIGHUP)
        reload_keys(keys);
    return received;
}

static void announce(const config *settings, const listener *socket) {
    log_line("listening on %s://%s with %d worker%s and data in %s",
             settings->tls_cert ? "https" : "http", socket->address, settings->workers,
             settings->workers == 1 ? "" : "s", settings->data_dir);
    if (settings->memory_was_cut)
        log_line("--memory-mb is cut to %d, the container's limit", settings->memory_mb);
    if (settings->keys_file && !settings->tls_cert && !socket->on_loopback)
        log_line("keys cross the network in clear text, unless a proxy adds TLS");
}

static bool serve(service *behind, http_settings front, problem *error) {
    const config *settings = &behind->config;
    front.service = behind;
    front.budget = &behind->budget;
    http_server *server = http_start(front, error);
    if (!server)
        return false;
    announce(settings, &front.listener);
    int received = serve_until(INFINITY, front.keys);
    http_drain(server);
    if (received == SIGTERM && settings->drain_seconds > 0) {
        log_line("draining for %d s", settings->drain_seconds);
        serve_until(monotonic_seconds() + settings->drain_seconds, front.keys);
    }
    log_line("stopping; unfinished jobs stay queued");
    service_stop(behind);
    http_stop(server);
    return true;
}

/* Everything that a wrong flag can spoil comes before the store is touched. */
static bool open_front(const config *settings, http_settings *out, problem *error) {
    *out = (http_settings){.routes = routes,
                           .owner = DEFAULT_OWNER,
                           .origins = settings->cors_origins,
                           .max_streamed_bytes = (uint64_t)settings->max_upload_mb * MEBIBYTE,
                           .memory_bytes = (size_t)settings->memory_mb * MEBIBYTE,
                           .max_connections = settings->max_connections,
                           .idle_seconds = settings->idle_seconds};
    bool may_be_public = settings->keys_file || settings->no_auth;
    if (settings->keys_file)
        out->keys = keyring_open(settings->keys_file, error);
    return (!settings->keys_file || out->keys) &&
           check_origins(out->origins, may_be_public, error) &&
           (!settings->tls_cert ||
            tls_read(settings->tls_cert, settings->tls_key, &out->tls, error)) &&
           listener_open(settings->listen, may_be_public, &out->listener, error);
}

/* A daemon with no keys to reload still ends with its terminal. */
static void run(config settings, problem *error) {
    limit_malloc(settings.workers, (size_t)settings.memory_mb * MEBIBYTE);
    http_settings front = {0};
    if (signals_catch(settings.keys_file || !isatty(STDERR_FILENO), error) &&
        (log_start() || fail_memory(error)) && open_front(&settings, &front, error)) {
        service behind;
        if (service_open(&behind, settings, error))
            serve(&behind, front, error);
        service_close(&behind);
    }
    keyring_free(front.keys);
    tls_free(&front.tls);
    log_stop();
}

int main(int argc, char **argv) {
    config settings;
    problem error = {0};
    if (config_read(argc, argv, &settings, &error)) {
        if (settings.help)
            config_print_help(stdout);
        else if (settings.version)
            printf("smed %s\n", sme_version());
        else if (settings.check_health)
            probe_health(settings.listen, settings.tls_cert != NULL, &error);
        else if (settings.recover)
            recover_store(&settings, &error);
        else if (settings.backup_to || settings.copy_to_database)
            copy_store_as_asked(&settings, &error);
        else
            run(settings, &error);
    }
    if (error.code == NO_PROBLEM)
        return EXIT_SUCCESS;
    fprintf(stderr, "smed: %s\n", error.detail);
    /* Docker reserves a health check's status 2. */
    return error.code == INVALID_REQUEST && !settings.check_health ? EXIT_USAGE : EXIT_FAILURE;
}
