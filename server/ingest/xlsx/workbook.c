/* Finds the sheet, and the parts that its cells refer to. */
#include "ingest/xlsx/workbook.h"

#include "codec/json_writer.h"

#include <stdio.h>

enum {
    TEXT_SIZE = 256,
    LISTED_SHEETS = 12,
};

typedef struct {
    char name[TEXT_SIZE], id[TEXT_SIZE];
} sheet_entry;

typedef struct {
    const char *wanted; /* or NULL */
    int64_t sheets;
    sheet_entry by_name, by_place; /* the latter is also the first that is not hidden */
    problem listing;
    char sheet[TEXT_SIZE], strings[TEXT_SIZE], styles[TEXT_SIZE]; /* their parts */
} contents;

static const sheet_entry *chosen_sheet(const contents *c) {
    return *c->by_name.id ? &c->by_name : &c->by_place;
}

static bool note_sheet(void *user, const char *name, const char **attributes, problem *error) {
    contents *c = user;
    (void)error;
    if (!xml_is(name, "sheet"))
        return true;
    sheet_entry entry;
    snprintf(entry.name, TEXT_SIZE, "%s", xml_attribute(attributes, "name"));
    snprintf(entry.id, TEXT_SIZE, "%s", xml_attribute(attributes, "id"));
    if (++c->sheets <= LISTED_SHEETS)
        problem_explain(&c->listing, "%s\"%.40s\"", c->sheets > 1 ? ", " : "", entry.name);
    bool is_hidden = strcasestr(xml_attribute(attributes, "state"), "hidden");
    if (c->wanted && strcmp(c->wanted, entry.name) == 0)
        c->by_name = entry;
    if (c->wanted ? xml_index(c->wanted) == c->sheets : !*c->by_place.id && !is_hidden)
        c->by_place = entry;
    return true;
}

static bool note_relationship(void *user, const char *name, const char **attributes,
                              problem *error) {
    contents *c = user;
    (void)error;
    const char *type = strrchr(xml_attribute(attributes, "Type"), '/');
    const char *target = xml_attribute(attributes, "Target");
    if (!xml_is(name, "Relationship") || !type)
        return true;
    char *part = NULL;
    if (strcmp(xml_attribute(attributes, "Id"), chosen_sheet(c)->id) == 0)
        part = c->sheet;
    else if (xml_is(type, "/sharedStrings"))
        part = c->strings;
    else if (xml_is(type, "/styles"))
        part = c->styles;
    if (part)
        snprintf(part, TEXT_SIZE, "%s%s", *target == '/' ? "" : "xl/", target + (*target == '/'));
    return true;
}

static bool find_parts(package parts, contents *c, problem *error) {
    if (!parts.parse(parts.source, WORKBOOK_PART, (xml_handler){note_sheet, NULL, c}, error))
        return false;
    if (!*chosen_sheet(c)->id)
        return fail(error, INVALID_DATA,
                    "The workbook has no sheet \"%.100s\". The option \"sheet\" takes a name, or a "
                    "place counted from 1. The sheets are: %.600s.",
                    c->wanted ? c->wanted : "1", c->listing.detail);
    return parts.parse(parts.source, "xl/_rels/workbook.xml.rels",
                       (xml_handler){note_relationship, NULL, c}, error);
}

bool read_workbook(package parts, draft *out, problem *error) {
    contents c = {.wanted = out->options.sheet};
    string_table strings = {0};
    style_table styles = {0};
    bool ok =
        find_parts(parts, &c, error) &&
        (!*c.strings || parts.parse(parts.source, c.strings, strings_handler(&strings), error)) &&
        (!*c.styles || parts.parse(parts.source, c.styles, styles_handler(&styles), error));
    json_string(&out->detected, "format", "xlsx");
    json_string(&out->detected, "sheet", chosen_sheet(&c)->name);
    if (ok && !read_sheet(parts, c.sheet, &strings, &styles, out, error)) {
        ok = false;
        if (c.sheets > 1 && !c.wanted && error->code == INVALID_DATA)
            problem_explain(error,
                            " This is the sheet \"%.40s\"; the option \"sheet\" chooses among %s.",
                            chosen_sheet(&c)->name, c.listing.detail);
    }
    strings_free(&strings);
    styles_free(&styles);
    return ok;
}
