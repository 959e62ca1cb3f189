#include "ingest/unpack/foreign.h"

#define MAGIC(bytes) bytes, sizeof(bytes) - 1

#define FROM_R "In R, load it and use write.csv(x, \"x.csv\")."
#define UNPACK "Unpack it, or compress it with gzip. If R saved it, use write.csv there."
#define FROM_A_PAGE "Open it in a spreadsheet, and save it as CSV or .xlsx."

/* Each magic is long enough not to be the start of a table's header, as PAR1 alone could be. */
static const struct {
    const char *magic;
    size_t length;
    const char *name, *advice;
} formats[] = {
    {MAGIC("\xD0\xCF\x11\xE0"), "an Excel 97-2003 workbook (.xls), or one with a password",
     "Save it as .xlsx or CSV, without a password."},
    {MAGIC("$FL2@(#)"), "an SPSS file (.sav)",
     "In SPSS, save it as CSV; or in R use write.csv(haven::read_sav(FILE), \"x.csv\")."},
    {MAGIC("$FL3@(#)"), "an SPSS file (.zsav, .sav)", "In SPSS, save it as CSV."},
    {MAGIC("X\n\0\0\0"), "an R object (.rds)", "In R, use write.csv(readRDS(FILE), \"x.csv\")."},
    {MAGIC("RDX2\nX\n"), "an R workspace (.RData)", FROM_R},
    {MAGIC("RDX3\nX\n"), "an R workspace (.RData)", FROM_R},
    {MAGIC("PAR1\x15"), "a Parquet file", "Use pandas.read_parquet(FILE).to_csv(\"x.csv\")."},
    {MAGIC("PAR1\0"), "a Parquet file", "Use pandas.read_parquet(FILE).to_csv(\"x.csv\")."},
    {MAGIC("ARROW1\0"), "an Arrow or Feather file",
     "Use pandas.read_feather(FILE).to_csv(\"x.csv\")."},
    {MAGIC("<stata_dta>"), "a Stata file (.dta)", "In Stata, use export delimited."},
    {MAGIC("\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"), "a SAS file (.sas7bdat)",
     "In SAS, use PROC EXPORT with DBMS=CSV."},
    {MAGIC("MATLAB 5.0 MAT"), "a MATLAB file (.mat)", "In MATLAB, use writematrix."},
    {MAGIC("MATLAB 7.3 MAT"), "a MATLAB file (.mat)", "In MATLAB, use writematrix."},
    {MAGIC("\x89HDF\r\n"), "an HDF5 file", "Save its array with numpy.save."},
    {MAGIC("\x80\x04\x95"), "a Python pickle", "Load it, and use to_csv or numpy.save."},
    {MAGIC("\x80\x05\x95"), "a Python pickle", "Load it, and use to_csv or numpy.save."},
    {MAGIC("SQLite format 3\0"), "an SQLite database", "Export a table: sqlite3 -csv -header."},
    {MAGIC("%PDF-"), "a PDF document", "Copy its table to a spreadsheet, and save that as CSV."},
    {MAGIC("BZh91AY&SY"), "compressed with bzip2", UNPACK},
    {MAGIC("\xFD\x37zXZ\0"), "compressed with xz", UNPACK},
    {MAGIC("\x28\xB5\x2F\xFD"), "compressed with Zstandard", UNPACK},
    {MAGIC("7z\xBC\xAF"), "a 7-Zip archive", UNPACK},
    {MAGIC("<?xml "), "an XML document", FROM_A_PAGE},
    {MAGIC("<!DOCTYPE "), "an HTML page", FROM_A_PAGE},
    {MAGIC("<!doctype "), "an HTML page", FROM_A_PAGE},
    {MAGIC("<html"), "an HTML page", FROM_A_PAGE},
};

static bool fail_format(const char *name, const char *advice, problem *error) {
    return fail(error, INVALID_DATA, "The upload is %s, which is not read. %s", name, advice);
}

bool refuse_foreign_format(const input *in, problem *error) {
    enum {
        TAR_MAGIC_AT = 257
    };
    size_t length = input_sniffable(in);
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (length >= formats[i].length && memcmp(in->at, formats[i].magic, formats[i].length) == 0)
            return fail_format(formats[i].name, formats[i].advice, error);
    if (length == SNIFFED_BYTES && memcmp(in->at + TAR_MAGIC_AT - 1, "\0ustar", 6) == 0)
        return fail_format("a tar archive", "Unpack it, and send the one file.", error);
    return true;
}

bool refuse_binary(const input *text, problem *error) {
    return !memchr(text->at, '\0', input_sniffable(text)) ||
           fail_format("binary data of an unknown kind (it has NUL bytes)",
                       "Send CSV, .xlsx, JSON or .npy.", error);
}
