/* Score matching in any exponential family, log g(x) = sum_u theta_u t_u(x) + b(x) + const (Forbes
 * and Lauritzen, section 3). No normalising constant is found, and an estimate need not have one.
 */
#ifndef SME_FAMILY_H
#define SME_FAMILY_H

#include "sme/model.h"
#include "sme/rows.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_family_builder sme_family_builder;
typedef struct sme_family sme_family;
typedef struct sme_family_fit sme_family_fit;

/* Past one of these a builder fails with SME_INVALID_ARGUMENT. Later releases may raise them. */
#define SME_MAX_EXPRESSION_BYTES 10000
#define SME_MAX_EXPRESSION_DEPTH 100 /* parentheses, signs and powers that are open at once */
#define SME_MAX_STATISTICS 100000    /* that are written out */
#define SME_MAX_FAMILY_SIZE 20000000 /* see sme_family_size */

enum {
    SME_SANDWICH = 1 << 10, /* of a fit: find standard errors, in O(n d^2) time and O(d^2) memory */
    SME_LOCATION = 1 << 11, /* of a family on a graph */
};

typedef enum {
    SME_REAL = 0,
    SME_POSITIVE = 1, /* x >= 0, by the weighted score of Hyvarinen (2007) */
    SME_CIRCLE = 2,   /* radians; each expression must have the period 2 pi */
} sme_domain;

/* The column that a name stands for, or -1. */
typedef int (*sme_lookup_fn)(void *user, const char *name);

/* The family is on these `count` columns or, if `variables` is NULL, on those that it names. The
 * builder calls `lookup` as it is given expressions. */
SME_API sme_status sme_family_builder_new(sme_context *context, sme_domain domain, int count,
                                          const int *variables, sme_lookup_fn lookup, void *user,
                                          sme_family_builder **out);

/* The parameters are the model's. K is its matrix, and the sums are over its vertices and edges. */
typedef enum {
    SME_GAUSSIAN = 0,           /* real: -x'Kx / 2 */
    SME_TRUNCATED_GAUSSIAN = 1, /* positive: the same */
    SME_VON_MISES = 2,          /* circle: sum K_aa cos x_a + sum K_ab sin x_a sin x_b */
} sme_graph_family;

/* With SME_LOCATION the Gaussians gain eta'x, whose p parameters come last; and the angles are
 * taken from their mean directions, which are not counted as parameters. */
SME_API sme_status sme_family_builder_from_graph(sme_context *context, const sme_model *model,
                                                 sme_graph_family kind, unsigned flags,
                                                 sme_family_builder **out);
SME_API void sme_family_builder_free(sme_family_builder *builder);

/* An expression has numbers, names, + - * / ^, parentheses, and exp, log, sqrt, sin and cos. A name
 * that is not an identifier stands in backticks. SME_INVALID_MODEL gives the position of an error.
 * The weight, for SME_POSITIVE alone, is an expression in x, by default x^2. After a failure, or
 * after it has finished, a builder can only be freed. */
SME_API sme_status sme_family_add_statistic(sme_context *context, sme_family_builder *builder,
                                            const char *expression);
SME_API sme_status sme_family_set_base(sme_context *context, sme_family_builder *builder,
                                       const char *expression);
SME_API sme_status sme_family_set_weight(sme_context *context, sme_family_builder *builder,
                                         const char *expression);
SME_API sme_status sme_family_finish(sme_context *context, sme_family_builder *builder,
                                     sme_family **out);
SME_API void sme_family_free(sme_family *family);

SME_API int sme_family_dimension(const sme_family *family);
SME_API const int *sme_family_variables(const sme_family *family, int *count);

/* The steps that reading and differentiating its expressions took. */
SME_API int sme_family_size(const sme_family *family);

/* About the bytes, with that many threads, and the simple operations of a fit to n rows. Neither
 * counts the reading of a row, or the fill of a sparse factor, which is held against the context's
 * limit once it is known. */
SME_API double sme_family_memory(const sme_family *family, int threads, unsigned flags);
SME_API double sme_family_work(const sme_family *family, int64_t n, unsigned flags);

/* SME_INVALID_MODEL unless the two have the same domain, weight and set of variables. */
SME_API sme_status sme_family_comparable(sme_context *context, const sme_family *first,
                                         const sme_family *second);

/* O(n sum_j k_j^2) and a Cholesky factor, where k_j statistics hold variable j. After
 * SME_INVALID_DATA and SME_NOT_ESTIMABLE there is still a fit to free, which holds only the fault.
 */
SME_API sme_status sme_fit_family(sme_context *context, const sme_rows *rows,
                                  const sme_family *family, unsigned flags, sme_family_fit **out);
SME_API void sme_family_fit_free(sme_family_fit *fit);

/* The arrays belong to the fit. The last two are NULL where they were not asked for. */
SME_API const double *sme_family_fit_parameters(const sme_family_fit *fit);
SME_API const double *sme_family_fit_errors(const sme_family_fit *fit); /* NaN if there is none */
SME_API const double *sme_family_fit_directions(const sme_family_fit *fit); /* one a variable */

/* J2/n, with the terms in b alone, so that families with different bases can be compared. */
SME_API double sme_family_fit_score(const sme_family_fit *fit);
SME_API double sme_family_fit_residual(const sme_family_fit *fit);

/* Reasons to doubt a fit, as bits. Later releases may add some. */
enum {
    SME_NEARLY_DEPENDENT = 1 << 0, /* rounding may reach the estimate's 7th digit */
    SME_LARGE_ANGLES = 1 << 1,     /* past 2 pi in size, as degrees would be */
    SME_BOUNDARY_WEIGHT = 1 << 2,  /* the weight is not 0 at 0 */
    SME_FLAT_VARIABLE = 1 << 3,    /* off the circle, no expression holds one of the variables */
};
SME_API unsigned sme_family_fit_doubts(const sme_family_fit *fit);

/* The statistics at fault, by their index or as one of these; and the row, from 0, or -1. */
enum {
    SME_THE_BASE = -1,
    SME_THE_WEIGHT = -2,
};
SME_API const int *sme_family_fit_fault(const sme_family_fit *fit, int *count, int64_t *row);

/* Writes each family's score, or NaN where it is not estimable. After SME_INVALID_DATA, `faulty` is
 * the first family whose fit fails so. It does not ask whether they are comparable. */
SME_API sme_status sme_screen_families(sme_context *context, const sme_rows *rows, size_t count,
                                       const sme_family *const *families, double *scores,
                                       size_t *faulty);

/* BIC's charge in the units of the score: (log n / n) times -2 least_score / p, which estimates the
 * information in a coordinate, as 1/W_ii does in sme_penalty_auto. That is taken as at least 0, and
 * on the circle as at least 1. */
SME_API double sme_family_penalty(const sme_family *family, int64_t n, double least_score);

#ifdef __cplusplus
}
#endif

#endif
