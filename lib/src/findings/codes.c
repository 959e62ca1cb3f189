/* Missing codes that were read as values. A code is one of the numbers that codebooks use, at an
 * end of its column, with a gap between it and the column's other values. */
#include "findings/checks.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    FEWEST_VALUES = 8, /* other than the code, below which a gap says nothing */
    CODES_NAMED = 4,
};

/* -1 to -9, 8 and 9 are also ordinary answers. */
static bool is_short_code(double x) {
    return x == trunc(x) && ((x >= -9 && x <= -1) || x == 8 || x == 9);
}

/* 99, 98, 97, 88, 77 and 66 with any number of digits, 99.9 and its like, and their negatives. */
static bool is_long_code(double x) {
    double size = fabs(x);
    for (int64_t nines = 99; nines < 1000000000000 && (double)nines < 2 * size;
         nines = 10 * nines + 9) {
        double below = (double)nines - size;
        double repeated = size / ((double)nines / 9);
        if (below == 0 || below == 1 || below == 2 || fabs(below + 0.9) < 1e-6 ||
            fabs(below + 0.99) < 1e-6 || repeated == 8 || repeated == 7 || repeated == 6)
            return true;
    }
    return false;
}

static bool is_code(double x) {
    return is_short_code(x) || is_long_code(x);
}

/* Whether `code`, which stands `repeats` times, is apart from values that span [least, most]. */
static bool stands_apart(double code, int repeats, double least, double most) {
    double gap = fmax(least - code, code - most);
    double range = most - least;
    bool below_positives = code < 0 && least > 0;
    if (is_long_code(code))
        return gap >= 3 &&
               (below_positives || repeats >= 5 || gap >= (repeats >= 3 ? range / 3 : range));
    bool above_short_scale = code == 9 && repeats >= 3 && least >= 0 && most == trunc(most);
    return repeats >= 2 && gap >= 2 &&
           (below_positives || above_short_scale || gap >= fmax(3, 0.75 * range));
}

/* Peels codes off one end of the sorted values, and returns the outermost if a gap follows any of
 * them, or else NaN. `end` is that end of the whole column, which the sample may have missed. */
static double find_code(const double *sorted, int count, bool from_top, double end) {
    int low = 0;
    int high = count - 1;
    /* A code at the other end would hide the range of the real values. */
    while (from_top && low < high && sorted[low] < 0 && is_long_code(sorted[low]))
        low++;
    while (!from_top && low < high && is_long_code(sorted[high]))
        high--;
    int repeats = 0;
    double code = end;
    while (is_code(code)) {
        for (; low <= high && sorted[from_top ? high : low] == code; repeats++)
            from_top ? high-- : low++;
        if (high - low + 1 < FEWEST_VALUES || sorted[low] == sorted[high])
            return NAN;
        if (stands_apart(code, repeats, sorted[low], sorted[high]))
            return end;
        code = sorted[from_top ? high : low];
    }
    return NAN;
}

typedef struct {
    int count;
    double values[CODES_NAMED];
    char text[CODES_NAMED * 24];
} code_list;

static void name_code(code_list *list, double code) {
    for (int k = 0; k < list->count; k++)
        if (list->values[k] == code)
            return;
    if (list->count == CODES_NAMED)
        return;
    size_t length = strlen(list->text);
    snprintf(list->text + length, sizeof list->text - length, "%s%.14g", length ? ", " : "", code);
    list->values[list->count++] = code;
}

sme_status sme_check_codes(sme_context *context, const sme_inspector *inspector, bool *coded,
                           sme_findings *findings) {
    sme_arena arena = sme_arena_open(context);
    double *sorted = SME_ARRAY(&arena, double, inspector->sample_rows + 1);
    if (!sorted)
        return arena.status;
    code_list list = {0};
    for (int j = 0; j < inspector->p; j++) {
        sme_column column = sme_inspector_column(inspector, j);
        const double ends[] = {column.least, column.most};
        if (!is_code(ends[0]) && !is_code(ends[1]))
            continue;
        int count = sme_inspector_sorted(inspector, j, sorted);
        for (int top = 0; top < 2; top++) {
            double code = find_code(sorted, count, top, ends[top]);
            coded[j] |= !isnan(code);
            if (!isnan(code))
                name_code(&list, code);
        }
    }
    sme_arena_close(&arena);
    if (list.count == 0)
        return SME_OK;
    return sme_add_finding(
        context, findings, "looks_like_code", (sme_marks){inspector->p, coded},
        list.count == 1 ? "The value %s lies far from a column's other values, and looks like a "
                          "code for a missing answer. It was read as a number."
                        : "The values %s lie far from a column's other values, and look like codes "
                          "for missing answers. They were read as numbers.",
        list.text);
}
