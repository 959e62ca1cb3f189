#include "ingest/labels.h"

#include "bounds.h"
#include "util/utf8.h"

bool labels_add(label_set *self, const char *name, int column, bool is_inherited, problem *error) {
    label_column added = {.column = column, .is_inherited = is_inherited};
    buffer_append(&self->labels, &added, sizeof added);
    self->live++;
    return self->labels.failed ? fail_memory(error)
                               : names_add(&self->names, name, strlen(name), error);
}

void labels_give_up(label_set *self, int index) {
    label_column *l = label_at(self, index);
    self->live -= !l->is_given_up;
    self->level_bytes -= l->levels.text.length;
    l->is_given_up = true;
    names_free(&l->levels);
}

size_t level_tidy(char *level, size_t length) {
    size_t kept = 0;
    for (size_t at = 0; at < length; at++) {
        bool is_no_break = level[at] == '\xC2' && at + 1 < length && level[at + 1] == '\xA0';
        bool is_space = is_no_break || level[at] == ' ' || (level[at] >= '\t' && level[at] <= '\r');
        at += is_no_break;
        if (!is_space)
            level[kept++] = level[at];
        else if (kept > 0 && level[kept - 1] != ' ')
            level[kept++] = ' ';
    }
    kept -= kept > 0 && level[kept - 1] == ' ';
    level[kept] = '\0';
    return kept;
}

bool labels_encode(label_set *self, int index, const char *level, size_t length, uint8_t *code,
                   problem *error) {
    label_column *l = label_at(self, index);
    *code = 0;
    if (l->is_given_up)
        return true;
    bool is_valid = is_text(level, length);
    int found = is_valid ? names_find(&l->levels, level) : -1;
    if (found >= 0) {
        *code = (uint8_t)(found + 1);
        return true;
    }
    if (!is_valid || l->levels.count == MAX_LEVELS || self->level_bytes > MAX_ALL_LEVEL_BYTES) {
        labels_give_up(self, index);
        return true;
    }
    self->level_bytes += length + 1;
    *code = (uint8_t)(l->levels.count + 1);
    return names_add(&l->levels, level, length, error);
}

bool labels_add_row(label_set *self, blob_folder folder, const uint8_t *codes, problem *error) {
    if (self->live == 0)
        return true;
    for (int k = 0; k < self->names.count; k++)
        label_at(self, k)->values += codes[k] != 0;
    return scratch_add(&self->codes, folder, codes, self->names.count, error);
}

/* In a short table a column of names has few values too, but they hardly repeat. */
static bool is_kept(const label_column *l) {
    return !l->is_given_up &&
           (l->is_inherited || (l->values > 1 && 2 * (int64_t)l->levels.count <= l->values + 1));
}

int labels_choose(const label_set *self, int *kept) {
    int count = 0;
    for (int k = 0; k < self->names.count; k++) {
        if (!is_kept(label_at(self, k)))
            continue;
        int at = count++;
        for (; at > 0 && label_at(self, kept[at - 1])->column > label_at(self, k)->column; at--)
            kept[at] = kept[at - 1];
        kept[at] = k;
    }
    return count;
}

void labels_free(label_set *self) {
    for (size_t k = 0; k < self->labels.length / sizeof(label_column); k++)
        names_free(&label_at(self, (int)k)->levels);
    buffer_free(&self->labels);
    names_free(&self->names);
    scratch_free(&self->codes);
}
