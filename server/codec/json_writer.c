#include "codec/json_writer.h"

#include "codec/number.h"
#include "util/clock.h"
#include "util/utf8.h"

#include <math.h>
#include <stdio.h>

static void json_key(buffer *out, const char *key) {
    int last = out->length > 0 ? (unsigned char)out->data[out->length - 1] : '[';
    if (last != '[' && last != '{' && last != ':')
        buffer_append(out, ",", 1);
    if (!key)
        return;
    buffer_append(out, "\"", 1);
    buffer_append_text(out, key);
    buffer_append(out, "\":", 2);
}

void json_raw(buffer *out, const char *key, const char *json) {
    json_key(out, key);
    buffer_append_text(out, json ? json : "null");
}

void json_begin_object(buffer *out, const char *key) {
    json_raw(out, key, "{");
}

void json_end_object(buffer *out) {
    buffer_append(out, "}", 1);
}

void json_begin_array(buffer *out, const char *key) {
    json_raw(out, key, "[");
}

void json_end_array(buffer *out) {
    buffer_append(out, "]", 1);
}

/* The length of the run at `text` that needs no escape. */
static size_t plain_length(const char *text, const char *end) {
    const char *at = text;
    for (size_t step = 0; at < end; at += step) {
        unsigned char c = (unsigned char)*at;
        step = c < 0x80 ? c >= ' ' && c != '"' && c != '\\' : utf8_character_length(at, end - at);
        if (step == 0)
            break;
    }
    return at - text;
}

static void write_escape(buffer *out, unsigned char c) {
    char escape[8];
    if (c == '"' || c == '\\')
        snprintf(escape, sizeof escape, "\\%c", c);
    else
        snprintf(escape, sizeof escape, "\\u%04x", c < ' ' ? c : 0xFFFD);
    buffer_append_text(out, escape);
}

void json_string(buffer *out, const char *key, const char *text) {
    json_raw(out, key, text ? "\"" : NULL);
    if (!text)
        return;
    for (const char *end = text + strlen(text); text < end;) {
        size_t length = plain_length(text, end);
        buffer_append(out, text, length);
        text += length;
        if (text < end)
            write_escape(out, (unsigned char)*text++);
    }
    buffer_append(out, "\"", 1);
}

void json_number(buffer *out, const char *key, double value) {
    json_raw(out, key, isfinite(value) ? "" : NULL);
    char *room = isfinite(value) ? buffer_reserve(out, NUMBER_SIZE) : NULL;
    if (room)
        buffer_advance(out, print_number(value, room));
}

void json_bool(buffer *out, const char *key, bool value) {
    json_raw(out, key, value ? "true" : "false");
}

void json_time(buffer *out, const char *key, int64_t milliseconds) {
    char text[TIMESTAMP_SIZE];
    format_timestamp(milliseconds, text);
    json_string(out, key, milliseconds ? text : NULL);
}

void json_names(buffer *out, const char *key, const name_table *names, int count,
                const int *columns) {
    json_begin_array(out, key);
    for (int i = 0; i < count; i++)
        json_string(out, NULL, names_get(names, columns ? columns[i] : i));
    json_end_array(out);
}

void json_blamed(buffer *out, const problem *error) {
    const buffer *names = &error->variables;
    json_begin_array(out, "variables");
    for (size_t at = 0; at < names->length; at += strlen(names->data + at) + 1)
        json_string(out, NULL, names->data + at);
    json_end_array(out);
}

void json_problem(buffer *out, const problem *error) {
    char type[sizeof PROBLEM_TYPE + 32];
    snprintf(type, sizeof type, PROBLEM_TYPE "%s", problem_code_name(error->code));
    json_begin_object(out, NULL);
    json_string(out, "type", type);
    json_string(out, "title", problem_title(error->code));
    json_number(out, "status", problem_status(error->code));
    json_string(out, "code", problem_code_name(error->code));
    json_string(out, "detail", error->detail);
    if (error->cause)
        json_string(out, "cause", error->cause);
    if (error->pointer.data)
        json_string(out, "pointer", error->pointer.data);
    if (error->line)
        json_number(out, "line", (double)error->line);
    if (error->column.data)
        json_string(out, "column", error->column.data);
    if (error->variables.length > 0)
        json_blamed(out, error);
    json_end_object(out);
}

void json_warning_about(buffer *out, const char *code, const char *detail, const name_table *names,
                        int count, const int *columns) {
    json_begin_object(out, NULL);
    json_string(out, "code", code);
    json_string(out, "detail", detail);
    json_names(out, "variables", names, count, columns);
    json_end_object(out);
}
