#include "recipe/provenance.h"

#include "codec/json_writer.h"

enum {
    FORMAT_VERSION = 1
};

static void write_fields(buffer *out, recipe_fields fields) {
    json_string(out, "missing", missing_names[fields.missing]);
    json_string(out, "transform", transform_names[fields.transform]);
    json_string(out, "correlation", correlation_names[fields.correlation]);
}

static void write_shown(buffer *out, recipe_fields recipe, provenance_notes notes) {
    json_begin_object(out, "recipe");
    write_fields(out, recipe);
    json_raw(out, "reasons", notes.reasons);
    json_end_object(out);
    json_string(out, "source", notes.source);
    json_names(out, "labels", notes.labels, notes.labels ? notes.labels->count : 0, NULL);
}

void provenance_write(buffer *out, const provenance *self, provenance_notes notes) {
    json_begin_object(out, NULL);
    json_number(out, "version", FORMAT_VERSION);
    write_shown(out, self->recipe, notes);
    json_begin_object(out, "asked");
    write_fields(out, self->asked);
    json_end_object(out);
    json_string(out, "stored", transform_names[self->stored]);
    json_bool(out, "unverified", self->is_unverified);
    json_number(out, "complete_rows", (double)self->complete_rows);
    json_number(out, "incomplete_rows", (double)self->incomplete_rows);
    json_number(out, "lost_rows", (double)self->lost_rows);
    json_number(out, "selection_n", self->selection_n);
    json_end_object(out);
}

static json_cursor cursor_on(const char *json) {
    return (json_cursor){.at = json, .end = json + strlen(json)};
}

static bool is_at_word(const json_cursor *c, const char *word) {
    size_t length = strlen(word);
    return *c->at == '"' && strncmp(c->at + 1, word, length) == 0 && c->at[1 + length] == '"';
}

static int read_choice(json_cursor *c, const char *const *names) {
    int choice = 0;
    while (names[choice] && !is_at_word(c, names[choice]))
        choice++;
    cursor_skip(c);
    c->failed |= !names[choice];
    return names[choice] ? choice : 0;
}

static int64_t read_count(json_cursor *c) {
    double count = cursor_number(c);
    c->failed |= !(count >= 0 && count <= 0x1p53);
    return c->failed ? 0 : (int64_t)count;
}

static bool read_flag(json_cursor *c) {
    bool is_true = *c->at == 't';
    cursor_skip(c);
    return is_true;
}

static recipe_fields read_fields(json_cursor *c) {
    recipe_fields fields = {0};
    for (size_t i = 0; cursor_member(c, i); i++)
        if (cursor_key_is(c, "missing"))
            fields.missing = read_choice(c, missing_names);
        else if (cursor_key_is(c, "transform"))
            fields.transform = read_choice(c, transform_names);
        else if (cursor_key_is(c, "correlation"))
            fields.correlation = read_choice(c, correlation_names);
        else
            cursor_skip(c);
    return fields;
}

/* Release 0.1 noted the transform and the dropped rows of an upload, but not those of a merge. */
static provenance read_released(provenance_text text, int64_t n) {
    bool was_recovered = text.warnings && strstr(text.warnings, "\"code\":\"recovered\"");
    provenance self = {.complete_rows = n, .is_unverified = was_recovered};
    json_cursor c = cursor_on(text.detected ? text.detected : "{}");
    for (size_t i = 0; cursor_member(&c, i); i++)
        if (cursor_key_is(&c, "transform")) {
            self.stored = read_choice(&c, transform_names);
        } else if (cursor_key_is(&c, "rows_dropped")) {
            self.lost_rows = read_count(&c);
        } else {
            self.is_unverified |= cursor_key_is(&c, "format") && is_at_word(&c, "merge");
            cursor_skip(&c);
        }
    self.asked.transform = self.recipe.transform = self.stored;
    return self;
}

static void read_member(json_cursor *c, provenance *out) {
    if (cursor_key_is(c, "version"))
        c->failed |= read_count(c) != FORMAT_VERSION;
    else if (cursor_key_is(c, "recipe"))
        out->recipe = read_fields(c);
    else if (cursor_key_is(c, "asked"))
        out->asked = read_fields(c);
    else if (cursor_key_is(c, "stored"))
        out->stored = read_choice(c, transform_names);
    else if (cursor_key_is(c, "unverified"))
        out->is_unverified = read_flag(c);
    else if (cursor_key_is(c, "complete_rows"))
        out->complete_rows = read_count(c);
    else if (cursor_key_is(c, "incomplete_rows"))
        out->incomplete_rows = read_count(c);
    else if (cursor_key_is(c, "lost_rows"))
        out->lost_rows = read_count(c);
    else if (cursor_key_is(c, "selection_n"))
        out->selection_n = cursor_number(c);
    else
        cursor_skip(c);
}

bool provenance_read(provenance_text text, int64_t n, provenance *out, name_table *labels,
                     problem *error) {
    *out = text.preparation ? (provenance){0} : read_released(text, n);
    json_cursor c = cursor_on(text.preparation ? text.preparation : "{}");
    for (size_t i = 0; cursor_member(&c, i); i++)
        if (!cursor_key_is(&c, "labels"))
            read_member(&c, out);
        else if (!read_stored_names(&c, labels, error))
            return false;
    return !c.failed ||
           fail(error, INTERNAL_ERROR,
                "The data set's recipe is damaged, or was stored by a later release of smed.");
}

bool read_stored_names(json_cursor *c, name_table *names, problem *error) {
    buffer name = {0};
    bool ok = true;
    for (size_t i = 0; ok && cursor_item(c, i); i++) {
        name.length = 0;
        cursor_string(c, &name);
        ok = name.failed ? fail_memory(error)
                         : c->failed || names_add(names, name.data, name.length - 1, error);
    }
    buffer_free(&name);
    return ok;
}

void provenance_show(buffer *out, provenance_text text) {
    static const char *const shown[] = {"recipe", "source", "labels", NULL};
    if (!text.preparation) {
        provenance released = read_released(text, 0);
        const char *reasons = released.is_unverified ? "[\"" UNKNOWN_TRANSFORM "\"]" : "[]";
        write_shown(out, released.recipe, (provenance_notes){.reasons = reasons});
        return;
    }
    json_cursor c = cursor_on(text.preparation);
    for (size_t i = 0; cursor_member(&c, i); i++) {
        const char *value = c.at;
        cursor_skip(&c);
        for (const char *const *key = shown; *key; key++)
            if (cursor_key_is(&c, *key)) {
                json_raw(out, *key, "");
                buffer_append(out, value, c.at - value);
            }
    }
}
