/* The best few of a stream of candidates, overall or of each dimension. Any thread may offer one.
 * Ties go to the lower index, so the outcome does not depend on the order of the offers. */
#ifndef SME_SELECT_SHORTLIST_H
#define SME_SELECT_SHORTLIST_H

#include "core/arena.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

typedef struct {
    double objective, score;
    int64_t index;
    int dimension;
} sme_ranked;

typedef struct {
    sme_ranked *items; /* a heap with the worst on top, until it is sorted */
    int count;
    _Atomic double bar; /* the objective that an offer must reach */
} sme_heap;

typedef struct {
    pthread_mutex_t lock;
    int capacity; /* of each heap */
    double penalty;
    int least_dimension, heap_count;
    sme_heap *heaps;
    double *scores; /* of every candidate, if the caller sets it */
    _Atomic int64_t not_estimable;
} sme_shortlist;

/* With one heap, all dimensions compete in it. Returns the status of `arena`. */
sme_status sme_shortlist_open(sme_arena *arena, int capacity, double penalty, int least_dimension,
                              int heap_count, sme_shortlist *list);

void sme_shortlist_insert(sme_shortlist *list, sme_heap *heap, sme_ranked item);

static inline void sme_offer(sme_shortlist *list, int64_t index, int dimension, double score) {
    sme_heap *heap = list->heaps + (list->heap_count > 1 ? dimension - list->least_dimension : 0);
    double objective = score + list->penalty * dimension;
    if (list->scores)
        list->scores[index] = score;
    if (objective <= atomic_load_explicit(&heap->bar, memory_order_relaxed))
        sme_shortlist_insert(list, heap, (sme_ranked){objective, score, index, dimension});
}

/* Candidates [index, index + count) are not estimable. */
void sme_decline(sme_shortlist *list, int64_t index, int64_t count);

/* Offers a score, or declines it if it is NaN. */
void sme_offer_or_decline(sme_shortlist *list, int64_t index, int dimension, double score);

/* Puts each heap in order, best first. */
void sme_shortlist_sort(sme_shortlist *list);

#endif
