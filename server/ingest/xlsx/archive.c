/* The zip archive around a workbook. Its directory is at its end, so it goes to a scratch file. */
#include "bounds.h"
#include "ingest/readers.h"
#include "ingest/xlsx/workbook.h"

#include <math.h>
#include <unistd.h>
#include <zip.h>

#define ENTRY_MAGIC "PK\x01\x02"

enum {
    MAGIC_BYTES = 4,
    ENTRY_BYTES = 512,                /* that libzip holds for one */
    ENTRY_TEXT_BYTES = 3 * (1 << 16), /* its name, extra fields and comment, at most */
};

typedef struct {
    const draft *out;
    zip_t *zip;
    zip_file_t *part; /* the one being read */
    uint64_t unpacked;
} archive;

static bool fail_zip(zip_error_t *cause, problem *error) {
    if (zip_error_code_zip(cause) == ZIP_ER_MEMORY)
        return fail_memory(error);
    return fail(error, INVALID_DATA,
                "The zip archive or .xlsx workbook cannot be read: %s. Send the whole file "
                "unchanged, as curl --data-binary @FILE does.",
                zip_error_strerror(cause));
}

static int count_entries(const char *at, const char *end) {
    int count = 0;
    for (; (at = memmem(at, end - at, ENTRY_MAGIC, MAGIC_BYTES)); at += MAGIC_BYTES)
        count++;
    return count;
}

/* libzip loads the whole directory at once, so its entries are counted on the way. */
static bool copy_to_file(input *in, const draft *out, int file, problem *error) {
    double bytes = 0;
    int entries = 0;
    do {
        if (!input_want(in, MAGIC_BYTES, error))
            return false;
        size_t overlap = in->ended ? 0 : MAGIC_BYTES - 1;
        size_t length = input_available(in) - overlap;
        entries += count_entries(in->at, in->end);
        if (entries > MAX_ZIP_ENTRIES)
            return fail(error, TOO_LARGE, "The limit is %d parts in a workbook.", MAX_ZIP_ENTRIES);
        if (!write_all(file, in->at, length, error))
            return false;
        in->at += length;
        bytes += (double)length;
    } while (!in->ended);
    double directory = entries * ENTRY_BYTES + fmin(bytes, (double)entries * ENTRY_TEXT_BYTES);
    return computation_reserve(out->work, directory, "The workbook's directory", error);
}

/* On success the archive owns the file. */
static bool open_zip(archive *a, int file, problem *error) {
    int code = 0;
    if (lseek(file, 0, SEEK_SET) != 0)
        return fail_system(error, "read back an upload");
    a->zip = zip_fdopen(file, 0, &code);
    if (a->zip)
        return true;
    zip_error_t cause;
    zip_error_init_with_code(&cause, code);
    fail_zip(&cause, error);
    zip_error_fini(&cause);
    return false;
}

static bool has_part(const archive *a, const char *part) {
    return zip_name_locate(a->zip, part, ZIP_FL_NOCASE) >= 0;
}

static bool require_workbook(const archive *a, problem *error) {
    if (has_part(a, WORKBOOK_PART))
        return true;
    if (has_part(a, "content.xml") || has_part(a, "xl/workbook.bin"))
        return fail(error, INVALID_DATA,
                    "The upload is %s, which is not read. Save it as .xlsx or CSV.",
                    has_part(a, "content.xml") ? "an OpenDocument file (.ods)"
                                               : "a binary workbook (.xlsb)");
    return fail(error, INVALID_DATA,
                "The upload is a zip archive, such as an .npz file, and no .xlsx workbook. Unpack "
                "it, and send the one file as it is or compressed with gzip.");
}

static bool read_part(void *source, char *out, size_t capacity, size_t *length, problem *error) {
    archive *a = source;
    zip_int64_t got = zip_fread(a->part, out, capacity);
    if (got < 0)
        return fail_zip(zip_file_get_error(a->part), error);
    *length = got;
    a->unpacked += got;
    return draft_check_unpacked(a->out, a->unpacked, error);
}

static bool parse_part(void *source, const char *part, xml_handler handler, problem *error) {
    archive *a = source;
    a->part = zip_fopen(a->zip, part, ZIP_FL_NOCASE);
    if (!a->part)
        return fail_zip(zip_get_error(a->zip), error);
    bool ok = xml_parse(read_part, a, part, handler, error);
    zip_fclose(a->part);
    return ok;
}

bool read_xlsx(input *in, draft *out, problem *error) {
    if (!options_allow(&out->options, ~(unsigned)(TAKES_DELIMITER | TAKES_ENCODING), "a workbook",
                       error))
        return false;
    int file = blobs_scratch_file(out->shelf->store->blobs, error);
    if (file < 0)
        return false;
    archive a = {.out = out};
    if (!copy_to_file(in, out, file, error) || !open_zip(&a, file, error)) {
        close(file);
        return false;
    }
    bool ok = require_workbook(&a, error) && read_workbook((package){parse_part, &a}, out, error);
    zip_discard(a.zip);
    return ok;
}
