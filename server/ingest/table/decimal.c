#include "ingest/table/decimal.h"

#include "codec/json_writer.h"

#include <math.h>
#include <stdio.h>

/* An undecided number is a quiet NaN with its sign, its digits and which mark it has. */
#define SIGN_BIT (UINT64_C(1) << 63)
#define QUIET_NAN UINT64_C(0x7FF8000000000000)
#define COMMA_BIT (UINT64_C(1) << 32)

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

double decimal_keep(reading r) {
    if (!r.is_doubtful)
        return r.value;
    uint64_t bits = (bits_of(r.value) & SIGN_BIT) | QUIET_NAN | (r.mark == ',' ? COMMA_BIT : 0) |
                    (uint64_t)fabs(r.value);
    memcpy(&r.value, &bits, sizeof bits);
    return r.value;
}

static uint32_t digits_of(double value) {
    return (uint32_t)bits_of(value);
}

static char mark_of(double value) {
    return bits_of(value) & COMMA_BIT ? ',' : '.';
}

size_t decimal_spell_undecided(double value, char *out, size_t size) {
    uint32_t digits = digits_of(value);
    return digits == 0 ? 0
                       : snprintf(out, size, "%s%u%c%03u", signbit(value) ? "-" : "", digits / 1000,
                                  mark_of(value), digits % 1000);
}

bool decimal_take(decimal_mark *self, cell c, reading r, int64_t line, unsigned *evidence) {
    if (!r.mark)
        return true;
    if (!self->mark && !(r.is_doubtful && self->witness.line))
        self->witness = cell_excerpt(c, line);
    if (r.is_doubtful) {
        *evidence |= r.mark == ',' ? DOUBTS_COMMA : DOUBTS_POINT;
        return true;
    }
    self->mark = self->mark ? self->mark : r.mark;
    *evidence |= r.mark == self->mark ? SHOWS_MARK : 0;
    return r.mark == self->mark;
}

void decimal_assume(decimal_mark *self, unsigned evidence, bool at_end, draft *out) {
    bool is_likely = self->odds == POINT_IS_LIKELY && at_end;
    if (self->mark || (evidence & DOUBTS) != DOUBTS_POINT ||
        !(self->odds == POINT_IS_SURE || is_likely))
        return;
    self->mark = '.';
    if (is_likely)
        draft_warn(out, "assumed_decimal", NO_COLUMNS,
                   "Every number with a point has three digits after it, as \"%s\" on line %lld. "
                   "The points were read as decimal. If they group thousands, upload again with "
                   "decimal=comma.",
                   self->witness.text, (long long)self->witness.line);
}

/* Between commas, "1,3" may as well be the two boxes that were ticked in a survey. */
void decimal_report(const decimal_mark *self, draft *out) {
    json_string(&out->detected, "decimal", self->mark == ',' ? "," : ".");
    if (self->mark == ',' && self->odds == POINT_IS_SURE && !out->options.decimal)
        draft_warn(out, "assumed_decimal", NO_COLUMNS,
                   "\"%s\" (%s %lld) was read with a decimal comma. If it is a list, leave its "
                   "column out with the option \"exclude\"; decimal=comma confirms the reading.",
                   self->witness.text, self->place, (long long)self->witness.line);
}

/* Both terms of the quotient are exact, so it is rounded as strtod would round the decimal. */
bool decimal_resolve(const decimal_mark *self, double *value) {
    if (!isnan(*value) || digits_of(*value) == 0)
        return true;
    if (!self->mark)
        return false;
    *value = copysign(digits_of(*value) / (mark_of(*value) == self->mark ? 1000.0 : 1.0), *value);
    return true;
}

bool decimal_fail_conflict(const decimal_mark *self, excerpt at, const char *column,
                           problem *error) {
    const char *name = self->mark == ',' ? "comma" : "point";
    problem_set_cell(error, self->place, at, column);
    problem_explain(error, "is not a number with a decimal %s, ", name);
    if (self->witness.line)
        problem_explain(error,
                        "as \"%s\" (%s %lld) was taken to be. Correct one of them, or give the "
                        "mark with decimal=point or decimal=comma.",
                        self->witness.text, self->place, (long long)self->witness.line);
    else
        problem_explain(error, "which decimal=%s asks for.", name);
    return false;
}

bool decimal_fail_doubt(const decimal_mark *self, double value, int64_t line, const char *column,
                        problem *error) {
    excerpt at = {.line = line};
    bool is_comma = mark_of(value) == ',';
    decimal_spell_undecided(value, at.text, sizeof at.text);
    problem_set_cell(error, self->place, at, column);
    problem_explain(error,
                    "can be read in two ways, and no other number settles which. Use decimal=%s if "
                    "it is a fraction, or decimal=%s if the mark groups thousands.",
                    is_comma ? "comma" : "point", is_comma ? "point" : "comma");
    return false;
}
