/* A finished family: a straight-line program that computes columns from a block of rows, and the
 * places of the derivatives among those columns.
 *
 * With h = 1 off the positive domain, and ' for the derivative by x_j, a row's score is
 *
 *     sum_j  h(x_j) (log g)'^2 / 2 + h(x_j) (log g)'' + h'(x_j) (log g)'.
 *
 * Only the statistics that hold x_j enter its term. They are the star of j. The base is one more
 * statistic, whose index is the dimension and whose parameter is 1. */
#ifndef SME_FAMILY_FAMILY_H
#define SME_FAMILY_FAMILY_H

#include "family/expression.h"
#include "sme/family.h"
#include "stats/rows.h"

enum {
    SME_WEIGHT_PROBES = 12,
    SME_NO_COLUMN = -1,
};

/* Instruction i makes column i. The first p are the variables. */
typedef struct {
    sme_operation operation;
    int a, b;
    bool checked; /* it must be finite */
    double value; /* of a number */
} sme_instruction;

/* A column times a number, which is applied after the rows are summed. */
typedef struct {
    int column;
    double scale;
} sme_scaled;

typedef struct {
    int parameter;
    sme_scaled slope, curvature; /* t' and t'' */
} sme_member;

typedef struct {
    int vertex, count;
    const sme_member *members;       /* by increasing parameter */
    int root;                        /* the column of sqrt(h) */
    sme_scaled weight, weight_slope; /* h and h' */
    size_t sums;                     /* where its sums start: see sums.h */
} sme_star;

struct sme_family {
    sme_arena arena;
    sme_domain domain;
    int p, dimension, size;
    int least_rows; /* with fewer the system is singular, whatever they hold */
    int *variables, *sorted_variables;
    int column_count;
    sme_instruction *program;
    int star_count, largest_star;
    sme_star *stars;
    size_t sum_count;
    int *values;          /* the column of each statistic and of the base, or SME_NO_COLUMN */
    int *sines, *cosines; /* of each variable if mean directions are wanted, or NULL */
    double weight_probes[SME_WEIGHT_PROBES]; /* h at 0 and at fixed irregular points */
};

struct sme_family_fit {
    sme_arena arena;
    double *parameters; /* and then the base's 1 */
    double *errors, *directions;
    double score, residual;
    unsigned doubts;
    int fault_count, *faults;
    int64_t faulty_row;
};

/* The simple operations of running the program on one row. */
double sme_program_work(const sme_family *family);

#endif
