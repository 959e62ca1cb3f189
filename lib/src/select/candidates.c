#include "select/candidates.h"

#include "core/parallel.h"
#include "fit/score_solver.h"

#include <limits.h>
#include <math.h>

void *sme_candidates_new(sme_context *context, size_t size, const sme_model *example) {
    sme_arena arena = sme_arena_open(context);
    sme_candidates *candidates = sme_arena_allocate(&arena, 1, size, true);
    if (candidates)
        *candidates =
            (sme_candidates){.arena = arena, .example = example, .rules.max_edges = INT_MAX};
    return candidates;
}

void sme_candidates_free(sme_candidates *candidates) {
    if (candidates)
        sme_arena_close(&candidates->arena);
}

int64_t sme_candidates_count(const sme_candidates *candidates) {
    return candidates->count;
}

sme_status sme_candidates_model(sme_context *context, const sme_candidates *candidates,
                                int64_t index, sme_model **out) {
    *out = NULL;
    if (index < 0 || index >= candidates->count)
        return sme_fail(context, SME_INVALID_ARGUMENT, "There is no candidate of that index.");
    return candidates->make(context, candidates, index, out);
}

sme_status sme_candidates_solve(sme_context *context, const sme_candidates *candidates,
                                const sme_covariance *covariance, unsigned flags, int64_t index,
                                double *score) {
    sme_model *model = NULL;
    *score = NAN;
    sme_status status = candidates->make(context, candidates, index, &model);
    if (status == SME_OK)
        status = sme_score_model(context, covariance, model, flags, score);
    sme_model_free(model);
    return status == SME_OK ? sme_poll(context) : sme_excuse_no_estimate(status);
}

sme_status sme_best_by_dimension(sme_arena *arena, const sme_candidates *candidates,
                                 const sme_covariance *covariance, unsigned flags, int top,
                                 sme_shortlist *list) {
    int least = candidates->least_dimension;
    sme_status status =
        sme_shortlist_open(arena, top, 0, least, candidates->most_dimension - least + 1, list);
    if (status == SME_OK)
        status = candidates->price(arena->context, candidates, covariance, flags, list);
    if (status == SME_OK)
        sme_shortlist_sort(list);
    return status;
}

struct sme_ranking {
    sme_arena arena;
    sme_shortlist list;
};

typedef struct {
    const sme_candidates *candidates;
    const sme_covariance *covariance;
    unsigned flags;
    const sme_shortlist *list;
} correction;

static sme_status correct_scores(sme_context *context, void *argument, size_t begin, size_t end) {
    const correction *job = argument;
    sme_status status = SME_OK;
    for (size_t place = begin; place < end && status == SME_OK; place++) {
        sme_ranked *item = &job->list->heaps->items[place];
        double score;
        status = sme_candidates_solve(context, job->candidates, job->covariance, job->flags,
                                      item->index, &score);
        item->score = isnan(score) ? item->score : score;
        item->objective = item->score + job->list->penalty * item->dimension;
    }
    return status;
}

sme_status sme_rank(sme_context *context, const sme_covariance *covariance,
                    const sme_candidates *candidates, double penalty, int top, unsigned flags,
                    double *scores, sme_ranking **out) {
    *out = NULL;
    if (top < 0 || !isfinite(penalty))
        return sme_fail(context, SME_INVALID_ARGUMENT, "A ranking needs top >= 0 and a penalty.");
    sme_arena arena = sme_arena_open(context);
    sme_ranking *ranking = SME_ARRAY(&arena, sme_ranking, 1);
    int capacity = candidates->count < top ? (int)candidates->count : top;
    if (!ranking || sme_shortlist_open(&arena, capacity, penalty, 0, 1, &ranking->list) != SME_OK)
        return sme_arena_finish(&arena, arena.status);
    sme_shortlist *list = &ranking->list;
    list->scores = scores;
    sme_status status = candidates->price(context, candidates, covariance, flags, list);
    if (status == SME_OK && candidates->approximate)
        status = sme_parallel_steps(context, list->heaps->count, 64, correct_scores,
                                    &(correction){candidates, covariance, flags, list});
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    sme_shortlist_sort(list);
    ranking->arena = arena;
    *out = ranking;
    return SME_OK;
}

void sme_ranking_free(sme_ranking *ranking) {
    if (ranking)
        sme_arena_close(&ranking->arena);
}

int sme_ranking_count(const sme_ranking *ranking) {
    return ranking->list.heaps->count;
}

int64_t sme_ranking_not_estimable(const sme_ranking *ranking) {
    return ranking->list.not_estimable;
}

int64_t sme_ranking_index(const sme_ranking *ranking, int place) {
    return ranking->list.heaps->items[place].index;
}

double sme_ranking_score(const sme_ranking *ranking, int place) {
    return ranking->list.heaps->items[place].score;
}
