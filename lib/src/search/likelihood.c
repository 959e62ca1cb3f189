/* The last phase of a stepwise search on a few variables: graphs proposed about the best so far are
 * fitted exactly, until none is better. */
#include "fit/problem.h"
#include "search/contest.h"
#include "search/tabu.h"

enum {
    SQUARE = SME_LARGEST_IMPROVED * SME_LARGEST_IMPROVED
};

static double charge(void *penalty, const sme_model *model) {
    return *(const double *)penalty * (model->entry_count - model->p);
}

static sme_status find_covariance(sme_context *context, const sme_run *run, const sme_model *model,
                                  double *sigma) {
    sme_fit *fit;
    sme_status status =
        sme_fit_mle(context, run->covariance, model, SME_AUTOMATIC, SME_STANDARDIZE, &fit);
    double log_determinant = NAN;
    if (fit)
        status = sme_invert_concentration(context, model, fit, &log_determinant, sigma);
    sme_fit_free(fit);
    return status == SME_OK && isnan(log_determinant) ? SME_NOT_CONVERGED : status;
}

static sme_status adopt(sme_graph *graph, const sme_model *model) {
    for (int a = 0; a < graph->p; a++)
        while (graph->vertices[a].degree > 0)
            sme_graph_part(graph, a, graph->vertices[a].neighbours[0]);
    sme_status status = SME_OK;
    for (int e = model->p; e < model->entry_count && status == SME_OK; e++)
        status = sme_graph_join(graph, model->rows[e], model->cols[e]);
    return status;
}

static sme_status improve_once(sme_context *context, sme_run *run, sme_contest *contest,
                               bool *won) {
    double sigma[SQUARE];
    sme_proposal proposals[SME_PROPOSALS];
    sme_model *models[SME_PROPOSALS] = {0};
    int count = 0;
    sme_status status = find_covariance(context, run, contest->holder, sigma);
    if (status == SME_OK)
        status = sme_propose_graphs(context, run, sigma, *(const double *)contest->user, proposals,
                                    &count);
    for (int i = 0; i < count && status == SME_OK; i++)
        status = sme_model_of_pairs(context, (sme_pairs){run->p, proposals[i].bits},
                                    run->sample.variables, &models[i]);
    status = sme_challenge(context, contest, count, models, status, won);
    return status == SME_OK && *won ? adopt(&run->graph, contest->holder) : status;
}

sme_status sme_improve_likelihood(sme_context *context, sme_run *run, double penalty) {
    sme_contest contest = {run, SME_STANDARDIZE, charge, &penalty, NULL, INFINITY};
    sme_model *first;
    bool won = false;
    sme_status status =
        sme_model_of_pairs(context, run->graph.joined, run->sample.variables, &first);
    status = sme_challenge(context, &contest, 1, &first, status, &won);
    while (status == SME_OK && won) {
        status = sme_note_holder(context, &contest, "likelihood");
        if (status == SME_OK)
            status = sme_report(context, "likelihood", 0);
        if (status == SME_OK)
            status = improve_once(context, run, &contest, &won);
    }
    sme_model_free(contest.holder);
    return sme_excuse_no_estimate(status);
}
