/* Data and models for tests, and the estimating equations stated densely, with none of the
 * library's code. What these return is freed when the test ends. */
#ifndef TESTS_LIB_SUPPORT_H
#define TESTS_LIB_SUPPORT_H

#include "random.h"
#include "sme/sme.h"
#include "suite.h"

extern sme_context *context;
extern uint64_t seed;

void set_up(void);
void tear_down(void);

void *zeros(size_t count, size_t size);
double *numbers(size_t count);

#define assert_ok(call)                                                                            \
    do {                                                                                           \
        sme_status status_ = (call);                                                               \
        ck_assert_msg(status_ == SME_OK, "status %d: %s", status_, sme_context_message(context));  \
    } while (0)

void assert_close(int count, const double *actual, const double *expected, double tolerance);
void assert_blamed(int count, const int *variables);

/* A progress callback that says stop once an int has counted down to 0. */
bool count_down(void *calls_left, const char *phase, double fraction);

/* Gives the context three threads. */
void use_threads(void);

typedef struct {
    int n, p;
    bool centered;
    double *rows;
    double *w; /* by two passes in long double */
    sme_covariance *covariance;
} data;

/* n rows of correlated normal values. */
double *random_rows(int n, int p);
data data_of(double *rows, int n, int p, bool centered);
data random_data(int n, int p);
sme_covariance *covariance_from_rows(data d);

/* A model as the list of the nonzero entries of its basis, in the order of the parameters. */
typedef struct {
    int parameter, a, b;
    double value;
} term;

typedef enum {
    PLAIN,
    COLOURED,
    GENERAL
} model_family;

typedef struct {
    model_family family;
    int p, dimension, count;
    term *terms;
} spec;

spec independence(int p);
void add_edge(spec *s, int a, int b);
spec random_graph(int p, double density);
spec grid(int rows, int cols);
spec cycle(int p);
spec random_model(model_family family, int p, double density);
spec circular_autoregression(int p, int order);
sme_model *build(spec s);

/* These assert success. */
sme_fit *fit_sme(data d, spec s, sme_method method);
sme_fit *fit_mle(data d, spec s, sme_method method);

/* These give the status of a fit that is expected to fail. */
sme_status try_sme(data d, spec s, sme_method method);
sme_status try_mle(data d, spec s, sme_method method);

double *concentration(spec s, const sme_fit *fit);

/* NULL unless the matrix is positive definite. `log_determinant` may be NULL. */
double *inverse_of(int p, const double *matrix, double *log_determinant);

/* The largest error in each estimator's equations, relative to the size of their terms. */
double sme_error(data d, spec s, const sme_fit *fit);
double mle_error(data d, spec s, const sme_fit *fit);

#endif
