#include "ingest/table/skipped.h"

static void warn_of_line(draft *out, excerpt start, const char *role) {
    draft_warn(out, "skipped_lines", NO_COLUMNS,
               "Line %lld, which begins \"%s\", was skipped as %s.", (long long)start.line,
               start.text, role);
}

void warn_of_titles(draft *out, excerpt last) {
    warn_of_line(out, last, "a title or a comment, with any lines above it");
}

void warn_of_units(draft *out, excerpt units) {
    warn_of_line(out, units, "a row of units or descriptions");
}
