#include "routes/routes.h"

#include "routes/upload_options.h"

#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

const route routes[] = {
    {"GET", "/", AT_ONCE, get_console, NULL, NULL},
    {"GET", "/console/{id}", AT_ONCE, get_console_file, NULL, NULL},
    {"GET", "/healthz", AT_ONCE, get_health, NULL, NULL},
    {"GET", "/readyz", AT_ONCE, get_readiness, NULL, NULL},
    {"GET", "/openapi.json", AT_ONCE, get_openapi, NULL, NULL},
    {"GET", "/v1/info", AT_ONCE, get_info, NULL, NULL},
    {"GET", "/metrics", BUFFERED, get_metrics, NULL, NULL},

    {"POST", "/v1/datasets", STREAMED, post_dataset, upload_option_names, NULL},
    {"GET", "/v1/datasets", BUFFERED, list_datasets, OPTIONS("limit", "cursor", "name"), NULL},
    {"GET", "/v1/datasets/{id}", BUFFERED, get_dataset, NULL, NULL},
    {"DELETE", "/v1/datasets/{id}", BUFFERED, delete_dataset, NULL, NULL},
    {"GET", "/v1/datasets/{id}/statistics", BUFFERED, get_statistics, OPTIONS("variable"), NULL},

    {"POST", "/v1/preparations", BUFFERED, post_job, OPTIONS("wait"), &preparation_kind},
    {"POST", "/v1/fits", BUFFERED, post_job, OPTIONS("wait"), &fit_kind},
    {"POST", "/v1/screens", BUFFERED, post_job, OPTIONS("wait"), &screen_kind},
    {"POST", "/v1/searches", BUFFERED, post_job, OPTIONS("wait"), &search_kind},
    {"POST", "/v1/simulations", BUFFERED, post_job, OPTIONS("wait"), &simulation_kind},
    {"POST", "/v1/checks", BUFFERED, post_job, OPTIONS("wait"), &check_kind},
    {"POST", "/v1/comparisons", BUFFERED, post_job, OPTIONS("wait"), &comparison_kind},
    {"POST", "/v1/bootstraps", BUFFERED, post_job, OPTIONS("wait"), &bootstrap_kind},

    {"GET", "/v1/jobs", BUFFERED, list_jobs,
     OPTIONS("limit", "cursor", "dataset", "status", "kind"), NULL},
    {"GET", "/v1/jobs/{id}", BUFFERED, get_job, OPTIONS("wait"), NULL},
    {"DELETE", "/v1/jobs/{id}", BUFFERED, delete_job, NULL, NULL},
    {"GET", "/v1/jobs/{id}/request", BUFFERED, get_request, NULL, NULL},
    {"GET", "/v1/jobs/{id}/result", BUFFERED, get_result, OPTIONS("format"), NULL},
    {"POST", "/v1/jobs/{id}/cancel", BUFFERED, cancel_job, NULL, NULL},
    {0},
};
