/* What a family's builder has been told so far. builder.c and graphs.c collect it, and finish.c
 * makes the family. */
#ifndef SME_FAMILY_BUILDER_H
#define SME_FAMILY_BUILDER_H

#include "family/family.h"
#include "family/parser.h"

#include <limits.h>

enum {
    SME_BASE_PARAMETER = INT_MAX, /* until the dimension is known */
};

/* The derivatives of a statistic, or of one term of it, by one variable. All but one are nodes. */
typedef struct {
    int variable, parameter, slope, curvature;
} sme_derivatives;

/* A written expression, whose own value must be finite too: log(x) has a slope at x = -1. */
typedef struct {
    int parameter, node;
} sme_written;

/* An array that grows in the graph's arena. */
typedef struct {
    void *items;
    int count, capacity;
} sme_list;

struct sme_family_builder {
    sme_expressions graph;
    sme_domain domain;
    sme_lookup_fn lookup;
    void *user;
    int dimension, least_rows;
    int p, *variables, *sorted_variables; /* NULL if they were not given */
    bool has_base, has_directions, finished;
    const char *weight;
    sme_list partials, written;
    sme_list held; /* scratch: the variables of one term */
};

/* Adds a term to the statistic of a parameter. */
void sme_add_term(sme_family_builder *builder, int parameter, int node);

/* The weight at the variable of a column. */
int sme_parse_weight(sme_expressions *graph, const char *text, int column);

/* Makes `context` the one that a builder fails in, and returns its status so far. */
sme_status sme_resume(sme_context *context, sme_family_builder *builder);

#endif
