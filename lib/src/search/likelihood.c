/* The last phase of a stepwise search on a few variables: graphs proposed about the best so far are
 * fitted exactly, until none is better. */
#include "search/likelihood.h"

#include "fit/problem.h"
#include "search/contest.h"
#include "search/tabu.h"

enum {
    SQUARE = SME_LARGEST_IMPROVED * SME_LARGEST_IMPROVED,
    BATCH = 4,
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

/* Fits the proposals in their order, until the next is predicted to be behind the holder by more
 * than twice the largest error of a prediction so far. */
static sme_status fit_proposals(sme_context *context, sme_contest *contest, int count,
                                sme_proposal *proposals) {
    const sme_run *run = contest->run;
    double before = contest->objective;
    double error = 0.05;
    double objectives[BATCH];
    contest->objectives = objectives;
    sme_status status = SME_OK;
    for (int first = 0; first < count && status == SME_OK; first += BATCH) {
        if (first > 0 && before + proposals[first].change > contest->objective + 2 * error)
            break;
        sme_model *models[BATCH] = {0};
        int size = sme_min(BATCH, count - first);
        for (int i = 0; i < size && status == SME_OK; i++)
            status = sme_model_of_pairs(context, (sme_pairs){run->p, proposals[first + i].bits},
                                        run->sample.variables, &models[i]);
        bool won;
        status = sme_challenge(context, contest, size, models, status, &won);
        for (int i = 0; i < size && status == SME_OK; i++)
            error = fmax(error, fabs(objectives[i] - before - proposals[first + i].change));
    }
    contest->objectives = NULL;
    return status;
}

static sme_status improve_once(sme_context *context, sme_run *run, sme_contest *contest,
                               bool *won) {
    double sigma[SQUARE];
    sme_proposal proposals[SME_PROPOSALS];
    int count = 0;
    double before = contest->objective;
    sme_status status = find_covariance(context, run, contest->holder, sigma);
    if (status == SME_OK)
        status = sme_propose_graphs(context, run, sigma, *(const double *)contest->user, proposals,
                                    &count);
    if (status == SME_OK)
        status = fit_proposals(context, contest, count, proposals);
    *won = contest->objective < before;
    sme_status adopted =
        *won ? adopt(&run->graph, contest->holder) : SME_OK; /* even if it was stopped */
    return adopted == SME_OK ? status : adopted;
}

sme_status sme_improve_likelihood(sme_context *context, sme_run *run, double penalty) {
    sme_contest contest = {run, SME_STANDARDIZE, charge, &penalty, NULL, INFINITY, NULL};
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
