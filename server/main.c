
#include "http/server.h"
#include "routes/routes.h"
#include "util/log.h"

#include <cblas.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    EXIT_USAGE = 2
};

static int stop_pipe[2];

static void request_stop(int signal_number) {
    (void)signal_number;
    int saved = errno;
    if (write(stop_pipe[1], "", 1) < 0)
        _exit(EXIT_FAILURE);
    errno = saved;
}

/* A handler, not sigwait: OpenBLAS starts threads before main, and they do not block signals. A
 * second signal has its default effect. */
static bool catch_signals(problem *error) {
    struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART | SA_RESETHAND};
    struct sigaction ignore = {.sa_handler = SIG_IGN};
    return (pipe(stop_pipe) == 0 && sigaction(SIGTERM, &stop, NULL) == 0 &&
            sigaction(SIGINT, &stop, NULL) == 0 && sigaction(SIGPIPE, &ignore, NULL) == 0 &&
            sigaction(SIGXFSZ, &ignore, NULL) == 0) ||
           fail_system(error, "catch signals");
}

/* Not read: ThreadSanitizer would hold the signal back until that returned. */
static void wait_for_signal(void) {
    struct pollfd stop = {.fd = stop_pipe[0], .events = POLLIN};
    while (poll(&stop, 1, -1) < 0 && errno == EINTR)
        continue;
}

static bool serve(service *behind, listener socket, problem *error) {
    const config *settings = &behind->config;
    http_server *server = http_start(
        (http_settings){socket, routes, behind, DEFAULT_OWNER, behind->shelf.largest_upload},
        error);
    if (!server)
        return false;
    log_line("listening on http://%s with %d worker%s and data in %s", socket.address,
             settings->workers, settings->workers == 1 ? "" : "s", settings->data_dir);
    wait_for_signal();
    log_line("stopping; unfinished jobs will run at the next start");
    service_stop(behind);
    http_stop(server);
    return true;
}

static bool run(config settings, problem *error) {
    openblas_set_num_threads(1); /* the pool shares out the work instead */
    listener socket;
    if (!catch_signals(error) || !listener_open(settings.listen, settings.no_auth, &socket, error))
        return false;
    service behind;
    bool ok = service_open(&behind, settings, error) && serve(&behind, socket, error);
    service_close(&behind);
    return ok;
}

int main(int argc, char **argv) {
    config settings;
    problem error = {0};
    if (config_read(argc, argv, &settings, &error)) {
        if (settings.help)
            config_print_help(stdout);
        else if (settings.version)
            printf("smed %s\n", sme_version());
        else
            run(settings, &error);
    }
    if (error.code == NO_PROBLEM)
        return EXIT_SUCCESS;
    fprintf(stderr, "smed: %s\n", error.detail);
    return error.code == INVALID_REQUEST ? EXIT_USAGE : EXIT_FAILURE;
}
