#include "select/shortlist.h"

#include <math.h>
#include <stdlib.h>

sme_status sme_shortlist_open(sme_arena *arena, int capacity, double penalty, int least_dimension,
                              int heap_count, sme_shortlist *list) {
    *list = (sme_shortlist){.lock = PTHREAD_MUTEX_INITIALIZER,
                            .capacity = capacity,
                            .penalty = penalty,
                            .least_dimension = least_dimension,
                            .heap_count = heap_count,
                            .heaps = SME_ARRAY(arena, sme_heap, heap_count)};
    sme_ranked *items = SME_ARRAY(arena, sme_ranked, sme_area(capacity, heap_count));
    for (int h = 0; items && h < heap_count; h++)
        list->heaps[h] =
            (sme_heap){items + sme_area(h, capacity), 0, capacity ? INFINITY : -INFINITY};
    return arena->status;
}

static bool is_better(const sme_ranked *a, const sme_ranked *b) {
    return a->objective < b->objective || (a->objective == b->objective && a->index < b->index);
}

static void push(sme_heap *heap, sme_ranked item) {
    int at = heap->count++;
    for (; at > 0 && is_better(&heap->items[(at - 1) / 2], &item); at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = item;
}

static void replace_worst(sme_heap *heap, sme_ranked item) {
    int at = 0;
    for (int child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->count && is_better(&heap->items[child], &heap->items[child + 1]);
        if (!is_better(&item, &heap->items[child]))
            break;
        heap->items[at] = heap->items[child];
    }
    heap->items[at] = item;
}

void sme_shortlist_insert(sme_shortlist *list, sme_heap *heap, sme_ranked item) {
    pthread_mutex_lock(&list->lock);
    if (heap->count < list->capacity)
        push(heap, item);
    else if (heap->count > 0 && is_better(&item, heap->items))
        replace_worst(heap, item);
    if (heap->count > 0 && heap->count == list->capacity)
        heap->bar = heap->items->objective;
    pthread_mutex_unlock(&list->lock);
}

void sme_decline(sme_shortlist *list, int64_t index, int64_t count) {
    list->not_estimable += count;
    for (int64_t i = 0; list->scores && i < count; i++)
        list->scores[index + i] = NAN;
}

void sme_offer_or_decline(sme_shortlist *list, int64_t index, int dimension, double score) {
    if (isnan(score))
        sme_decline(list, index, 1);
    else
        sme_offer(list, index, dimension, score);
}

static int compare(const void *a, const void *b) {
    return is_better(b, a) - is_better(a, b);
}

void sme_shortlist_sort(sme_shortlist *list) {
    for (int h = 0; h < list->heap_count; h++)
        qsort(list->heaps[h].items, list->heaps[h].count, sizeof(sme_ranked), compare);
}
