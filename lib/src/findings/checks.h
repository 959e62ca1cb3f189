/* The checks. Each adds at most a few findings to a list, and reports only what is both unlikely in
 * clean Gaussian rows and large enough to change a network. */
#ifndef SME_FINDINGS_CHECKS_H
#define SME_FINDINGS_CHECKS_H

#include "findings/inspector.h"

/* The departures from the normal law that are to be reported. A recipe clears those it mends. */
enum {
    SME_REPORT_SKEW = 1 << 0,
    SME_REPORT_COLUMN_TAILS = 1 << 1, /* heavy tails and outliers, in a column */
    SME_REPORT_ROW_TAILS = 1 << 2,    /* the same, in the rows' Mahalanobis distances */
    SME_REPORT_ITEMS = 1 << 3,        /* coarse scales */
    SME_REPORT_ALL =
        SME_REPORT_ITEMS | SME_REPORT_SKEW | SME_REPORT_COLUMN_TAILS | SME_REPORT_ROW_TAILS,
};

/* looks_like_code. Marks the columns that have one in `coded`. */
sme_status sme_check_codes(sme_context *context, const sme_inspector *inspector, bool *coded,
                           sme_findings *findings);

/* rare_values, in the columns that `excused` does not mark. It marks those that it reports. */
sme_status sme_check_rare_values(sme_context *context, const sme_inspector *inspector,
                                 bool *excused, sme_findings *findings);

/* skewed, heavy_tails and outliers, in the columns that `excused` does not mark. */
sme_status sme_check_margins(sme_context *context, const sme_inspector *inspector,
                             const bool *excused, unsigned wanted, sme_findings *findings);

/* heavy_tails or outliers, of whole rows without the columns that `excused` marks. `w` is the p x p
 * covariance of the inspected rows. */
sme_status sme_check_distances(sme_context *context, const sme_inspector *inspector,
                               const double *w, const bool *excused, sme_findings *findings);

/* Marks the columns whose gaps go with high or low values of another column. */
sme_status sme_find_dependent_gaps(sme_context *context, const sme_inspector *inspector,
                                   bool *marked);

/* ordinal. `w` is the p x p covariance of the inspected rows, or of their transforms. */
sme_status sme_check_items(sme_context *context, const sme_inspector *inspector, const double *w,
                           sme_findings *findings);

/* autocorrelated. */
sme_status sme_check_order(sme_context *context, const sme_inspector *inspector,
                           sme_findings *findings);

/* linear_dependence and rank_and_n. `inspector` has watched the rows, or is NULL if n was stated.
 */
sme_status sme_check_rank(sme_context *context, const sme_covariance *covariance,
                          const sme_inspector *inspector, sme_findings *findings);

typedef struct {
    const sme_inspector *raw;         /* of the values as they were given */
    const sme_inspector *transformed; /* of the values on the scale of W; may be `raw` */
    const double *w;                  /* their covariance, or NULL */
    const bool *ordinal;              /* the columns whose margins do not matter, or NULL */
    unsigned wanted;
} sme_inspection;

/* Runs every check but that of the rank, which comes first. */
sme_status sme_check_rows(sme_context *context, sme_inspection what, sme_findings *findings);

#endif
