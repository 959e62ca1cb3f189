/* The routes about the daemon itself. */
#include "bounds.h"
#include "codec/json_writer.h"
#include "http/state.h"
#include "routes/routes.h"

#include <cblas.h>
#include <math.h>
#include <sme/existence.h>
#include <sme/family.h>
#include <sme/screen.h>

__asm__(".pushsection .rodata\n"
        "openapi_document:\n"
        ".incbin \"api/openapi.json\"\n"
        ".byte 0\n"
        ".popsection");
extern const char openapi_document[] __attribute__((visibility("hidden")));

bool get_health(request *r, problem *error) {
    (void)error;
    json_raw(&r->reply, NULL, "{\"status\":\"ok\"}");
    return true;
}

bool get_readiness(request *r, problem *error) {
    if (r->server->draining)
        return fail_stopping(error);
    return service_is_ready(service_of(r), error) && get_health(r, error);
}

bool get_openapi(request *r, problem *error) {
    (void)error;
    json_raw(&r->reply, NULL, openapi_document);
    return true;
}

static void write_client_limits(buffer *out, const http_server *server) {
    const share_limits *shares = &server->limits;
    json_number(out, "idle_seconds", server->settings.idle_seconds);
    json_number(out, "min_bytes_per_second", MIN_BYTES_A_SECOND);
    json_number(out, "head_bytes", MAX_HEAD_BYTES);
    json_number(out, "idempotency_key_bytes", MAX_RETRY_KEY_BYTES);
    json_number(out, "connections", server->settings.max_connections);
    json_number(out, "kept_connections", server->connection_limits.kept);
    json_number(out, "requests", (double)shares->total[REQUESTS]);
    json_number(out, "owner_requests", (double)shares->of_owner[REQUESTS]);
    json_number(out, "uploads", (double)shares->total[UPLOADS]);
    json_number(out, "owner_uploads", (double)shares->of_owner[UPLOADS]);
    json_number(out, "buffered_bytes", (double)shares->total[BUFFERED_BYTES]);
    json_number(out, "owner_buffered_bytes", (double)shares->of_owner[BUFFERED_BYTES]);
}

static void write_work_limits(buffer *out, const config *settings) {
    json_number(out, "upload_bytes", (double)settings->max_upload_mb * MEBIBYTE);
    json_number(out, "request_bytes", MAX_REQUEST_BYTES);
    json_number(out, "memory_bytes", (double)settings->memory_mb * MEBIBYTE);
    json_number(out, "queued_jobs", settings->max_queue);
    json_number(out, "job_seconds",
                settings->max_job_seconds ? (double)settings->max_job_seconds : NAN);
    json_number(out, "kept_jobs", settings->keep_jobs);
    json_number(out, "kept_jobs_seconds", settings->keep_jobs_seconds);
    json_number(out, "disk_cache_bytes", (double)settings->disk_cache_mb * MEBIBYTE);
    json_number(out, "json_depth", MAX_JSON_DEPTH);
    json_number(out, "json_values", MAX_JSON_VALUES);
    json_number(out, "line_bytes", MAX_LINE_BYTES);
    json_number(out, "name_bytes", MAX_NAME_BYTES);
    json_number(out, "containers", MAX_CONTAINERS);
    json_number(out, "workbook_parts", MAX_ZIP_ENTRIES);
    json_number(out, "variables", MAX_VARIABLES);
    json_number(out, "model_terms", MAX_MODEL_TERMS);
    json_number(out, "models", MAX_MODELS);
    json_number(out, "enumerated_graph_variables", SME_MAX_GRAPH_VERTICES);
    json_number(out, "enumerated_coloured_variables", SME_MAX_COLOURED_VERTICES);
    json_number(out, "folds", MAX_FOLDS);
    json_number(out, "replicates", MAX_REPLICATES);
    json_number(out, "inference_parameters", MAX_INFERENCE_ORDER);
    json_number(out, "inference_variables", MAX_INFERENCE_ORDER);
    json_number(out, "inference_terms", MAX_INFERENCE_TERMS);
    json_number(out, "statistics", SME_MAX_STATISTICS);
    json_number(out, "expression_bytes", SME_MAX_EXPRESSION_BYTES);
    json_number(out, "expression_depth", SME_MAX_EXPRESSION_DEPTH);
    json_number(out, "family_steps", SME_MAX_FAMILY_SIZE);
    json_number(out, "rank_test_parameters", SME_MAX_RANK_TEST);
    json_number(out, "shards", MAX_SHARDS);
    json_number(out, "missing_codes", MAX_MISSING_CODES);
    json_number(out, "labels", MAX_LABELS);
    json_number(out, "label_values", MAX_LEVELS);
    json_number(out, "where_values", MAX_WHERE_VALUES);
    json_number(out, "statistics_variables", MAX_STATISTICS_VARIABLES);
    json_number(out, "page_items", MAX_PAGE_ITEMS);
    json_number(out, "wait_seconds", MAX_WAIT_SECONDS);
}

static void write_cache(buffer *out, const dataset_shelf *shelf) {
    cache_usage usage = cache_get_usage(shelf->cache);
    json_begin_object(out, "cache");
    json_number(out, "capacity_bytes", (double)shelf->cache_capacity);
    json_number(out, "bytes", (double)usage.bytes);
    json_number(out, "hits", (double)usage.hits);
    json_number(out, "misses", (double)usage.misses);
    json_end_object(out);
}

bool get_info(request *r, problem *error) {
    (void)error;
    const service *behind = service_of(r);
    buffer *out = &r->reply;
    json_begin_object(out, NULL);
    json_string(out, "version", sme_version());
    json_number(out, "workers", behind->config.workers);
    json_begin_object(out, "blas");
    json_string(out, "library", openblas_get_config());
    json_string(out, "kernel", openblas_get_corename());
    json_end_object(out);
    write_cache(out, &behind->shelf);
    json_begin_object(out, "limits");
    write_work_limits(out, &behind->config);
    write_client_limits(out, r->server);
    json_end_object(out);
    json_end_object(out);
    return true;
}
