/* A list of findings, as the checks add to it. */
#ifndef SME_FINDINGS_FINDINGS_H
#define SME_FINDINGS_FINDINGS_H

#include "core/arena.h"
#include "sme/findings.h"

/* The chance that one check reports on clean Gaussian rows, over all of their variables. There are
 * seven such checks, and together they must stay below 1 in 50. */
#define SME_FALSE_ALARM 0.0015

sme_status sme_findings_new(sme_context *context, sme_findings **out);

/* Some of p variables: those that are marked, or all of them if `marked` is NULL. */
typedef struct {
    int p;
    const bool *marked;
} sme_marks;

#define SME_NO_VARIABLES ((sme_marks){0, NULL})

int sme_count_marks(sme_marks marks);

/* `code` is a string constant. */
sme_status sme_add_finding(sme_context *context, sme_findings *findings, const char *code,
                           sme_marks about, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

/* The first finding with this code, or -1. */
int sme_find_finding(const sme_findings *findings, const char *code);

#endif
