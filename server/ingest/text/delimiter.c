/* Each candidate cuts up the same sample. The best is one that convinces, by a header or by
 * rows of nothing but numbers, and then the one that finds most of the text to be numbers: in
 * 1,5;2,5 a comma finds only the ends. */
#include "ingest/text/delimiter.h"

#include "bounds.h"
#include "ingest/buffer_size.h"
#include "ingest/table/reading.h"

#include <strings.h>

enum {
    LEAST_SAMPLE_BYTES = BUFFER_SIZE(64 * 1024),
    MOST_SAMPLE_BYTES = 32 * MEBIBYTE,
    LEAST_SAMPLE_LINES = 4,
    MOST_SAMPLE_LINES = 200,
    MOST_SAMPLE_CELLS = 2000, /* of a line, that are read as well as counted */
};

/* In order of preference. */
static const char candidates[] = {'\t', ',', ';', '|', RUNS_OF_SPACES, '\0'};

typedef struct {
    int64_t cells, numbers, words;
    size_t data_bytes; /* of numbers and missing values, each with its delimiter */
    bool starts_quoted;
} line_shape;

typedef struct {
    char delimiter;
    int count;
    line_shape lines[MOST_SAMPLE_LINES]; /* but blank ones and comments */
} trial;

typedef struct {
    char delimiter;
    bool is_convincing;
    size_t data_bytes;
} verdict;

/* As commas cut 70,5 180,2: the end of one number and the start of the next. */
static bool joins_two_numbers(cell c, char delimiter) {
    size_t length = c.end - c.begin;
    const char *first = memchr(c.begin, ' ', length);
    if (delimiter != ',' || c.type != CELL_BARE || !first || memchr(c.begin, '.', length))
        return false;
    const char *last = memrchr(c.begin, ' ', length);
    return cell_read((cell){c.begin, first, CELL_BARE}).kind != IS_WORD &&
           cell_read((cell){last + 1, c.end, CELL_BARE}).kind != IS_WORD;
}

/* As spaces cut 1, 2, 3. */
static bool ends_in_delimiter(cell c, char delimiter) {
    return delimiter == RUNS_OF_SPACES && c.type == CELL_BARE && c.end > c.begin &&
           (c.end[-1] == ',' || c.end[-1] == ';');
}

static line_shape measure_line(record r, char delimiter) {
    line_shape shape = {.starts_quoted = *r.begin == '"'};
    bool is_miscut = false;
    if (is_code_fence(r.begin))
        return shape;
    for (const char *at = r.begin; at; shape.cells++) {
        cell c = next_cell(&at, r.end, delimiter);
        if (shape.cells == 0 && (cell_is_comment(c) || (!at && c.begin == c.end)))
            return (line_shape){0};
        is_miscut |= at && ends_in_delimiter(c, delimiter);
        if (shape.cells >= MOST_SAMPLE_CELLS)
            continue;
        if (joins_two_numbers(c, delimiter)) { /* it may also be 5 180, so it counts a little */
            shape.numbers++;
            shape.data_bytes++;
            continue;
        }
        cell_kind kind = cell_read(c).kind;
        shape.numbers += kind == IS_NUMBER;
        shape.words += kind == IS_WORD;
        /* Padding counts, or spaces would find more in "1, 2" than commas do. */
        const char *stop = at ? at : r.end + 1;
        shape.data_bytes += kind == IS_WORD ? 0 : stop - c.begin;
    }
    shape.data_bytes = is_miscut ? 0 : shape.data_bytes;
    return shape;
}

static void try_delimiter(const buffer *sample, char delimiter, trial *t) {
    input in = input_of(sample->data, sample->length);
    record_reader reader = {.in = &in, .delimiter = delimiter};
    problem unclosed = {0}; /* a quote, which ends the trial */
    record r;
    t->delimiter = delimiter;
    t->count = 0;
    while (t->count < MOST_SAMPLE_LINES && next_record(&reader, &r, &unclosed) && r.begin) {
        t->lines[t->count] = measure_line(r, delimiter);
        t->count += t->lines[t->count].cells > 0;
    }
    problem_clear(&unclosed);
}

/* The commonest number of cells above one. */
static int64_t usual_width(const trial *t) {
    int64_t width = 1;
    int most = 0;
    for (int i = 0; i < t->count; i++) {
        int same = 0;
        for (int k = 0; k < t->count; k++)
            same += t->lines[k].cells == t->lines[i].cells;
        if (t->lines[i].cells > 1 && same >= most) {
            most = same;
            width = t->lines[i].cells;
        }
    }
    return width;
}

/* Commas and spaces also stand within numbers, so such rows prove nothing of them. */
static bool gives_rows_of_numbers(const trial *t, int64_t width) {
    int rows = 0;
    for (int i = 0; i < t->count; i++)
        rows += t->lines[i].cells == width && t->lines[i].numbers > 1 && t->lines[i].words == 0;
    return t->delimiter != ',' && t->delimiter != RUNS_OF_SPACES && 2 * rows > t->count;
}

/* A triangle has no usual width, to which lines or a header could be held. */
static verdict judge(const trial *t, bool may_be_triangle) {
    verdict v = {.delimiter = t->delimiter};
    int64_t width = t->delimiter == ONE_COLUMN ? 1 : usual_width(t);
    for (int i = 0; i < t->count; i++) {
        const line_shape *line = &t->lines[i];
        bool lacks_corner = line->cells == width - 1 && (width > 2 || line->starts_quoted);
        v.is_convincing |= i + 1 < t->count && line->numbers == 0 && line->words > 0 &&
                           t->lines[i + 1].cells >= width && (line->cells == width || lacks_corner);
        bool counts = may_be_triangle ? line->cells > 1 : line->cells == width;
        v.data_bytes += counts ? line->data_bytes : 0;
    }
    v.is_convincing |= gives_rows_of_numbers(t, width);
    if (width == 1 && t->delimiter != ONE_COLUMN)
        v.data_bytes = 0;
    if (t->delimiter == RUNS_OF_SPACES) /* which also find the numbers within text */
        v.data_bytes -= v.data_bytes / 4;
    v.is_convincing &= v.data_bytes > 0 && !may_be_triangle;
    return v;
}

/* Any first line is a header to a single column, so that reading needs every other line to fit. */
static bool is_one_column(const buffer *sample, const upload_options *options, verdict best) {
    trial t;
    try_delimiter(sample, ONE_COLUMN, &t);
    for (int i = 1; i < t.count; i++)
        if (t.lines[i].words > 0)
            return false;
    verdict single = judge(&t, false);
    return single.data_bytes >= best.data_bytes &&
           (single.is_convincing || (options->decimal == ',' && best.delimiter == ','));
}

static char guess_delimiter(const buffer *sample, const upload_options *options) {
    verdict best = {.delimiter = ONE_COLUMN};
    char in_first_line = '\0';
    trial t;
    for (const char *c = candidates; *c; c++) {
        if (!memchr(sample->data, *c, sample->length))
            continue;
        try_delimiter(sample, *c, &t);
        verdict v = judge(&t, options->is_covariance);
        if (v.is_convincing != best.is_convincing ? v.is_convincing
                                                  : v.data_bytes > best.data_bytes)
            best = v;
        if (!in_first_line && *c != RUNS_OF_SPACES && t.count > 0 && t.lines[0].cells > 1)
            in_first_line = *c;
    }
    if (best.is_convincing)
        return best.delimiter;
    bool has_many_names = in_first_line == ',' || in_first_line == '\t';
    if ((!has_many_names || options->decimal == ',') && !options->is_covariance &&
        is_one_column(sample, options, best))
        return ONE_COLUMN;
    return best.data_bytes == 0 && in_first_line ? in_first_line : best.delimiter;
}

/* The length of the whole lines in the first `size` bytes, and how many of them are not empty. */
static size_t measure_lines(const input *in, size_t size, int *count) {
    size_t length = 0;
    *count = 0;
    for (size_t i = 0; i < size; i++)
        if (in->at[i] == '\n' || in->at[i] == '\r') {
            *count += i > length && in->at[length] != '#';
            length = i + 1;
        }
    return length;
}

/* Its size does not depend on how the bytes arrive. */
static bool take_sample(input *in, buffer *sample, problem *error) {
    size_t length = 0;
    int lines = 0;
    for (size_t size = LEAST_SAMPLE_BYTES; lines < LEAST_SAMPLE_LINES && size <= MOST_SAMPLE_BYTES;
         size *= 2) {
        if (!input_want(in, size + 1, error))
            return false;
        if (input_available(in) <= size) {
            length = input_available(in);
            break;
        }
        length = measure_lines(in, size, &lines);
        length = length ? length : size;
    }
    buffer_append(sample, in->at, length);
    return !sample->failed || fail_memory(error);
}

/* Excel's sep=; may be in quotes, and when saved again it gains empty cells. */
static char read_declaration(record_reader *reader) {
    input *in = reader->in;
    const char *at = in->at + (*in->at == '"');
    if (strncasecmp(at, "sep=", 4) != 0 || !at[4] || !strchr(",;\t| :~^", at[4]))
        return '\0';
    const char *end = at + 5 + strspn(at + 5, "\",;\t ");
    if (*end != '\r' && *end != '\n')
        return '\0';
    reader->lines = 1;
    reader->after_return = *end == '\r';
    in->at = end + 1;
    return at[4];
}

bool choose_delimiter(record_reader *reader, const upload_options *options, problem *error) {
    char declared = read_declaration(reader);
    reader->delimiter = options->delimiter ? options->delimiter : declared;
    if (reader->delimiter)
        return true;
    buffer sample = {0};
    bool ok = take_sample(reader->in, &sample, error);
    if (ok)
        reader->delimiter = guess_delimiter(&sample, options);
    buffer_free(&sample);
    return ok;
}
