/* Connections are opened as they are needed, and dropped when they fail. */
#include "store/postgres/shared.h"

#include "bounds.h"
#include "util/log.h"

enum {
    LONGEST_KEPT_ROW = 2 * MEBIBYTE /* above a part of a blob */
};

static const int widths[LANES] = {
    [QUEUE_LANE] = 1, [ORDINARY_LANE] = 7, [SLOW_LANE] = 1, [TRANSFER_LANE] = 4};

static bool reconnect(const shared_store *self, pg_connection *connection, problem *error) {
    if (pg_connect(connection, &self->settings, error))
        return true;
    log_line("%s", error->detail);
    return fail_database_down(error);
}

bool pg_borrow(shared_store *self, pg_lane lane, pg_connection *out, problem *error) {
    pg_pool *pool = &self->pool;
    pthread_mutex_lock(&pool->lock);
    while (pool->lent[lane] == widths[lane])
        pthread_cond_wait(&pool->returned, &pool->lock);
    pool->lent[lane]++;
    *out = pool->idle_count > 0 ? pool->idle[--pool->idle_count]
                                : (pg_connection){.is_up = &self->is_up};
    pthread_mutex_unlock(&pool->lock);
    if (self->is_up ? pg_is_ready(out) || reconnect(self, out, error) : fail_database_down(error))
        return true;
    pg_close(out);
    pg_give_back(self, lane, *out);
    return false;
}

/* Closing a connection rolls back whatever it had begun, and frees its buffers. */
void pg_give_back(shared_store *self, pg_lane lane, pg_connection connection) {
    if (PQtransactionStatus(connection.link) != PQTRANS_IDLE ||
        connection.longest_row > LONGEST_KEPT_ROW)
        pg_close(&connection);
    pg_pool *pool = &self->pool;
    pthread_mutex_lock(&pool->lock);
    if (connection.link)
        pool->idle[pool->idle_count++] = connection;
    pool->lent[lane]--;
    pthread_cond_broadcast(&pool->returned);
    pthread_mutex_unlock(&pool->lock);
}

void pg_close_pool(pg_pool *pool) {
    while (pool->idle_count > 0)
        pg_close(&pool->idle[--pool->idle_count]);
}

bool pg_run_in(shared_store *self, pg_lane lane, const statement *query, row_visitor visit,
               void *user, bool *changed, problem *error) {
    pg_connection connection;
    if (!pg_borrow(self, lane, &connection, error))
        return false;
    bool ok = pg_run(&connection, query, visit, user, changed, error);
    pg_give_back(self, lane, connection);
    return ok;
}
