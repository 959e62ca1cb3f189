#include "findings/findings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const char *code;
    int count;
    int *variables;
    char text[SME_MESSAGE_SIZE];
} entry;

struct sme_findings {
    sme_arena arena;
    int count, capacity;
    entry *entries;
};

sme_status sme_findings_new(sme_context *context, sme_findings **out) {
    sme_arena arena = sme_arena_open(context);
    *out = SME_ARRAY(&arena, sme_findings, 1);
    if (*out)
        **out = (sme_findings){.arena = arena};
    return arena.status;
}

void sme_findings_free(sme_findings *findings) {
    if (findings)
        sme_arena_close(&findings->arena);
}

int sme_count_marks(sme_marks marks) {
    int count = 0;
    for (int j = 0; j < marks.p; j++)
        count += !marks.marked || marks.marked[j];
    return count;
}

static bool make_room(sme_findings *findings) {
    if (findings->count < findings->capacity)
        return true;
    entry *grown = SME_ARRAY(&findings->arena, entry, 2 * findings->capacity + 4);
    if (!grown)
        return false;
    if (findings->count > 0)
        memcpy(grown, findings->entries, findings->count * sizeof *grown);
    findings->entries = grown;
    findings->capacity = 2 * findings->capacity + 4;
    return true;
}

sme_status sme_add_finding(sme_context *context, sme_findings *findings, const char *code,
                           sme_marks about, const char *format, ...) {
    findings->arena.context = context;
    int *variables = SME_ARRAY(&findings->arena, int, sme_count_marks(about));
    if (!variables || !make_room(findings))
        return findings->arena.status;
    entry *added = &findings->entries[findings->count++];
    *added = (entry){.code = code, .variables = variables};
    for (int j = 0; j < about.p; j++)
        if (!about.marked || about.marked[j])
            variables[added->count++] = j;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(added->text, sizeof added->text, format, arguments);
    va_end(arguments);
    return SME_OK;
}

int sme_find_finding(const sme_findings *findings, const char *code) {
    for (int k = 0; k < findings->count; k++)
        if (strcmp(findings->entries[k].code, code) == 0)
            return k;
    return -1;
}

int sme_findings_count(const sme_findings *findings) {
    return findings->count;
}

const char *sme_finding_code(const sme_findings *findings, int finding) {
    return findings->entries[finding].code;
}

const char *sme_finding_text(const sme_findings *findings, int finding) {
    return findings->entries[finding].text;
}

const int *sme_finding_variables(const sme_findings *findings, int finding, int *count) {
    *count = findings->entries[finding].count;
    return findings->entries[finding].variables;
}
