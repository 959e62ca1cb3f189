#include "ingest/table/summaries.h"

enum {
    MOST_SUMMARIES = 8 /* more are a category, as "average" is beside "good" */
};

void summaries_watch(summary_labels *self, cell c, int64_t line) {
    static const char *const words[] = {"total", "totals", "subtotal",   "grand total",
                                        "sum",   "mean",   "average",    "median",
                                        "summe", "gesamt", "mittelwert", NULL};
    c.end -= c.end > c.begin && c.end[-1] == ':';
    if (cell_is_one_of(c, words) && self->count++ == 0)
        self->first = cell_excerpt(c, line);
}

void summaries_report(const summary_labels *self, draft *out, const char *place) {
    if (self->count > 0 && self->count <= MOST_SUMMARIES)
        draft_warn(out, "looks_like_summary", NO_COLUMNS,
                   "%s %lld is labelled \"%s\", and was treated as data. Remove any rows that sum "
                   "up the others.",
                   place, (long long)self->first.line, self->first.text);
}
