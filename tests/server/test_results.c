#include "codec/fit_writer.h"
#include "codec/result_reader.h"
#include "server/tests.h"

/* Fits in the form of release 0.1, cut where this release writes "effective_n" and "correction". */
static const char *const released[][3] = {
    {"{\"estimator\":\"mle\",\"n\":88",
     ",\"p\":2,\"dimension\":3,\"standardized\":true,\"score\":null,\"positive_definite\":true,"
     "\"log_likelihood\":-71.5,\"aic\":149,\"bic\":156.25,\"deviance\":0,\"df\":0",
     ",\"p_value\":null,"
     "\"method\":\"jordan\",\"iterations\":0,\"residual\":0.5,\"warnings\":[{\"code\":\"a\","
     "\"detail\":\"]\",\"variables\":[]},{\"code\":\"b\",\"detail\":\"\",\"variables\":[\"y\"]}],"
     "\"parameters\":[{\"name\":\"x\\\":y\",\"estimate\":-0.75,\"std_error\":null,\"z\":null,"
     "\"p_value\":null}],\"vertices\":[{\"name\":\"x\\\"\",\"parameter\":0,\"concentration\":1.5},"
     "{\"name\":\"y\",\"parameter\":null,\"concentration\":2}],\"edges\":[{\"from\":\"y\",\"to\":"
     "\"x\\\"\",\"parameter\":0,\"concentration\":-0.75,\"partial_correlation\":0.25}]}"},
    {"{\"estimator\":\"sme\",\"domain\":\"positive\",\"weight\":\"x^2\",\"n\":88",
     ",\"p\":1,\"dimension\":1,\"standardized\":false,\"score\":-2,\"method\":\"cholesky\","
     "\"iterations\":0,\"residual\":0,\"warnings\":[],\"parameters\":[{\"name\":\"-x\","
     "\"estimate\":3}],\"variables\":[\"x\"]}"},
};

static void append_fit(buffer *out, int which, bool as_today) {
    buffer_append_text(out, released[which][0]);
    buffer_append_text(out, as_today ? ",\"effective_n\":88" : "");
    buffer_append_text(out, released[which][1]);
    if (released[which][2]) {
        buffer_append_text(out, as_today ? ",\"correction\":1" : "");
        buffer_append_text(out, released[which][2]);
    }
}

START_TEST(a_released_fit_is_loaded_whole_from_a_fit_or_a_search) {
    bool in_search = _i % 2;
    buffer stored = {0};
    buffer expected = {0};
    buffer written = {0};
    buffer_append_text(&stored, in_search ? "{\"model\":{},\"fit\":" : "");
    append_fit(&stored, _i / 2, false);
    buffer_append_text(&stored, in_search ? "}" : "");
    append_fit(&expected, _i / 2, true);
    fit_record fit = {0};
    problem error = {0};
    ck_assert_msg(result_read(&fit, in_search ? "search" : "fit", &stored, &error), "%s",
                  error.detail);
    json_fit(&written, NULL, &fit);
    ck_assert_str_eq(written.data, expected.data);
    fit_record_free(&fit);
    buffer_free(&stored);
    buffer_free(&expected);
    buffer_free(&written);
}
END_TEST

START_TEST(the_kind_decides_what_a_result_is_and_not_its_keys) {
    buffer stored = {0};
    append_fit(&stored, 0, false);
    fit_record fit = {0};
    problem error = {0};
    ck_assert(result_read(&fit, "comparison", &stored, &error));
    ck_assert(fit.parts == 0 && !fit.net.has_graph);
    ck_assert(!result_read(&fit, "search", &stored, &error));
    problem_clear(&error);
    fit_record_free(&fit);
    buffer_free(&stored);
}
END_TEST

void add_results_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_released_fit_is_loaded_whole_from_a_fit_or_a_search, 0, 4);
    tcase_add_test(tests, the_kind_decides_what_a_result_is_and_not_its_keys);
}
