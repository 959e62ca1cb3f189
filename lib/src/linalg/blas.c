/* OpenBLAS lends each call a buffer from one table for the whole process, and version 0.3.21 can
 * crash when that runs out. So a call first takes a permit, and waits if there is none. A permit is
 * held for one call, which takes no lock of ours, so the wait always ends. A few permits are kept
 * for short calls, which therefore never wait for long ones.
 *
 * This is the library's only global state. It is global because the table is. */
#include "linalg/blas.h"

#include "core/compare.h"
#include "sme/context.h"

#include <dlfcn.h>
#include <lapacke.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEAST_BUFFERS = 50, /* in any build: see NUM_BUFFERS in OpenBLAS's common.h */
    RESERVED_PERMITS = 4,
};

#define SHORT_CALL 1e5 /* multiplications, which take some tens of microseconds */

typedef void (*thread_count_setter)(int);

static pthread_once_t once = PTHREAD_ONCE_INIT;
static sem_t general_permits, reserved_permits;
static _Atomic thread_count_setter set_openmp_threads;

/* The table has two buffers for each thread that OpenBLAS was built for, and its own threads keep
 * one each even while they are idle. Debian builds it for 64. */
int sme_blas_most_callers(void) {
    const char *key = "MAX_THREADS=";
    const char *found = strstr(openblas_get_config(), key);
    int threads = found ? (int)strtol(found + strlen(key), NULL, 10) : 1;
    return sme_max(threads, LEAST_BUFFERS - threads);
}

static void make_permits(void) {
    sem_init(&general_permits, 0, sme_blas_most_callers() - RESERVED_PERMITS);
    sem_init(&reserved_permits, 0, RESERVED_PERMITS);
}

/* The OpenMP build asks OpenMP for the number of threads at each call, and OpenMP keeps that number
 * for each calling thread. The library does not link OpenMP, so it looks the function up. */
void sme_hold_blas_to_one_thread(void) {
    pthread_once(&once, make_permits);
    openblas_set_num_threads(1);
    if (openblas_get_parallel() == OPENBLAS_OPENMP)
        set_openmp_threads = (thread_count_setter)dlsym(RTLD_DEFAULT, "omp_set_num_threads");
}

static void hold_this_thread(void) {
    thread_count_setter set = set_openmp_threads;
    if (set)
        set(1);
}

/* Returns where the permit is to be posted after the call. */
static sem_t *take_permit(double multiplications) {
    pthread_once(&once, make_permits);
    hold_this_thread();
    if (sem_trywait(&general_permits) == 0)
        return &general_permits;
    sem_t *permits = multiplications <= SHORT_CALL ? &reserved_permits : &general_permits;
    while (sem_wait(permits) != 0) /* A signal has interrupted the wait. */
        continue;
    return permits;
}

/* On one thread, a dot product borrows no buffer. */
double sme_ddot(int n, const double *x, const double *y) {
    hold_this_thread();
    return cblas_ddot(n, x, 1, y, 1);
}

void sme_dgemm(CBLAS_TRANSPOSE a_form, CBLAS_TRANSPOSE b_form, int m, int n, int k, double alpha,
               const double *a, int a_stride, const double *b, int b_stride, double beta, double *c,
               int c_stride) {
    sem_t *permit = take_permit((double)m * n * k);
    cblas_dgemm(CblasColMajor, a_form, b_form, m, n, k, alpha, a, a_stride, b, b_stride, beta, c,
                c_stride);
    sem_post(permit);
}

void sme_float_products(int m, int n, int k, const float *a, const float *b, float *c) {
    sem_t *permit = take_permit((double)m * n * k);
    cblas_sgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, n, k, 1, a, k, b, k, 0, c, m);
    sem_post(permit);
}

void sme_dsyr(int n, double alpha, const double *x, double *c, int c_stride) {
    sem_t *permit = take_permit((double)n * n / 2);
    cblas_dsyr(CblasColMajor, CblasLower, n, alpha, x, 1, c, c_stride);
    sem_post(permit);
}

void sme_dsyrk(CBLAS_TRANSPOSE form, int n, int k, const double *a, int a_stride, double *c,
               int c_stride) {
    sem_t *permit = take_permit((double)n * n * k / 2);
    cblas_dsyrk(CblasColMajor, CblasLower, form, n, k, 1, a, a_stride, 1, c, c_stride);
    sem_post(permit);
}

void sme_dtrsv(CBLAS_TRANSPOSE form, int n, const double *l, int l_stride, double *x) {
    sem_t *permit = take_permit((double)n * n / 2);
    cblas_dtrsv(CblasColMajor, CblasLower, form, CblasNonUnit, n, l, l_stride, x, 1);
    sem_post(permit);
}

void sme_dtrsm(CBLAS_SIDE side, CBLAS_TRANSPOSE form, int m, int n, const double *l, int l_stride,
               double *x, int x_stride) {
    sem_t *permit = take_permit((double)m * n * (side == CblasLeft ? m : n) / 2);
    cblas_dtrsm(CblasColMajor, side, CblasLower, form, CblasNonUnit, m, n, 1, l, l_stride, x,
                x_stride);
    sem_post(permit);
}

bool sme_dpotrf(int n, double *a, int stride) {
    sem_t *permit = take_permit((double)n * n * n / 6);
    bool positive = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, a, stride) == 0;
    sem_post(permit);
    return positive;
}
