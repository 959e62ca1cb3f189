#include "codec/export_text.h"

#include "codec/number.h"

void append_escaped(buffer *out, const char *text, const escapes *rules) {
    for (;;) {
        size_t length = strcspn(text, rules->special);
        buffer_append(out, text, length);
        if (!text[length])
            return;
        const char *found = strchr(rules->special, text[length]);
        buffer_append_text(out, rules->replacements[found - rules->special]);
        text += length + 1;
    }
}

void append_number(buffer *out, double value) {
    char *room = buffer_reserve(out, NUMBER_SIZE);
    if (room)
        buffer_advance(out, print_number(value, room));
}

void append_strings(buffer *out, const char *const *strings) {
    for (; *strings; strings++)
        buffer_append_text(out, *strings);
}
