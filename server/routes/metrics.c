/* /metrics, in Prometheus's text format. Every label is a constant of the program. */
#include "bounds.h"
#include "codec/number.h"
#include "http/state.h"
#include "routes/routes.h"
#include "util/log.h"
#include "util/resources.h"

#include <math.h>
#include <time.h>

enum {
    LABELS_SIZE = 200
};

static void append_number(buffer *out, double value) {
    char text[NUMBER_SIZE];
    if (isfinite(value))
        buffer_append(out, text, print_number(value, text));
    else
        buffer_append_text(out, "NaN");
}

static void describe(buffer *out, const char *name, const char *type, const char *help) {
    char text[400];
    snprintf(text, sizeof text, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
    buffer_append_text(out, text);
}

static void sample(buffer *out, const char *name, const char *labels, double value) {
    char text[2 * LABELS_SIZE];
    snprintf(text, sizeof text, "%s%s%s%s ", name, *labels ? "{" : "", labels, *labels ? "}" : "");
    buffer_append_text(out, text);
    append_number(out, value);
    buffer_append_text(out, "\n");
}

static void gauge(buffer *out, const char *name, double value, const char *help) {
    describe(out, name, "gauge", help);
    sample(out, name, "", value);
}

static void counter(buffer *out, const char *name, double value, const char *help) {
    describe(out, name, "counter", help);
    sample(out, name, "", value);
}

/* Returns their length, so that one more can follow. */
static size_t label_route(char labels[LABELS_SIZE], const route *r) {
    return snprintf(labels, LABELS_SIZE, "method=\"%s\",route=\"%.100s\"",
                    r->path ? r->method : "other", r->path ? r->path : "other");
}

static void write_requests(buffer *out, traffic *all) {
    const char *name = "smed_http_requests_total";
    describe(out, name, "counter", "Requests that have ended.");
    route_traffic counts;
    for (int i = 0; traffic_get(all, i, &counts); i++) {
        char labels[LABELS_SIZE];
        size_t at = label_route(labels, counts.route);
        for (int s = 0; s < MOST_STATUSES && counts.replies[s].status; s++) {
            snprintf(labels + at, sizeof labels - at, ",status=\"%u\"", counts.replies[s].status);
            sample(out, name, labels, (double)counts.replies[s].count);
        }
    }
}

static void write_latencies(buffer *out, traffic *all) {
    describe(out, "smed_http_request_duration_seconds", "histogram",
             "From the head of a request to the end of its reply, with any wait.");
    route_traffic counts;
    for (int i = 0; traffic_get(all, i, &counts); i++) {
        int64_t total = counts.at_most[LATENCY_BUCKETS - 1];
        if (total == 0)
            continue;
        char labels[LABELS_SIZE];
        size_t at = label_route(labels, counts.route);
        sample(out, "smed_http_request_duration_seconds_sum", labels, counts.seconds);
        sample(out, "smed_http_request_duration_seconds_count", labels, (double)total);
        for (int b = 0; b < LATENCY_BUCKETS; b++) {
            if (isfinite(latency_bounds[b]))
                snprintf(labels + at, sizeof labels - at, ",le=\"%g\"", latency_bounds[b]);
            else
                snprintf(labels + at, sizeof labels - at, ",le=\"+Inf\"");
            sample(out, "smed_http_request_duration_seconds_bucket", labels,
                   (double)counts.at_most[b]);
        }
    }
}

static void write_clients(buffer *out, const http_server *server) {
    connection_counts connections = connections_count(server->connections);
    gauge(out, "smed_http_connections", connections.open, "Open connections.");
    counter(out, "smed_http_slow_requests_total", (double)connections.too_slow,
            "Requests cut off for moving too slowly.");
    counter(out, "smed_http_displaced_connections_total", (double)connections.displaced,
            "Idle connections closed to make room for new ones.");
    gauge(out, "smed_http_requests_in_flight", (double)ledger_total(server->shares, REQUESTS),
          "Admitted requests, with those that wait for a job.");
    gauge(out, "smed_http_uploads_in_flight", (double)ledger_total(server->shares, UPLOADS),
          "Uploads that are being read or wait their turn.");
    gauge(out, "smed_http_buffered_bytes", (double)ledger_total(server->shares, BUFFERED_BYTES),
          "Large requests and replies held in memory.");
    gauge(out, "smed_draining", server->draining, "1 once the daemon has been told to stop.");
}

static void write_jobs(buffer *out, const service *behind) {
    scheduler_load load = scheduler_get_load(behind->scheduler);
    gauge(out, "smed_workers", behind->config.workers, "Threads for long work.");
    gauge(out, "smed_jobs_queued", load.queued, "Jobs that wait for a thread.");
    gauge(out, "smed_jobs_running", load.running, "Jobs that a thread has.");
    const char *name = "smed_jobs_ended_total";
    describe(out, name, "counter", "Jobs that have ended in this process.");
    for (job_status status = 0; status <= JOB_CANCELLED; status++) {
        char labels[LABELS_SIZE];
        snprintf(labels, sizeof labels, "status=\"%s\"", job_status_names[status]);
        if (job_has_ended(status))
            sample(out, name, labels, (double)load.ended[status]);
    }
    counter(out, "smed_jobs_evicted_total", (double)load.evicted,
            "Times that a job overran an express lane.");
    gauge(out, "smed_memory_reserved_bytes", load.reserved_bytes, "Promised to running work.");
    gauge(out, "smed_memory_limit_bytes", (double)behind->config.memory_mb * MEBIBYTE,
          "What may be promised: --memory-mb.");
}

static void write_cache_usage(buffer *out, const dataset_shelf *shelf) {
    cache_usage usage = cache_get_usage(shelf->cache);
    counter(out, "smed_cache_hits_total", (double)usage.hits, "Reads that the cache served.");
    counter(out, "smed_cache_misses_total", (double)usage.misses, "Reads that had to load.");
    gauge(out, "smed_cache_bytes", (double)usage.bytes, "What the cache holds.");
    gauge(out, "smed_cache_capacity_bytes", (double)shelf->cache_capacity,
          "What it may hold: --cache-mb.");
}

static void write_process(buffer *out) {
    counter(out, "smed_log_dropped_lines_total", (double)log_dropped_lines(),
            "Lines lost because standard error did not take them.");
    gauge(out, "process_resident_memory_bytes", resident_bytes(), "Resident memory.");
    counter(out, "process_cpu_seconds_total", (double)clock() / CLOCKS_PER_SEC,
            "User and system time.");
}

bool get_metrics(request *r, problem *error) {
    (void)error;
    r->content_type = "text/plain; version=0.0.4; charset=utf-8";
    write_requests(&r->reply, r->server->traffic);
    write_latencies(&r->reply, r->server->traffic);
    write_clients(&r->reply, r->server);
    write_jobs(&r->reply, service_of(r));
    write_cache_usage(&r->reply, &service_of(r)->shelf);
    write_process(&r->reply);
    return true;
}
