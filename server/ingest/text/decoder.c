#include "ingest/text/decoder.h"

#include "codec/json_writer.h"
#include "util/utf8.h"

#include <errno.h>
#include <strings.h>

enum {
    DECIDING_BYTES = 4096,
    LONGEST_CHARACTER = 8,
    FOREIGN_RUN = 4, /* no Western word has so many accented letters in a row */
};

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"

/* Python's names, where iconv has others. */
static const char *iconv_name(const char *encoding) {
    static const char *const aliases[][2] = {{"utf8", "utf-8"},         {"utf-8-sig", "utf-8"},
                                             {"latin-1", "latin1"},     {"utf-16-le", "utf-16le"},
                                             {"utf-16-be", "utf-16be"}, {"macroman", "macintosh"},
                                             {"mac_roman", "macintosh"}};
    for (size_t i = 0; i < sizeof aliases / sizeof *aliases; i++)
        if (strcasecmp(encoding, aliases[i][0]) == 0)
            return aliases[i][1];
    return encoding;
}

static bool use_encoding(decoder *self, const char *encoding, problem *error) {
    self->encoding = encoding = iconv_name(encoding);
    if (strcasecmp(encoding, "utf-8") == 0)
        return true;
    errno = EINVAL;
    if (*encoding && !encoding[strspn(encoding, NAME_CHARACTERS)]) {
        self->converter = iconv_open("UTF-8", encoding);
        self->converts = (intptr_t)self->converter != -1;
    }
    if (self->converts || errno != EINVAL)
        return self->converts || fail_system(error, "start decoding the text");
    return fail(error, INVALID_REQUEST,
                "The encoding \"%.100s\" is not known. Use a name that iconv -l lists, such as "
                "utf-8, utf-16le, windows-1252 or shift_jis.",
                encoding);
}

/* Consumes the mark, and returns its encoding or NULL. */
static const char *read_mark(input *raw) {
    static const struct {
        const char *bytes;
        size_t length;
        const char *encoding;
    } marks[] = {{"\xEF\xBB\xBF", 3, "utf-8"},
                 {"\xFF\xFE\0\0", 4, "utf-32le"},
                 {"\0\0\xFE\xFF", 4, "utf-32be"},
                 {"\xFF\xFE", 2, "utf-16le"},
                 {"\xFE\xFF", 2, "utf-16be"}};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if (input_available(raw) >= marks[i].length &&
            memcmp(raw->at, marks[i].bytes, marks[i].length) == 0) {
            raw->at += marks[i].length;
            return marks[i].encoding;
        }
    return NULL;
}

/* A table is mostly ASCII, which in UTF-16 has a zero for every other byte. */
static const char *find_unmarked_utf16(const input *raw) {
    size_t pairs = input_sniffable(raw) / 2;
    size_t ascii[2] = {0};
    for (size_t i = 0; i < 2 * pairs; i++)
        ascii[i % 2] += raw->at[i ^ 1] == '\0' && raw->at[i] >= '\t' && raw->at[i] < 0x7F;
    if (2 * ascii[0] > pairs)
        return "utf-16le";
    return 2 * ascii[1] > pairs ? "utf-16be" : NULL;
}

bool decoder_open(decoder *self, input *raw, const char *encoding, problem *error) {
    *self = (decoder){.raw = raw};
    const char *found = read_mark(raw);
    if (!found && (!encoding || strcasecmp(encoding, "utf-16") == 0))
        found = find_unmarked_utf16(raw);
    encoding = found ? found : encoding;
    return !encoding || use_encoding(self, encoding, error);
}

void decoder_close(decoder *self) {
    if (self->converts)
        iconv_close(self->converter);
}

static size_t count_ascii(const char *bytes, size_t length) {
    unsigned char any = 0; /* this loop is vectorised, and nearly always the only one */
    for (size_t i = 0; i < length; i++)
        any |= (unsigned char)bytes[i];
    size_t count = any < 0x80 ? length : 0;
    while (count < length && (unsigned char)bytes[count] < 0x80)
        count++;
    return count;
}

/* Stops before a byte that is not ASCII. */
static bool read_ascii(input *raw, char *out, size_t capacity, size_t *length, problem *error) {
    bool was_unread = input_available(raw) > 0;
    size_t taken = 0;
    if (!input_read(raw, out, capacity, &taken, error))
        return false;
    *length = count_ascii(out, taken);
    if (was_unread)
        raw->at -= taken - *length;
    return was_unread || input_put_back(raw, out + *length, taken - *length, error);
}

static bool decide(decoder *self, problem *error) {
    input *raw = self->raw;
    if (!input_want(raw, DECIDING_BYTES + LONGEST_CHARACTER, error))
        return false;
    size_t step = 1;
    for (size_t at = 0; step > 0 && at < DECIDING_BYTES && !strchr("\r\n", raw->at[at]); at += step)
        step = utf8_character_length(raw->at + at, input_available(raw) - at);
    self->is_guess = step == 0;
    return use_encoding(self, self->is_guess ? "windows-1252" : "utf-8", error);
}

static bool fail_byte(decoder *self, problem *error) {
    self->failed = true;
    return fail(error, INVALID_DATA,
                "The byte 0x%02X is not text in %s%s. Name the file's encoding with the option "
                "\"encoding\", or save it as UTF-8.",
                (unsigned char)*self->raw->at, self->is_guess ? "utf-8 or " : "", self->encoding);
}

/* What comes before a bad byte is delivered first, so that the failure has its place. */
static bool convert(decoder *self, char *out, size_t capacity, size_t *length, problem *error) {
    input *raw = self->raw;
    for (*length = 0; *length == 0;) {
        if (!input_want(raw, LONGEST_CHARACTER, error))
            return false;
        size_t unread = input_available(raw);
        if (unread == 0)
            break;
        char *from = (char *)raw->at;
        char *to = out;
        iconv(self->converter, &from, &unread, &to, &capacity);
        *length = to - out;
        if (from == raw->at && *length == 0)
            return fail_byte(self, error);
        raw->at = from;
    }
    return true;
}

bool decoder_read(void *source, char *out, size_t capacity, size_t *length, problem *error) {
    decoder *self = source;
    if (!self->encoding) {
        if (!read_ascii(self->raw, out, capacity, length, error))
            return false;
        if (*length > 0 || input_available(self->raw) == 0)
            return true;
        if (!decide(self, error))
            return false;
    }
    return self->converts ? convert(self, out, capacity, length, error)
                          : input_read(self->raw, out, capacity, length, error);
}

/* The most characters in a row that are not ASCII. */
static int longest_foreign_run(const char *name) {
    int longest = 0;
    for (int run = 0; *name; name++) {
        run = (unsigned char)*name < 0x80 ? 0 : run + ((unsigned char)*name >= 0xC0);
        longest = run > longest ? run : longest;
    }
    return longest;
}

static bool fail_guess(const draft *out, const char *name, problem *error) {
    problem_set(error, INVALID_DATA,
                "The file is not UTF-8, and in Windows-1252 it has the name \"%.200s\". Name its "
                "encoding with the option \"encoding\" (such as windows-1251, shift_jis or, if "
                "that name is right, windows-1252), or save it as UTF-8.",
                name);
    error->line = out->header_line;
    return false;
}

bool decoder_report(const decoder *self, draft *out, problem *error) {
    json_string(&out->detected, "encoding", self->encoding ? self->encoding : "utf-8");
    buffer guessed = {0};
    bool ok = true;
    for (int j = 0; ok && self->is_guess && j < out->names.count; j++) {
        int run = longest_foreign_run(names_get(&out->names, j));
        if (run > 0)
            buffer_append(&guessed, &j, sizeof j);
        ok = run < FOREIGN_RUN || fail_guess(out, names_get(&out->names, j), error);
    }
    ok = ok && (!guessed.failed || fail_memory(error));
    column_set about = columns_in(&out->names, &guessed);
    if (ok && about.count > 0)
        draft_warn(out, "assumed_encoding", about,
                   "The file is not UTF-8, and was read as Windows-1252. If the names %s are "
                   "wrong, upload it again with the option \"encoding\".",
                   list_of(about).text);
    buffer_free(&guessed);
    return ok;
}

void decoder_place_failure(const decoder *self, const input *text, problem *error) {
    if (!self->failed)
        return;
    error->line += error->line == 0;
    for (const char *at = text->at; at < text->end; at++)
        error->line += *at == '\n' || (*at == '\r' && at[1] != '\n');
    problem_explain(error, " It is on line %lld.", (long long)error->line);
}
