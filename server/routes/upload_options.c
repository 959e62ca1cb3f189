#include "routes/upload_options.h"

#include "bounds.h"
#include "http/query.h"

const char *const upload_option_names[] = {"name", "center", "keep_rows", "header", NULL};

static bool read_flag(const request *r, const char *name, option_flag *out, problem *error) {
    static const char *const values[] = {[OPTION_FALSE] = "false", [OPTION_TRUE] = "true", NULL};
    int value = OPTION_UNSET;
    bool ok = query_choice(r, name, values, &value, error);
    *out = value;
    return ok;
}

bool read_upload_options(const request *r, upload_options *options, problem *error) {
    *options = (upload_options){.owner = r->owner};
    return read_flag(r, "center", &options->center, error) &&
           read_flag(r, "keep_rows", &options->keep_rows, error) &&
           read_flag(r, "header", &options->header, error) &&
           query_text(r, "name", &options->name, error) &&
           (!options->name || strlen(options->name) <= MAX_NAME_BYTES ||
            fail(error, TOO_LARGE, "The name is over the limit of %d bytes.", MAX_NAME_BYTES));
}
