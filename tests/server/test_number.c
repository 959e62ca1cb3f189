#include "codec/number.h"
#include "server/tests.h"

#include <stdio.h>
#include <string.h>

enum {
    TRIALS = 200000
};

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static double random_double(uint64_t *seed) {
    double value = NAN;
    while (!isfinite(value)) {
        uint64_t bits = random_bits(seed);
        memcpy(&value, &bits, sizeof value);
    }
    return value;
}

/* Alone, and with enough after it to be read eight bytes at a time. */
static void assert_as_strtod(const char *number) {
    char text[1200];
    int length = snprintf(text, sizeof text, "%s,12345678", number);
    char *expected_end;
    double expected = strtod(text, &expected_end);
    for (int wide = 0; wide < 2; wide++) {
        double value;
        const char *end = parse_number(text, wide ? text + length : text, &value);
        if (end != expected_end || bits_of(value) != bits_of(expected))
            ck_abort_msg("%s read as %a, not %a", number, value, expected);
    }
}

START_TEST(printed_doubles_parse_as_strtod_does) {
    uint64_t seed = 1;
    char text[400];
    for (int trial = 0; trial < TRIALS; trial++) {
        snprintf(text, sizeof text, "%.*e", random_below(&seed, 22), random_double(&seed));
        assert_as_strtod(text);
        snprintf(text, sizeof text, "%.*f", random_below(&seed, 22),
                 random_normal(&seed) * pow(10, random_below(&seed, 16) - 6));
        assert_as_strtod(text);
    }
}
END_TEST

START_TEST(random_digits_parse_as_strtod_does) {
    uint64_t seed = 2;
    for (int trial = 0; trial < TRIALS; trial++) {
        char text[80];
        int count = 2 + random_below(&seed, 26);
        for (int i = 0; i < count; i++)
            text[i] = "0123456789000999"[random_below(&seed, 16)];
        text[random_below(&seed, count)] = '.';
        snprintf(text + count, sizeof text - count, "E%+d", random_below(&seed, 720) - 360);
        assert_as_strtod(text);
    }
}
END_TEST

/* The hard cases are at and next to the midpoint of two doubles. */
START_TEST(near_ties_parse_as_strtod_does) {
    uint64_t seed = 3;
    for (int trial = 0; trial < TRIALS / 4; trial++) {
        char text[80];
        double low =
            trial % 2 ? random_double(&seed) : ldexp(1 + random_uniform(&seed), 48 + trial % 16);
        long double middle = ((long double)low + nextafter(low, 0)) / 2;
        for (int digits = 16; digits < 21; digits++) {
            snprintf(text, sizeof text, "%.*Le", digits, middle);
            assert_as_strtod(text);
        }
    }
}
END_TEST

START_TEST(edge_cases_parse_as_strtod_does) {
    const char *cases[] = {"0",
                           "-0",
                           "+1",
                           ".5",
                           "5.",
                           "1e",
                           "1e+",
                           "0e999999999999",
                           "1e23",
                           "9007199254740993",
                           "18446744073709551616",
                           "1e-400",
                           "1e400",
                           "4.9e-324",
                           "2.2250738585072011e-308",
                           "1.7976931348623158e308",
                           "1.7976931348623159e308",
                           "0.000000000000000000000000000001234",
                           "1e99999999999999999999",
                           "1.2.3"};
    for (int i = 0; i < COUNT(cases); i++)
        assert_as_strtod(cases[i]);
    const char *others[] = {"", "-", ".", "e5", "-.e1", "nan", "inf", " 1"};
    for (int i = 0; i < COUNT(others); i++)
        ck_assert_ptr_null(parse_number(others[i], others[i], &(double){0}));
}
END_TEST

static const char *printed(double value) {
    static char text[NUMBER_SIZE + 1];
    text[print_number(value, text)] = '\0';
    return text;
}

START_TEST(numbers_print_so_that_they_read_back) {
    uint64_t seed = 4;
    for (int trial = 0; trial < TRIALS; trial++) {
        const double values[] = {random_double(&seed), random_normal(&seed),
                                 ldexp(1, trial % 2098 - 1074), pow(10, trial % 617 - 308)};
        for (int i = 0; i < COUNT(values); i++)
            if (bits_of(strtod(printed(values[i]), NULL)) != bits_of(values[i]))
                ck_abort_msg("%a printed as %s", values[i], printed(values[i]));
    }
}
END_TEST

START_TEST(numbers_print_briefly) {
    const char *cases[] = {"0",
                           "-0.0",
                           "88",
                           "1000000",
                           "0.1",
                           "-2.5",
                           "0.00012",
                           "1.5e-7",
                           "1e+100",
                           "17179869184",
                           "0.30000000000000004",
                           "1.7976931348623157e+308"};
    for (int i = 0; i < COUNT(cases); i++)
        ck_assert_str_eq(printed(strtod(cases[i], NULL)), cases[i]);
}
END_TEST

void add_number_tests(TCase *tests) {
    tcase_add_test(tests, printed_doubles_parse_as_strtod_does);
    tcase_add_test(tests, random_digits_parse_as_strtod_does);
    tcase_add_test(tests, near_ties_parse_as_strtod_does);
    tcase_add_test(tests, edge_cases_parse_as_strtod_does);
    tcase_add_test(tests, numbers_print_so_that_they_read_back);
    tcase_add_test(tests, numbers_print_briefly);
}
