#include "stats/bivariate_normal.h"
#include "stats/normal.h"
#include "lib/support.h"

static double joint(double h, double k, double rho) {
    sme_bivariate pair;
    sme_bivariate_open(rho, &pair);
    return sme_normal_cdf(h) * sme_normal_cdf(k) + sme_bivariate_excess(&pair, h, k);
}

START_TEST(probabilities_equal_those_of_the_r_package_pbivnorm) {
    static const double cases[][4] = {
        {0.22, -0.2, -0.9999, 0.0080008308037331916}, {-0.54, 0.54, -0.99, 0.019465773228729447},
        {0.89, 1.63, -0.9, 0.76171630872265506},      {0.6, 1.18, -0.5, 0.61306970744215261},
        {1.64, -1.21, 0.05, 0.10837375772243024},     {0.69, 1.61, 0.3, 0.7262588425391554},
        {-1.28, 0.2, 0.58, 0.092757742409292965},     {-0.21, 1.37, 0.75, 0.41574098389536279},
        {1.9, -0.98, 0.93, 0.16354305932769225},      {1.78, 1.79, 0.98, 0.95641204977367467},
        {0.57, 0.64, 0.999, 0.71528648311713494},     {0.02, 0.08, 0.9999, 0.50797830034866343},
    };
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++)
        ck_assert_double_eq_tol(joint(cases[c][0], cases[c][1], cases[c][2]), cases[c][3], 1e-14);
}
END_TEST

START_TEST(the_density_is_the_derivative_by_the_correlation) {
    seed = _i;
    double h = random_normal(&seed);
    double k = random_normal(&seed);
    double rho = 1.98 * random_uniform(&seed) - 0.99;
    sme_bivariate pair;
    sme_bivariate_open(rho, &pair);
    ck_assert_double_eq_tol((joint(h, k, rho + 1e-6) - joint(h, k, rho - 1e-6)) / 2e-6,
                            sme_bivariate_density(&pair, h, k), 1e-7);
}
END_TEST

START_TEST(a_quantile_inverts_the_distribution_function) {
    for (int digits = 0; digits < 15; digits++) {
        double whole = 3 * pow(10, digits);
        ck_assert_double_eq_tol(sme_normal_cdf(sme_normal_quantile(1, whole)) * whole, 1, 1e-13);
        ck_assert_double_eq(sme_normal_quantile(whole - 1, whole), -sme_normal_quantile(1, whole));
    }
}
END_TEST

void add_normal_tests(TCase *tests) {
    tcase_add_test(tests, probabilities_equal_those_of_the_r_package_pbivnorm);
    tcase_add_loop_test(tests, the_density_is_the_derivative_by_the_correlation, 0, 10);
    tcase_add_test(tests, a_quantile_inverts_the_distribution_function);
}
