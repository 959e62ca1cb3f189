#include "fuzz/uploads.h"

#include "bounds.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

typedef struct {
    const uint8_t *at;
    size_t left, piece;
} pieces;

static bool read_piece(void *source, char *out, size_t capacity, size_t *length, problem *error) {
    pieces *p = source;
    (void)error;
    *length = p->left < p->piece ? p->left : p->piece;
    *length = *length < capacity ? *length : capacity;
    memcpy(out, p->at, *length);
    p->at += *length;
    p->left -= *length;
    return true;
}

static bool find_nothing(store *self, const record_filter *filter, dataset_visitor visit,
                         void *user, problem *error) {
    (void)self;
    (void)filter;
    (void)visit;
    (void)user;
    (void)error;
    return true;
}

/* No draft is committed, so its files go when it is closed. */
static const dataset_shelf *empty_shelf(void) {
    static store catalogue = {.find_datasets = find_nothing};
    static dataset_shelf shelf = {
        .store = &catalogue, .largest_matrix = MEBIBYTE, .largest_upload = MEBIBYTE};
    if (!shelf.cache) {
        catalogue.blobs.descriptor = open(P_tmpdir, O_RDONLY | O_DIRECTORY);
        shelf.cache = cache_new(MEBIBYTE);
    }
    return &shelf;
}

/* As a column, and as a missing code. */
static const char *each_one(const void *list, const char *option, const char *previous) {
    return !previous && strcmp(list, option) == 0 ? "1" : NULL;
}

static const char *each_word(const void *list, const char *option, const char *previous) {
    return each_one(list, option, previous) ? "x" : NULL;
}

static upload_options options_for(uint8_t choice) {
    const upload_options choices[] = {{0},
                                      {.is_covariance = true, .n = 9},
                                      {.recipe.missing = SME_MISSING_ERROR},
                                      {.recipe.transform = SME_TRANSFORM_LOG},
                                      {.recipe.transform = SME_TRANSFORM_NONPARANORMAL},
                                      {.each = each_one, .source = "columns"},
                                      {.each = each_one, .source = "exclude"},
                                      {.decimal = ','},
                                      {.delimiter = ' '},
                                      {.encoding = "shift_jis"},
                                      {.sheet = "2"},
                                      {.each = each_one, .source = "na"},
                                      {.each = each_word, .source = "na"},
                                      {.recipe = AUTOMATIC_RECIPE},
                                      {.recipe.missing = SME_MISSING_EM},
                                      {.recipe.correlation = SME_CORRELATION_ROBUST},
                                      {.recipe.correlation = SME_CORRELATION_POLYCHORIC},
                                      {.keep_rows = OPTION_TRUE}};
    enum {
        CHOICES = sizeof choices / sizeof *choices
    };
    choice -= '\n';
    upload_options options = choices[choice % CHOICES];
    options.owner = DEFAULT_OWNER;
    options.center = choice / CHOICES / 3 % 2 ? OPTION_FALSE : OPTION_UNSET;
    options.header = choice / CHOICES % 3 - 1;
    return options;
}

static void require(bool holds, const char *claim) {
    if (holds)
        return;
    fprintf(stderr, "It does not hold that %s.\n", claim);
    abort();
}

/* Of the names, the labels, the warnings, and W. */
static uint64_t fingerprint(draft *d, problem *error) {
    size_t p = d->record.p;
    require(d->names.count == d->record.p, "each variable has a name");
    if (!draft_inspect(d, error))
        return 0;
    const double *w = d->statistics->w;
    return XXH3_64bits(w, w ? p * p * sizeof *w : 0) ^
           XXH3_64bits(d->warnings.data, d->warnings.length) ^
           XXH3_64bits(d->names.text.data, d->names.text.length) ^
           XXH3_64bits(d->label_names.text.data, d->label_names.text.length);
}

/* Returns 0 if the upload is refused. */
static uint64_t upload(reader_fn read, pieces body, upload_options options) {
    problem error = {0};
    computation work;
    draft d;
    input in = {.read = read_piece, .source = &body};
    require(computation_open(&work, (computation_host){.memory_limit = 4 * MEBIBYTE}, &error) &&
                draft_open(&d, empty_shelf(), &work, options, &error),
            "a draft opens");
    bool ok = read(&in, &d, &error);
    require(ok == (error.code == NO_PROBLEM), "there is a problem just when it fails");
    require(ok || (*error.detail && error.code != INTERNAL_ERROR), "a refusal gives its cause");
    uint64_t result = ok ? fingerprint(&d, &error) : 0;
    draft_close(&d);
    computation_close(&work);
    input_free(&in);
    problem_clear(&error);
    return result;
}

int fuzz_upload(reader_fn read, const uint8_t *data, size_t size) {
    if (size-- == 0)
        return 0;
    upload_options options = options_for(data[size]);
    uint64_t whole = upload(read, (pieces){data, size, size}, options);
    require(whole == upload(read, (pieces){data, size, 1 + size % 13}, options),
            "the result is the same however the bytes are cut");
    return 0;
}
