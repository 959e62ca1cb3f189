#include "util/log.h"

#include "util/clock.h"
#include "util/utf8.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    MESSAGE_SIZE = 1024,
    LINE_SIZE = 4096,
    BATCH_BYTES = 1 << 20,
    GATHER_MICROSECONDS = 5000, /* under load, one write then carries many lines */
};

#define FLUSH_SECONDS 1.0

static struct {
    pthread_t writer;
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    bool running, stopping;
    int filling; /* the writer has the other batch */
    size_t length;
    int64_t dropped;
} state = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static char batches[2][BATCH_BYTES];

static void write_all(const char *bytes, size_t length) {
    while (length > 0) {
        ssize_t count = write(STDERR_FILENO, bytes, length);
        if (count >= 0) {
            bytes += count;
            length -= count;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            return;
        }
    }
}

static void *write_batches(void *unused) {
    (void)unused;
    int64_t reported = 0;
    pthread_mutex_lock(&state.lock);
    while (!state.stopping || state.length > 0) {
        if (state.length == 0) {
            pthread_cond_wait(&state.changed, &state.lock);
            continue;
        }
        const char *batch = batches[state.filling];
        size_t length = state.length;
        int64_t dropped = state.dropped;
        state.filling = !state.filling;
        state.length = 0;
        pthread_mutex_unlock(&state.lock);
        if (dropped > reported)
            log_line("dropped %lld lines of this log", (long long)(dropped - reported));
        reported = dropped;
        write_all(batch, length);
        usleep(GATHER_MICROSECONDS);
        pthread_mutex_lock(&state.lock);
    }
    state.running = false;
    pthread_cond_broadcast(&state.changed);
    pthread_mutex_unlock(&state.lock);
    return NULL;
}

bool log_start(void) {
    pthread_mutex_lock(&state.lock);
    bool started = state.running = pthread_create(&state.writer, NULL, write_batches, NULL) == 0;
    pthread_mutex_unlock(&state.lock);
    return started;
}

void log_stop(void) {
    double until = monotonic_seconds() + FLUSH_SECONDS;
    pthread_mutex_lock(&state.lock);
    bool started = state.running;
    state.stopping = true;
    pthread_cond_broadcast(&state.changed);
    while (state.running && monotonic_seconds() < until)
        wait_at_most(&state.changed, &state.lock, FLUSH_SECONDS / 10);
    bool blocked = state.running;
    pthread_mutex_unlock(&state.lock);
    if (blocked)
        pthread_detach(state.writer);
    else if (started)
        pthread_join(state.writer, NULL);
}

void log_fields(const char *members) {
    char time[TIMESTAMP_SIZE];
    format_timestamp(wall_milliseconds(), time);
    char line[LINE_SIZE];
    size_t length =
        members ? snprintf(line, sizeof line, "{\"time\":\"%s\",%s}\n", time, members) : LINE_SIZE;
    pthread_mutex_lock(&state.lock);
    if (length >= LINE_SIZE || state.length + length > BATCH_BYTES) {
        state.dropped++;
    } else if (state.running) {
        memcpy(batches[state.filling] + state.length, line, length);
        state.length += length;
        pthread_cond_broadcast(&state.changed);
    } else {
        write_all(line, length);
    }
    pthread_mutex_unlock(&state.lock);
}

void log_line(const char *format, ...) {
    char message[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    char member[2 * MESSAGE_SIZE + 16];
    char *out = stpcpy(member, "\"message\":\"");
    for (const char *at = message, *end = at + strlen(at); at < end;) {
        bool is_control = (unsigned char)*at < ' ' || *at == '\x7f';
        size_t length = is_control ? 0 : utf8_character_length(at, end - at);
        if (*at == '"' || *at == '\\')
            *out++ = '\\';
        out = length ? mempcpy(out, at, length) : stpcpy(out, "?");
        at += length ? length : 1;
    }
    stpcpy(out, "\"");
    log_fields(member);
}

int64_t log_dropped_lines(void) {
    pthread_mutex_lock(&state.lock);
    int64_t dropped = state.dropped;
    pthread_mutex_unlock(&state.lock);
    return dropped;
}
