#include "ingest/text/records.h"
#include "server/tests.h"

enum {
    ROWS = 6,
    COLUMNS = 3,
    CELL_SIZE = 5
};

typedef struct {
    const char *at;
    uint64_t *seed;
} trickle;

static bool read_a_little(void *source, char *out, size_t capacity, size_t *length,
                          problem *error) {
    (void)capacity;
    (void)error;
    trickle *t = source;
    *length = strnlen(t->at, 1 + random_below(t->seed, 4));
    memcpy(out, t->at, *length);
    t->at += *length;
    return true;
}

static void write_cell(const char *text, buffer *out) {
    const char *quote = !*text || strpbrk(text, ", \"\r\n") ? "\"" : "";
    buffer_append_text(out, quote);
    for (; *text; text++)
        buffer_append(out, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    buffer_append_text(out, quote);
}

static void write_table(char cells[ROWS][COLUMNS][CELL_SIZE], uint64_t *seed, buffer *out) {
    const char *line_ends[] = {"\n", "\r\n", "\r", ""};
    for (int i = 0; i < ROWS; i++)
        for (int j = 0; j < COLUMNS; j++) {
            for (int k = random_below(seed, CELL_SIZE) - 1; k >= 0; k--)
                cells[i][j][k] = "abc1, \"\r\n"[random_below(seed, 9)];
            write_cell(cells[i][j], out);
            buffer_append_text(
                out, j + 1 < COLUMNS ? "," : line_ends[random_below(seed, i + 1 < ROWS ? 3 : 4)]);
        }
}

static void assert_cells(record r, char expected[COLUMNS][CELL_SIZE]) {
    buffer text = {0};
    const char *at = r.begin;
    for (int j = 0; j < COLUMNS; j++) {
        ck_assert_ptr_nonnull(at);
        cell_text(next_cell(&at, r.end, ','), &text);
        ck_assert_str_eq(text.data, expected[j]);
    }
    ck_assert_ptr_null(at);
    buffer_free(&text);
}

START_TEST(cells_read_back_however_the_bytes_are_cut) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 500; trial++) {
        char cells[ROWS][COLUMNS][CELL_SIZE] = {0};
        buffer table = {0};
        write_table(cells, &seed, &table);
        input in = {.read = read_a_little, .source = &(trickle){table.data, &seed}};
        record_reader reader = {.in = &in, .delimiter = ','};
        problem error = {0};
        for (int i = 0; i <= ROWS; i++) {
            record r;
            ck_assert(next_record(&reader, &r, &error));
            if (i < ROWS)
                assert_cells(r, cells[i]);
            else
                ck_assert_ptr_null(r.begin);
        }
        input_free(&in);
        buffer_free(&table);
    }
}
END_TEST

void add_records_tests(TCase *tests) {
    tcase_add_test(tests, cells_read_back_however_the_bytes_are_cut);
}
