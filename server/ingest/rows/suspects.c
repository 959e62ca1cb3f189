#include "ingest/rows/suspects.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>
#include <xxhash.h>

enum {
    /* The rows from which whole numbers are an id if they count up, and if they only rise or could
     * be dates. */
    COUNTING_ROWS = 4,
    TELLING_ROWS = 10,
};

struct suspect {
    int column;
    bool is_constant, is_whole, rises;
    int calendar; /* that has all its values so far, or -1 */
    double first, last;
    int64_t values; /* that are not missing */
};

/* Dates of recent decades, as the whole numbers that programs save them as. */
static int find_calendar(double value) {
    static const double spans[][2] = {
        {36526, 50000},       /* Excel's days */
        {19000101, 21001231}, /* YYYYMMDD */
        {1e9, 2.2e9},         /* Unix seconds */
        {1e12, 2.2e12},       /* milliseconds, as from pandas' to_json */
    };
    for (int i = 0; i < (int)(sizeof spans / sizeof *spans); i++)
        if (value >= spans[i][0] && value <= spans[i][1])
            return i;
    return -1;
}

bool suspects_begin(suspects *self, int p) {
    *self = (suspects){.p = p, .count = p, .may_be_symmetric = p > 1};
    self->columns = malloc(p * sizeof *self->columns);
    for (int j = 0; self->columns && j < p; j++)
        self->columns[j] = (struct suspect){j, true, true, true, -1, 0, -INFINITY, 0};
    return self->columns != NULL;
}

/* The hashes of entries (i, j) and (j, i) cancel if they agree to single precision, so the rows
 * need not be kept. */
static void watch_symmetry(suspects *self, const double *row) {
    int64_t i = self->rows;
    if (i == 0)
        self->second_value = row[1];
    if (i == self->p || (i == 1 && (float)row[0] != (float)self->second_value))
        self->may_be_symmetric = false;
    for (int64_t j = 0; self->may_be_symmetric && j < self->p; j++) {
        float value = (float)row[j] + 0.0F; /* without the sign of a zero */
        uint64_t pair = i < j ? i * self->p + j : j * self->p + i;
        self->asymmetry ^= i == j ? 0 : XXH3_64bits_withSeed(&value, sizeof value, pair);
    }
}

void suspects_watch(suspects *self, const double *row) {
    int kept = 0;
    for (int k = 0; k < self->count; k++) {
        struct suspect s = self->columns[k];
        double value = row[s.column];
        if (isnan(value)) {
            self->columns[kept++] = s;
            continue;
        }
        s.first = s.values == 0 ? value : s.first;
        s.is_constant &= value == s.first;
        s.is_whole &= fabs(value) < 0x1p63 && value == (double)(int64_t)value;
        s.rises &= value > s.last;
        int calendar = find_calendar(value);
        s.calendar = s.values == 0 || calendar == s.calendar ? calendar : -1;
        s.last = value;
        s.values++;
        if (s.is_constant || (s.is_whole && (s.rises || s.calendar >= 0)))
            self->columns[kept++] = s;
    }
    self->count = kept;
    if (self->may_be_symmetric)
        watch_symmetry(self, row);
    self->rows++;
}

/* For "id": id, user_id, Subject ID, userId and subjectID, but not lipid or LIPID. */
static bool ends_in_word(const char *name, const char *word) {
    size_t before = strlen(name) - strlen(word);
    if (strlen(name) < strlen(word) || strcasecmp(name + before, word) != 0)
        return false;
    const unsigned char *at = (const unsigned char *)name + before;
    return before == 0 || strchr(" ._-", at[-1]) || (islower(at[-1]) && isupper(*at));
}

/* A date may be saved as a count of days or seconds. */
static bool is_named_like_id(const char *name) {
    static const char *const names[] = {"day", "index", "subject", "participant", "case", NULL};
    for (const char *const *known = names; *known; known++)
        if (strcasecmp(name, *known) == 0)
            return true;
    bool starts_with_id = strncasecmp(name, "id", 2) == 0 && strchr(" ._-", name[2]);
    return starts_with_id || ends_in_word(name, "id") || ends_in_word(name, "date") ||
           ends_in_word(name, "timestamp");
}

static bool runs_like_id(const struct suspect *s) {
    int64_t rows = s->values;
    bool counts_up = s->last - s->first == (double)(rows - 1);
    return s->is_whole && (s->rises || s->calendar >= 0) &&
           rows >= (s->rises && counts_up ? COUNTING_ROWS : TELLING_ROWS);
}

void warn_of_constants(draft *out, const buffer *constant) {
    column_set about = columns_in(&out->names, constant);
    if (about.count > 0)
        draft_warn(out, "constant_columns", about,
                   "These never vary, so most models that hold them have no estimate: %s. The "
                   "option \"exclude\" leaves a column out.",
                   list_of(about).text);
}

bool suspects_report(const suspects *self, draft *out, problem *error) {
    buffer constant = {0};
    buffer ids = {0};
    for (int j = 0, k = 0; j < self->p; j++) {
        bool is_watched = k < self->count && self->columns[k].column == j;
        const struct suspect *s = is_watched ? &self->columns[k++] : NULL;
        if (s && s->is_constant && self->rows > 1)
            buffer_append(&constant, &j, sizeof j);
        else if ((s && runs_like_id(s)) || is_named_like_id(names_get(&out->names, j)))
            buffer_append(&ids, &j, sizeof j);
    }
    if (self->may_be_symmetric && self->rows == self->p && self->asymmetry == 0)
        draft_warn(out, "looks_like_covariance", NO_COLUMNS,
                   "The table is square and symmetric, and was read as %d rows of data. If it is a "
                   "covariance or correlation matrix, upload it with kind=covariance and n.",
                   self->p);
    warn_of_constants(out, &constant);
    column_set about = columns_in(&out->names, &ids);
    if (about.count > 0)
        draft_warn(
            out, "looks_like_id", about,
            "These look like ids, dates or row numbers, and were kept as variables: %s. The option "
            "\"exclude\" leaves a column out.",
            list_of(about).text);
    bool ok = !(constant.failed || ids.failed) || fail_memory(error);
    buffer_free(&constant);
    buffer_free(&ids);
    return ok;
}

void suspects_free(suspects *self) {
    free(self->columns);
}
