/* Job requests. An input is the name of a kind, a line end and the request. It is checked, and run
 * under a small budget, on the data sets "ds_rows", "ds_odd", "ds_holes" and "ds_matrix". */
#include "bounds.h"
#include "codec/json_document.h"
#include "ingest/readers.h"
#include "jobs/plan.h"
#include "service.h"

#include <cblas.h>
#include <ftw.h>
#include <stdlib.h>

enum {
    POLLS = 400, /* that a request may make, from its check to its end */
    KIND_SIZE = 16,
};

static char folder[] = "/tmp/smed-fuzz-XXXXXX";
static service smed;
static int polls_left;

static void require(bool condition, const char *rule, const problem *error) {
    if (condition)
        return;
    fprintf(stderr, "%s: %s\n", rule, error->detail);
    abort();
}

static bool count_poll(void *user, const char *phase, double fraction) {
    (void)user;
    require(!phase || (fraction >= 0 && fraction <= 1), "Progress is a fraction", &(problem){0});
    return --polls_left > 0;
}

static bool take_overtime(void *user) {
    (void)user;
    bool was_stopped = polls_left <= 0;
    polls_left = POLLS;
    return was_stopped;
}

/* With no executor, a run is on one thread and can be repeated. */
static void open_work(computation *work) {
    computation_host host = smed.host;
    host.executor = NULL;
    host.progress = count_poll;
    polls_left = POLLS;
    problem error = {0};
    require(computation_open(work, host, &error), "There is memory", &error);
}

static bool read_text(void *source, char *out, size_t capacity, size_t *length, problem *error) {
    (void)error;
    const char **text = source;
    *length = strnlen(*text, capacity);
    memcpy(out, *text, *length);
    *text += *length;
    return true;
}

static void add_dataset(const char *id, const char *text) {
    computation work;
    open_work(&work);
    input in = {.read = read_text, .source = &text};
    upload_options options = {.owner = DEFAULT_OWNER,
                              .center = OPTION_UNSET,
                              .keep_rows = OPTION_UNSET,
                              .header = OPTION_UNSET};
    draft made;
    problem error = {0};
    bool ok = draft_open(&made, &smed.shelf, &work, options, &error);
    snprintf(made.id, sizeof made.id, "%s", id);
    ok = ok && read_upload(&in, &made, &error) && draft_commit(&made, &error);
    require(ok, "The data are read", &error);
    draft_close(&made);
    input_free(&in);
    computation_close(&work);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static void stop(void) {
    service_close(&smed);
    nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void start(void) {
    char *flags[] = {"smed",       "--data-dir", mkdtemp(folder), "--workers", "1",
                     "--cache-mb", "4",          "--memory-mb",   "16",        "--max-upload-mb",
                     "1"};
    config settings;
    problem error = {0};
    openblas_set_num_threads(1);
    require(config_read(sizeof flags / sizeof *flags, flags, &settings, &error) &&
                service_open(&smed, settings, &error),
            "The service starts", &error);
    atexit(stop);
    add_dataset("ds_rows", "a,b,c,d,e\n3,1,4,1,5\n9,2,6,5,3\n5,8,9,7,9\n3,2,3,8,4\n6,2,6,4,3\n"
                           "3,8,3,2,7\n9,5,1,2,8\n8,4,1,9,7\n1,6,9,3,9\n9,3,7,5,1\n2,5,8,2,1\n");
    /* Fewer rows than variables, a constant, a copy, and scales far apart. */
    add_dataset("ds_odd", "a,b,c,d,e,f,g\n1,7,2,1e50,-3,1e-50,0\n2,7,4,3e50,1,4e-50,1\n"
                          "4,7,8,2e50,0,2e-50,1\n3,7,6,9e50,5,8e-50,0\n");
    add_dataset("ds_holes", "a,b,c,g\n3,1,,x\n2,2,6,y\n,4,2,x\n3,2,3,\n1,2,6,x\n3,,3,y\n2,5,1,y\n"
                            "4,4,1,x\n1,1,9,y\n-99,3,7,x\n");
    add_dataset("ds_matrix", "{\"variables\": [\"a\", \"b\", \"c\"], \"n\": 1e9, "
                             "\"covariance\": [[2, 1, 0], [1, 2, 1], [0, 1, 2]]}");
}

static bool run(job_plan *plan, job_inputs inputs, problem *error) {
    buffer result = {0};
    double seconds;
    bool ok = plan_run(plan, inputs, &result, &seconds, error);
    if (ok) {
        json_document document;
        require(json_parse(&document, result.data, result.length, error), "A result is JSON",
                error);
        json_free(&document);
    }
    if (plan->kind->undo)
        plan->kind->undo(&inputs);
    buffer_free(&result);
    return ok;
}

static void try_request(const job_kind *kind, const buffer *request) {
    computation work;
    open_work(&work);
    job_inputs inputs = {.shelf = &smed.shelf,
                         .work = &work,
                         .job = {DEFAULT_OWNER, "job_1"},
                         .take_overtime = take_overtime};
    problem error = {0};
    job_plan *plan = plan_make(kind, request, inputs, &error);
    if (!plan || !run(plan, inputs, &error))
        require(error.code != NO_PROBLEM && error.code != INTERNAL_ERROR && *error.detail,
                "A failure has a cause that the client can mend", &error);
    plan_free(plan);
    problem_clear(&error);
    computation_close(&work);
}

int LLVMFuzzerTestOneInput(const char *data, size_t size);

int LLVMFuzzerTestOneInput(const char *data, size_t size) {
    if (!smed.scheduler)
        start();
    const char *end = memchr(data, '\n', size < KIND_SIZE ? size : KIND_SIZE);
    char name[KIND_SIZE] = "";
    const job_kind *kind = end ? find_job_kind(memcpy(name, data, end - data)) : NULL;
    if (!kind)
        return 0;
    buffer request = {0};
    buffer_append(&request, end + 1, size - (end + 1 - data));
    try_request(kind, &request);
    buffer_free(&request);
    return 0;
}
