#include "codec/json_fields.h"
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
        json_place root = json_root(&document);
        bool same = strcmp(json_as_text(&root), text) == 0;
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

static const struct {
    const char *text, *fault;
} faulty[] = {
    {"\"a\\u0000b\"", "has \\u0000 in a string at line 1, byte 3."},
    {"[\n\"a\\u12G4\"]", "without four hexadecimal digits after it at line 2, byte 3."},
    {"\"\\u12", "without four hexadecimal digits"},
    {"\"\\x\"", "starts no escape at line 1, byte 2."},
    {"\"\\ud83d \"", "half of a surrogate pair"},
    {"\"\\ude00\\ud83d\"", "half of a surrogate pair"},
    {"\"\xC0\x80\"", "is not UTF-8"},
    {"\"\xED\xA0\x80\"", "is not UTF-8"},
    {"\"a\nb\"", "control character"},
    {"\"a", "ends inside a string"},
    {"\"a\\", "starts no escape"},
    {"{} {}", "goes on after its end at line 1, byte 4."},
    {"\x01{}", "is malformed at line 1, byte 1."},
    {"[1,]", "is malformed at line 1, byte 4."},
    {"[1 2]", "is malformed"},
    {"[1}", "is malformed"},
    {"[[1]", "is malformed"},
    {"[1e]", "is malformed"},
    {"[+1]", "is malformed"},
    {"[nul]", "is malformed"},
    {"{\"a\"}", "is malformed"},
    {"{\"a\":}", "is malformed"},
    {"{1:1}", "is malformed"},
    {" ", "is malformed"},
};

START_TEST(what_is_not_json_is_refused_with_its_place) {
    json_document document;
    problem error = {0};
    ck_assert(!json_parse(&document, faulty[_i].text, strlen(faulty[_i].text), &error));
    ck_assert_int_eq(error.code, INVALID_REQUEST);
    ck_assert_msg(strstr(error.detail, faulty[_i].fault), "%s", error.detail);
    json_free(&document);
    problem_clear(&error);
}
END_TEST

START_TEST(escapes_are_decoded_in_keys_and_values) {
    const char *text = "{ \"ab\" : 1, \"\\u0061\" : \"\\u00e9\\u20AC\\ud83d\\ude00\\/\\t\\\"\" }";
    json_document document;
    ck_assert(json_parse(&document, text, strlen(text), &(problem){0}));
    json_place root = json_root(&document);
    json_place a = json_field(&root, "a");
    ck_assert_str_eq(json_as_text(&a), "\xC3\xA9\xE2\x82\xAC\xF0\x9F\x98\x80/\t\"");
    char cut[4];
    ck_assert(json_copy_text(&a, cut, sizeof cut));
    ck_assert_str_eq(cut, "\xC3\xA9\xE2");
    json_free(&document);
}
END_TEST

START_TEST(a_long_list_holds_the_tree_of_one_item_at_a_time) {
    enum {
        ITEMS = 3000
    };
    buffer text = {0};
    buffer_append_text(&text, "{\"long\":\"");
    for (int i = 0; i < ITEMS; i++)
        buffer_append_text(&text, "\\u00e9");
    buffer_append_text(&text, "\",\"list\":[{\"k\":7}");
    for (int i = 1; i < ITEMS; i++)
        buffer_append_text(&text, ",{\"k\":7}");
    buffer_append_text(&text, "]}");
    json_document document;
    ck_assert(json_parse(&document, text.data, text.length, &(problem){0}));
    json_place root = json_root(&document);
    json_place string = json_field(&root, "long");
    json_place list = json_field(&root, "list");
    ck_assert(json_may_mention(&list, "k") && !json_may_mention(&list, "long"));
    ck_assert(json_may_mention(&root, "what an escape may spell"));
    double sum = 0;
    for (json_place item = json_first(&list); item.value; json_next(&item)) {
        json_place k = json_field(&item, "k");
        sum += json_as_number(&k);
        ck_assert_uint_eq(json_tree_count(&document), 4);
    }
    ck_assert_double_eq(sum, 7 * ITEMS);
    ck_assert_uint_eq(strlen(json_as_text(&string)), 2 * (size_t)ITEMS);
    json_free(&document);
    buffer_free(&text);
}
END_TEST

/* Arrays of every length about the one past which the document keeps their ends, with brackets in
 * their strings. Each must be stepped over, and then entered. */
START_TEST(values_of_any_length_are_stepped_over) {
    enum {
        ARRAYS = 700
    };
    buffer text = {0};
    buffer_append_text(&text, "[");
    for (int i = 0; i < ARRAYS; i++) {
        buffer_append_text(&text, i ? ",[[\"" : "[[\"");
        for (int k = 0; k < i; k++)
            buffer_append(&text, &"]}[{,"[k % 5], 1);
        buffer_append_text(&text, "\\\\\"],{}");
        json_number(&text, NULL, i);
        buffer_append_text(&text, "]");
    }
    buffer_append_text(&text, "]");
    json_document document;
    ck_assert(json_parse(&document, text.data, text.length, &(problem){0}));
    json_place root = json_root(&document);
    ck_assert_int_eq(json_length(&root), ARRAYS);
    const char *texts[ARRAYS] = {0};
    for (json_place array = json_first(&root); array.value; json_next(&array)) {
        json_place item = json_first(&array);
        json_place string = json_first(&item);
        texts[array.index] = json_as_text(&string);
        json_next(&item);
        ck_assert(json_is_object(&item) && !json_first(&item).value);
        json_next(&item);
        ck_assert_double_eq(json_as_number(&item), array.index);
    }
    for (int i = 0; i < ARRAYS; i++)
        ck_assert(texts[i] && strlen(texts[i]) == (size_t)i + 1);
    json_free(&document);
    buffer_free(&text);
}
END_TEST

void add_json_tests(TCase *tests) {
    tcase_add_test(tests, any_bytes_are_written_as_a_valid_string);
    tcase_add_test(tests, commas_fall_between_values);
    tcase_add_loop_test(tests, what_is_not_json_is_refused_with_its_place, 0,
                        sizeof faulty / sizeof *faulty);
    tcase_add_test(tests, escapes_are_decoded_in_keys_and_values);
    tcase_add_test(tests, a_long_list_holds_the_tree_of_one_item_at_a_time);
    tcase_add_test(tests, values_of_any_length_are_stepped_over);
}
