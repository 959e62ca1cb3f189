/* The XML of a workbook. Its parts come unzipped, with a form feed between them: the sheet, the
 * strings, the styles, the workbook and its relationships. The last two may be left off. */
#include "fuzz/uploads.h"
#include "ingest/xlsx/workbook.h"

static const char *const usual_parts[] = {
    "<w><sheet name='s' id='1'/></w>", "<r><Relationship Id='1' Type='/worksheet' Target='sheet'/>"
                                       "<Relationship Type='/sharedStrings' Target='strings'/>"
                                       "<Relationship Type='/styles' Target='styles'/></r>"};

static bool parse_part(void *source, const char *part, xml_handler handler, problem *error) {
    static const char *const names[] = {"xl/sheet", "xl/strings", "xl/styles", WORKBOOK_PART};
    const char *at = source;
    int place = 0;
    for (; place < 4 && strcmp(part, names[place]) != 0; place++)
        at = at && strchr(at, '\f') ? strchr(at, '\f') + 1 : NULL;
    at = at ? at : place < 3 ? "<none/>" : usual_parts[place - 3];
    input in = input_of(at, strcspn(at, "\f"));
    return xml_parse(input_read, &in, part, handler, error);
}

static bool read_parts(input *in, draft *out, problem *error) {
    return input_want(in, SIZE_MAX, error) &&
           read_workbook((package){parse_part, in->window.data}, out, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_upload(read_parts, data, size);
}
