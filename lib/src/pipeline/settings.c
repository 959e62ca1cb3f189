/* A search before it runs. */
#include "model/builder.h"
#include "search/run.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

sme_status sme_search_new(sme_context *context, sme_search_method method, const sme_model *start,
                          unsigned flags, sme_search **out) {
    *out = NULL;
    if (!sme_search_method_name(method) || flags & ~(unsigned)SME_STANDARDIZE)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The method or the flags are not known.");
    bool takes_classes = sme_search_method_traits(method) & SME_FINDS_CLASSES;
    if (start->term_start || (!takes_classes && !sme_model_is_plain(start)))
        return sme_fail(context, SME_INVALID_MODEL,
                        "A search starts from a graph, and only one for symmetries takes classes.");
    *out = malloc(sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a search.");
    **out = (sme_search){method, flags, start, NULL, NULL, NAN, NAN, INT_MAX};
    return SME_OK;
}

void sme_search_free(sme_search *search) {
    free(search);
}

void sme_search_set_penalty(sme_search *search, double penalty) {
    search->penalty = penalty;
}

void sme_search_set_gamma(sme_search *search, double gamma) {
    search->gamma = gamma;
}

static sme_status check_rules(sme_context *context, const sme_search *search,
                              const sme_builder *first) {
    const sme_model *forbid = search->forbid;
    for (int e = first->p; forbid && e < forbid->entry_count; e++)
        if (sme_builder_find_edge(first, forbid->rows[e], forbid->cols[e])) {
            sme_fail(context, SME_INVALID_MODEL, "A forbidden edge is kept, or is in the start.");
            sme_blame(context, first->variables[forbid->rows[e]]);
            sme_blame(context, first->variables[forbid->cols[e]]);
            return SME_INVALID_MODEL;
        }
    if (first->entry_count - first->p > search->max_edges)
        return sme_fail(context, SME_INVALID_MODEL,
                        "The start and the kept edges have %d edges, and at most %d are allowed.",
                        first->entry_count - first->p, search->max_edges);
    return SME_OK;
}

sme_status sme_search_constrain(sme_context *context, sme_search *search, const sme_model *keep,
                                const sme_model *forbid, int max_edges) {
    int p = search->start->p;
    if ((keep && keep->p != p) || (forbid && forbid->p != p))
        return sme_fail(context, SME_INVALID_ARGUMENT,
                        "The rules must be on the start's vertices.");
    sme_search changed = *search;
    changed.keep = keep;
    changed.forbid = forbid;
    changed.max_edges = max_edges;
    sme_builder *first;
    sme_status status = sme_search_build_first(context, &changed, &first);
    if (status == SME_OK)
        status = check_rules(context, &changed, first);
    sme_builder_free(first);
    if (status == SME_OK)
        *search = changed;
    return status;
}
