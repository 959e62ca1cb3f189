#include "codec/json_document.h"
#include "codec/json_writer.h"
#include "server/tests.h"
#include "util/utf8.h"

START_TEST(any_bytes_are_written_as_a_valid_string) {
    uint64_t seed = 1;
    int unchanged = 0;
    for (int trial = 0; trial < 5000; trial++) {
        char text[5] = "";
        for (int i = 0; i < 4; i++)
            text[i] = (char)(1 + random_below(&seed, trial % 2 ? 255 : 127));
        buffer out = {0};
        json_string(&out, NULL, text);
        json_document document;
        problem error = {0};
        ck_assert_msg(json_parse(&document, out.data, out.length, &error), "%s", error.detail);
        bool same = strcmp(document.root->valuestring, text) == 0;
        ck_assert_int_eq(same, is_text(text, 4));
        unchanged += same;
        json_free(&document);
        buffer_free(&out);
    }
    ck_assert_int_gt(unchanged, 2500);
}
END_TEST

START_TEST(commas_fall_between_values) {
    buffer out = {0};
    json_begin_object(&out, NULL);
    json_string(&out, "a", "[");
    json_begin_array(&out, "b");
    json_number(&out, NULL, NAN);
    json_number(&out, NULL, 1);
    json_end_array(&out);
    json_string(&out, "c", NULL);
    json_end_object(&out);
    ck_assert_str_eq(out.data, "{\"a\":\"[\",\"b\":[null,1],\"c\":null}");
    buffer_free(&out);
}
END_TEST

START_TEST(what_cjson_would_let_through_is_refused) {
    const char *cases[] = {"\"a\\u0000b\"", "\"\xC0\x80\"", "\"\xED\xA0\x80\"",
                           "\"a\nb\"",      "{} {}",        "\x01{}",
                           "\"a\\",         "[1,]"};
    json_document document;
    problem error = {0};
    ck_assert(!json_parse(&document, cases[_i], strlen(cases[_i]), &error));
    ck_assert_int_eq(error.code, INVALID_REQUEST);
    json_free(&document);
    problem_clear(&error);
}
END_TEST

void add_json_tests(TCase *tests) {
    tcase_add_test(tests, any_bytes_are_written_as_a_valid_string);
    tcase_add_test(tests, commas_fall_between_values);
    tcase_add_loop_test(tests, what_cjson_would_let_through_is_refused, 0, 8);
}
