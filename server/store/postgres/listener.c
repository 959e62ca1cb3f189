/* LISTEN, and the watch on the server. This connection alone decides whether the store is up: it
 * asks the server something every second, and connects again until it can. */
#include "store/postgres/shared.h"
#include "util/log.h"

#include <poll.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    PING_MILLISECONDS = 1000,
    RETRY_MILLISECONDS = 250,
};

void pg_watch(store *self, store_watcher watcher, void *user) {
    pg_listener *listener = &((shared_store *)self)->listener;
    pthread_mutex_lock(&listener->lock);
    listener->watcher = watcher;
    listener->user = user;
    pthread_mutex_unlock(&listener->lock);
}

static void tell(shared_store *self, store_event event, record_key key) {
    pg_listener *listener = &self->listener;
    pthread_mutex_lock(&listener->lock);
    if (listener->watcher)
        listener->watcher(listener->user, event, key);
    pthread_mutex_unlock(&listener->lock);
}

/* "WHAT", "WHAT ID" or "WHAT ID OWNER". A later release may announce more. */
static void read_announcement(shared_store *self, char *rest) {
    const char *what = strsep(&rest, " ");
    const char *id = strsep(&rest, " ");
    if (!id) {
        tell(self, JOB_WAS_QUEUED, (record_key){0});
        return;
    }
    bool is_dataset = rest && strcmp(what, "deleted-dataset") == 0;
    bool is_job = strcmp(what, "deleted-job") == 0;
    if (is_dataset || is_job)
        copies_forget(&self->copies, id);
    if (is_dataset)
        tell(self, DATASET_WAS_DELETED, (record_key){rest, id});
    else if (is_job || strcmp(what, "ended") == 0)
        tell(self, JOB_WAS_ENDED, (record_key){NULL, id});
}

/* The copies go, since some may be of records that were deleted while nobody listened. */
static bool come_up(shared_store *self, problem *error) {
    pg_connection *connection = &self->listener.connection;
    if (!pg_connect(connection, &self->settings, error) || !migrate_database(connection, error) ||
        !pg_execute(connection, "LISTEN smed", error))
        return false;
    copies_clear(&self->copies);
    self->is_up = true;
    tell(self, STORE_CAME_BACK, (record_key){0});
    return true;
}

/* Returns false when it is time to stop. `socket` may be -1. */
static bool await_news(const pg_listener *listener, int socket, int milliseconds, bool *has_news) {
    struct pollfd watched[] = {{listener->stop_signal, POLLIN, 0}, {socket, POLLIN, 0}};
    poll(watched, 2, milliseconds);
    *has_news = watched[1].revents != 0;
    return watched[0].revents == 0;
}

/* Until the server is lost, or it returns false. */
static bool listen_while_up(shared_store *self) {
    pg_connection *connection = &self->listener.connection;
    problem error = {0};
    bool has_news;
    while (self->is_up) {
        for (PGnotify *note; (note = PQnotifies(connection->link)); PQfreemem(note))
            read_announcement(self, note->extra);
        if (!await_news(&self->listener, PQsocket(connection->link), PING_MILLISECONDS, &has_news))
            return false;
        self->is_up =
            has_news ? PQconsumeInput(connection->link) : pg_execute(connection, "SELECT", &error);
    }
    problem_clear(&error);
    log_line("lost the database; answering 503 until it is back");
    return true;
}

/* Returns false if it is time to stop first. A cause is logged once. */
static bool wait_until_up(shared_store *self) {
    problem error = {0};
    char logged[sizeof error.detail] = "";
    bool has_news;
    while (!come_up(self, &error)) {
        if (strcmp(logged, error.detail) != 0)
            log_line("%s", error.detail);
        memcpy(logged, error.detail, sizeof logged);
        problem_clear(&error);
        pg_close(&self->listener.connection);
        if (!await_news(&self->listener, -1, RETRY_MILLISECONDS, &has_news))
            return false;
    }
    log_line("the database is up");
    return true;
}

static void *keep_listening(void *argument) {
    shared_store *self = argument;
    while ((self->is_up || wait_until_up(self)) && listen_while_up(self))
        continue;
    return NULL;
}

bool pg_start_listening(shared_store *self, problem *error) {
    pg_listener *listener = &self->listener;
    listener->stop_signal = eventfd(0, EFD_CLOEXEC);
    if (listener->stop_signal < 0)
        return fail_system(error, "make an event");
    if (!come_up(self, error) && error->code != UNAVAILABLE)
        return false;
    problem_clear(error);
    listener->has_thread = pthread_create(&listener->thread, NULL, keep_listening, self) == 0;
    return listener->has_thread || fail_memory(error);
}

void pg_stop_listening(shared_store *self) {
    pg_listener *listener = &self->listener;
    if (listener->has_thread) {
        eventfd_write(listener->stop_signal, 1);
        pthread_join(listener->thread, NULL);
    }
    if (listener->stop_signal >= 0)
        close(listener->stop_signal);
    pg_close(&listener->connection);
}
