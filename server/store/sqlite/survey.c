/* Holding the blobs against the catalogue, at a start. files.c says what proves a blob to be
 * debris.
 */
#include "store/catalogue.h"
#include "store/folder.h"
#include "store/sqlite/embedded.h"
#include "util/log.h"

#include <errno.h>
#include <fcntl.h>

typedef enum {
    IN_USE,
    TO_RENAME, /* its record was committed just before a crash */
    DEBRIS,
    STRAY
} verdict;

typedef struct {
    embedded_store *store;
    lite_connection *catalogue;
    int64_t format;
    stray_policy policy;
    blob_folder aside;
    int64_t strays, datasets; /* the second counts the statistics among the first */
    char example[BLOB_FILE_NAME_SIZE];
} survey;

static bool ask(const survey *s, statement query, bool *has_row, problem *error) {
    int64_t one = 0;
    bool ok = s->format == 0 || lite_run(s->catalogue, &query, keep_integer, &one, error);
    *has_row = one;
    return ok;
}

static bool judge_unnamed(const survey *s, blob_name name, verdict *out, problem *error) {
    statement deletion = {"SELECT 1 FROM deletions WHERE id = $1", {sql_id(name.id)}};
    bool is_debris = name.kind == BLOB_SCRATCH || name.folder.is_pending;
    if (!is_debris && s->format >= FIRST_FORMAT_WITH_PROOF && !ask(s, deletion, &is_debris, error))
        return false;
    if (!is_debris && s->format > 0 && s->format < FIRST_FORMAT_WITH_PROOF)
        is_debris = blob_is_unfinished(name);
    /* A daemon beside a backup may have removed the file, and then forgotten the deletion. */
    *out = is_debris || !blob_exists(name) ? DEBRIS : STRAY;
    return true;
}

static bool judge(survey *s, blob_name name, verdict *out, problem *error) {
    bool is_named;
    if (!ask(s, naming_query(name), &is_named, error) ||
        (!is_named && !judge_unnamed(s, name, out, error)))
        return false;
    if (is_named && name.folder.is_pending)
        *out = blob_exists((blob_name){s->store->blobs, name.id, name.kind}) ? DEBRIS : TO_RENAME;
    else if (is_named)
        *out = IN_USE;
    if (*out == STRAY) {
        s->strays++;
        s->datasets += name.kind == BLOB_STATISTICS;
        blob_file_name(name, s->example);
    }
    return true;
}

static bool count_stray(void *user, blob_name name, problem *error) {
    verdict found;
    return judge(user, name, &found, error);
}

bool require_no_strays(embedded_store *self, lite_connection *catalogue, int64_t format,
                       problem *error) {
    survey s = {.store = self, .catalogue = catalogue, .format = format};
    return blobs_visit(self->blobs, count_stray, &s, error) &&
           (s.strays == 0 ||
            fail(error, INTERNAL_ERROR,
                 "The catalogue has lost records: it does not name %lld of the stored files, such "
                 "as " BLOBS_FOLDER "/%s, which hold %lld data set%s. " CATALOGUE_FILE
                 " or its -wal file "
                 "is missing, damaged or an older copy. Nothing has been deleted. Put back the "
                 "right "
                 "catalogue, or run smed --recover on the folder to get the data sets back.",
                 (long long)s.strays, s.example, (long long)s.datasets,
                 s.datasets == 1 ? "" : "s"));
}

static bool name_stray(void *user, blob_name name, problem *error) {
    survey *s = user;
    verdict found;
    if (!judge(s, name, &found, error))
        return false;
    if (found == STRAY)
        log_line("left out " BLOBS_FOLDER "/%s: no record names it", s->example);
    return true;
}

bool name_strays(embedded_store *self, lite_connection *catalogue, int64_t format, problem *error) {
    survey s = {.store = self, .catalogue = catalogue, .format = format};
    bool ok = blobs_visit(self->blobs, name_stray, &s, error);
    self->strays = s.strays;
    return ok;
}

static bool set_aside(survey *s, blob_name name, problem *error) {
    if (s->aside.descriptor < 0)
        s->aside.descriptor = folder_open_part(name.folder.descriptor, SET_ASIDE_FOLDER, error);
    return s->aside.descriptor >= 0 && blob_move(name, s->aside, error);
}

static bool take_back(void *user, blob_name name, problem *error) {
    const survey *s = user;
    return blob_exists((blob_name){s->store->blobs, name.id, name.kind}) ||
           blob_move(name, s->store->blobs, error);
}

/* A record names a file that was set aside once the right catalogue has been put back. */
static bool take_back_if_named(void *user, blob_name name, problem *error) {
    bool is_named;
    return ask(user, naming_query(name), &is_named, error) &&
           (!is_named || take_back(user, name, error));
}

static bool visit_set_aside(survey *s, blob_visitor visit, problem *error) {
    blob_folder blobs = s->store->blobs;
    blob_folder aside = {.descriptor = openat(blobs.descriptor, SET_ASIDE_FOLDER,
                                              O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    if (aside.descriptor < 0)
        return errno == ENOENT || fail_system(error, "open the files that were set aside");
    bool ok = blobs_visit(aside, visit, s, error) && blobs_sync(blobs, error);
    folder_close(aside.descriptor);
    return ok;
}

bool take_back_all(embedded_store *self, problem *error) {
    return visit_set_aside(&(survey){.store = self}, take_back, error);
}

static bool settle_blob(void *user, blob_name name, problem *error) {
    survey *s = user;
    verdict found;
    if (!judge(s, name, &found, error))
        return false;
    if (found == TO_RENAME)
        return blob_move(name, s->store->blobs, error);
    if (found == DEBRIS)
        blob_remove(name);
    return found != STRAY || s->policy != SET_STRAYS_ASIDE || set_aside(s, name, error);
}

bool settle_blobs(embedded_store *self, lite_connection *catalogue, int64_t format,
                  stray_policy policy, problem *error) {
    survey s = {self, catalogue, format, policy, .aside.descriptor = -1};
    bool ok = visit_set_aside(&s, take_back_if_named, error) &&
              blobs_visit(self->blobs, settle_blob, &s, error) &&
              (s.aside.descriptor < 0 || blobs_sync(s.aside, error)) &&
              blobs_sync(self->blobs, error);
    if (ok && s.aside.descriptor >= 0)
        log_line("moved %lld file%s that no record names, such as %s, to " BLOBS_FOLDER
                 "/" SET_ASIDE_FOLDER "; smed --recover makes data sets again of those that it can",
                 (long long)s.strays, s.strays == 1 ? "" : "s", s.example);
    folder_close(s.aside.descriptor);
    return ok;
}
