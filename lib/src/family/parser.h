/* From the text of an expression to its node. */
#ifndef SME_FAMILY_PARSER_H
#define SME_FAMILY_PARSER_H

#include "family/expression.h"
#include "sme/family.h"

typedef struct {
    sme_lookup_fn lookup;
    void *user;
    const char *hint; /* follows the message about a name that is not found */
} sme_scope;

/* A failure sticks in the graph. */
int sme_parse(sme_expressions *graph, const char *text, sme_scope scope);

#endif
