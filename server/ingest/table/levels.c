#include "ingest/table/levels.h"

#include "codec/number.h"

#include <math.h>
#include <stdio.h>

enum {
    CODE_SHIFT = 40 /* above the bits that hold an undecided number (decimal.c) */
};

static double payload_of(uint8_t code) {
    uint64_t bits = UINT64_C(0x7FF8000000000000) | (uint64_t)code << CODE_SHIFT;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static uint8_t code_in(double payload) {
    uint64_t bits;
    memcpy(&bits, &payload, sizeof bits);
    return (uint8_t)(bits >> CODE_SHIFT);
}

/* Readers put a note in brackets for a value that has no text, such as a date or a nested list. */
static bool is_placeholder(cell c) {
    return c.type >= CELL_NUMBER && strchr("([{", *c.begin);
}

static bool encode_word(label_set *labels, int index, cell word, uint8_t *code, problem *error) {
    char level[MAX_LEVEL_BYTES + 2];
    size_t length = 0;
    for (const char *at = word.begin; at < word.end && length <= MAX_LEVEL_BYTES;
         at += word.type == CELL_QUOTED && *at == '"' ? 2 : 1)
        level[length++] = *at;
    if (length > MAX_LEVEL_BYTES)
        labels_give_up(labels, index);
    length = level_tidy(level, length);
    return length == 0 || labels_encode(labels, index, level, length, code, error);
}

bool levels_take_word(draft *out, column *state, column_set which, cell word, double *value,
                      problem *error) {
    label_set *labels = &out->labels;
    bool is_first_word = state->words == 1;
    if (is_first_word && !state->is_unnamed && labels->names.count < MAX_LABELS &&
        out->options.keep_rows != OPTION_FALSE) {
        if (!labels_add(labels, names_get(which.names, *which.columns), *which.columns, false,
                        error))
            return false;
        state->label = labels->names.count;
    }
    if (!state->label || label_at(labels, state->label - 1)->is_given_up)
        return true;
    if (is_placeholder(word))
        labels_give_up(labels, state->label - 1);
    uint8_t code = 0;
    bool ok = encode_word(labels, state->label - 1, cell_trim(word), &code, error);
    *value = payload_of(code);
    return ok;
}

/* Returns the length, which is 0 unless the value is a number. */
static size_t spell_number(double value, char out[NUMBER_SIZE + 1]) {
    if (isnan(value))
        return decimal_spell_undecided(value, out, NUMBER_SIZE);
    if (isinf(value))
        return snprintf(out, NUMBER_SIZE, "%sInf", value < 0 ? "-" : "");
    size_t length = print_number(value, out);
    out[length] = '\0';
    return length;
}

bool levels_pass_row(draft *out, const double *values, problem *error) {
    label_set *labels = &out->labels;
    uint8_t codes[MAX_LABELS];
    for (int k = 0; k < labels->names.count; k++) {
        double value = values[label_at(labels, k)->column];
        char level[NUMBER_SIZE + 1];
        size_t length = codes_have_number(&out->codes, value) ? 0 : spell_number(value, level);
        codes[k] = isnan(value) ? code_in(value) : 0;
        if (length > 0 && !labels_encode(labels, k, level, length, &codes[k], error))
            return false;
    }
    return draft_add_labels(out, codes, error);
}
